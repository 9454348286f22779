package api

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"

	"github.com/rs/zerolog"

	"example.com/shush/internal/hss"
)

// DefaultMaxBody is the size of the largest request, unless Config says otherwise.
const DefaultMaxBody = 1 << 20

// authorHeader names the Unix user behind a local command.
const authorHeader = "Shush-Author"

// Config is what the endpoints need.
type Config struct {
	HSS     *hss.HSS
	Server  Server // what status says of this process
	MaxBody int
	Log     zerolog.Logger
}

// Local returns the handler for the data folder's socket. Only the store's owner can
// reach that, so it asks for no token and takes the caller's word for the author.
func Local(config Config) http.Handler {
	config.MaxBody = cmp.Or(config.MaxBody, DefaultMaxBody)
	mux := http.NewServeMux()
	for _, rt := range routes {
		mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) {
			author, _ := url.PathUnescape(r.Header.Get(authorHeader))
			c := &call{Context: r.Context(), Config: &config, actor: hss.Actor{Author: cmp.Or(author, "unknown"), Door: hss.DoorCLI}}
			if !rt.unlimited {
				r.Body = http.MaxBytesReader(w, r.Body, int64(config.MaxBody))
			}
			if err := rt.serve(c, w, r); err != nil {
				writeProblem(w, c.problem(err))
			}
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		writeProblem(w, newProblem(http.StatusNotFound, fmt.Sprintf("this server has no route %s %.200q; it may be older than its client", r.Method, r.URL.Path)))
	})
	return mux
}

func writeProblem(w http.ResponseWriter, p *Problem) { writeJSON(w, p.Status, problemType, p) }
