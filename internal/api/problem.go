package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

var statusOf = map[refusal.Cause]int{
	refusal.Invalid:  http.StatusBadRequest,
	refusal.NotFound: http.StatusNotFound,
	refusal.Conflict: http.StatusConflict,
	refusal.TooLarge: http.StatusRequestEntityTooLarge,

	refusal.Unauthenticated: http.StatusUnauthorized,
	refusal.Forbidden:       http.StatusForbidden,
	refusal.Stale:           http.StatusPreconditionFailed,
	refusal.Gone:            http.StatusGone,
}

// problem is the one place where an error becomes an answer.
func (c *call) problem(err error) *rest.Problem {
	if errors.Is(err, context.Canceled) {
		err = cmp.Or(c.revoked(), err)
	}
	if p, ok := errors.AsType[*rest.Problem](err); ok {
		return p
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return rest.NewProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is larger than the limit of %d bytes (--max-body)", large.Limit))
	}
	if status, refused := statusOf[refusal.CauseOf(err)]; refused {
		return rest.NewProblem(status, err.Error())
	}
	if c.Err() == nil {
		c.Log.Error().Err(err).Msg("request failed")
	}
	if errors.Is(err, refusal.ErrUnavailable) {
		return rest.NewProblem(http.StatusServiceUnavailable, err.Error())
	}
	return rest.NewProblem(http.StatusInternalServerError, err.Error())
}
