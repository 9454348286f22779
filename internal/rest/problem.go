package rest

import (
	"errors"
	"net/http"

	"example.com/shush/internal/refusal"
)

const problemType = "application/problem+json"

// Problem is a refusal or a failure (RFC 9457).
type Problem struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`

	// Where there is a remedy, Detail is Cause and then REST's words for it.
	Cause  string         `json:"cause,omitempty"`
	Remedy refusal.Remedy `json:"remedy,omitzero"`
}

func (p *Problem) Error() string { return p.Detail }

// received is the inverse of ProblemOf, so that a client can put the remedy in its own words.
func (p *Problem) received() error {
	if p.Remedy.Step == "" {
		return p
	}
	p.Detail = p.Cause
	return refusal.Advise(p, p.Remedy.Step, p.Remedy.Subject, p.Remedy.Value)
}

// NewProblem returns one without a remedy.
func NewProblem(status int, detail string) *Problem {
	return &Problem{Status: status, Title: http.StatusText(status), Detail: detail}
}

var statusOf = map[refusal.Cause]int{
	refusal.Invalid:         http.StatusBadRequest,
	refusal.NotFound:        http.StatusNotFound,
	refusal.Conflict:        http.StatusConflict,
	refusal.TooLarge:        http.StatusRequestEntityTooLarge,
	refusal.Unauthenticated: http.StatusUnauthorized,
	refusal.Forbidden:       http.StatusForbidden,
	refusal.Stale:           http.StatusPreconditionFailed,
	refusal.Gone:            http.StatusGone,
}

// ProblemOf is the one place where an error becomes an answer. A door gives its own words for the remedy.
func ProblemOf(err error, words func(refusal.Remedy) string) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		err = refusal.TooLarge.Errorf("the request is larger than the limit of %d bytes", large.Limit)
		err = refusal.Advise(err, refusal.RaiseLimit, "max-body")
	}
	status, refused := statusOf[refusal.CauseOf(err)]
	switch {
	case refused:
	case errors.Is(err, refusal.ErrUnavailable):
		status = http.StatusServiceUnavailable
	default:
		status = http.StatusInternalServerError
	}
	p := NewProblem(status, err.Error())
	if remedy := refusal.RemedyOf(err); remedy.Step != "" {
		p.Cause, p.Remedy, p.Detail = p.Detail, remedy, p.Detail+words(remedy)
	}
	return p
}
