package api

import (
	"context"
	"io"
	"net/http"
	"strconv"

	"example.com/shush/internal/rest"
)

// Download answers a request with a file.
type Download[In any] struct{ rest.Spec }

// download announces the size, by which any client can tell that a file was cut short.
func download[In any](s rest.Spec, open func(*call, In) (_ io.ReadCloser, size int64, _ error)) Download[In] {
	declare[In, string](s, func(c *call, w http.ResponseWriter, in In) error {
		file, size, err := open(c, in)
		if err != nil {
			return err
		}
		defer file.Close()
		w.Header().Set("Content-Type", s.Answers)
		w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
		_, _ = io.Copy(w, file) // it fails only if the client has gone
		return nil
	})
	return Download[In]{s}
}

// Open makes the request. The caller closes the file.
func (d Download[In]) Open(ctx context.Context, c *rest.Client, in In) (_ io.ReadCloser, size int64, _ error) {
	response, err := c.Send(ctx, d.Spec, &in)
	if err != nil {
		return nil, 0, err
	}
	return response.Body, response.ContentLength, nil
}
