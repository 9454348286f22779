package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"example.com/shush/internal/hss"
)

const problemType = "application/problem+json"

// Problem is a refusal or a failure (RFC 9457).
type Problem struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
}

func (p *Problem) Error() string { return p.Detail }

func newProblem(status int, detail string) *Problem {
	return &Problem{Status: status, Title: http.StatusText(status), Detail: detail}
}

var statusOf = map[hss.Cause]int{
	hss.Invalid:  http.StatusBadRequest,
	hss.NotFound: http.StatusNotFound,
	hss.Conflict: http.StatusConflict,
	hss.TooLarge: http.StatusRequestEntityTooLarge,

	hss.Unauthenticated: http.StatusUnauthorized,
	hss.Forbidden:       http.StatusForbidden,
	hss.Stale:           http.StatusPreconditionFailed,
	hss.Gone:            http.StatusGone,
}

// problem is the one place where an error becomes an answer.
func (c *call) problem(err error) *Problem {
	if errors.Is(err, context.Canceled) {
		err = cmp.Or(c.revoked(), err)
	}
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is larger than the limit of %d bytes (--max-body)", large.Limit))
	}
	if status, refused := statusOf[hss.CauseOf(err)]; refused {
		return newProblem(status, err.Error())
	}
	if c.Err() == nil {
		c.Log.Error().Err(err).Msg("request failed")
	}
	if errors.Is(err, hss.ErrUnavailable) {
		return newProblem(http.StatusServiceUnavailable, err.Error())
	}
	return newProblem(http.StatusInternalServerError, err.Error())
}
