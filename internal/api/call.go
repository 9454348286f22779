package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
)

// call is one request, as an endpoint's function sees it.
type call struct {
	context.Context
	*Config
	actor     change.Actor
	condition *change.Condition
}

func (c *call) order(w Waiting) change.Order {
	return change.Order{Actor: c.actor, Wait: time.Duration(w.Wait), Condition: c.condition}
}

// parseReason reads the reason of bars to set or lift. For "" it gives the one that the caller's token is tied to, or else manual.
func (c *call) parseReason(text string) (odb.Reason, error) {
	return odb.ParseReason(cmp.Or(text, string(c.actor.DefaultReason())))
}

// Revoked implements rest.Call.
func (c *call) Revoked() error {
	if cause := context.Cause(c); refusal.CauseOf(cause) != 0 {
		return cause
	}
	return nil
}

// Problem implements rest.Call.
func (c *call) Problem(err error) *rest.Problem {
	if errors.Is(err, context.Canceled) {
		err = cmp.Or(c.Revoked(), err)
	}
	return c.ProblemOf(c, err, wordsFor)
}

// ProblemOf is rest.ProblemOf, and logs an error that is neither a refusal nor the end of its request.
func (config *Config) ProblemOf(ctx context.Context, err error, words func(refusal.Remedy) string) *rest.Problem {
	p := rest.ProblemOf(err, words)
	if p.Status >= http.StatusInternalServerError && !errors.Is(err, p) && ctx.Err() == nil {
		config.Log.Error().Err(err).Msg("request failed")
	}
	return p
}
