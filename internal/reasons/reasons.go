// Package reasons holds an operator's operations on declared reasons: whom their bars let through, and what
// becomes of a refused call. The check of a new bar's reason is in the commit path, package change.
package reasons

import (
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Service is the operations on one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Summary is a reason that is declared or in use, with what it holds.
type Summary struct {
	policy.Reason
	change.ReasonUse
	Declared bool
}

// List returns, by key, the reasons that are declared or in use.
func (svc Service) List(ctx context.Context) ([]Summary, error) {
	all, err := change.Read(ctx, svc.Core, summaries)
	return slices.SortedFunc(maps.Values(all), func(a, b Summary) int { return strings.Compare(string(a.Key), string(b.Key)) }), err
}

// Show returns one of those.
func (svc Service) Show(ctx context.Context, key odb.Reason) (Summary, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (Summary, error) { return find(r, key) })
}

func summaries(r storage.Reader) (map[odb.Reason]Summary, error) {
	uses, err := change.ReasonsInUse(r)
	if err != nil {
		return nil, err
	}
	all := map[odb.Reason]Summary{}
	for key, use := range uses {
		all[key] = Summary{Reason: policy.Reason{Key: key}, ReasonUse: use}
	}
	for reason, err := range r.Reasons() {
		if err != nil {
			return nil, err
		}
		all[reason.Key] = Summary{reason, uses[reason.Key], true}
	}
	return all, nil
}

func find(r storage.Reader, key odb.Reason) (Summary, error) {
	all, err := summaries(r)
	found, known := all[key]
	if err == nil && !known {
		err = refusal.Advise(refusal.NotFound.Wrap(change.Undeclared(key, slices.Collect(maps.Keys(all)))), refusal.ListReasons)
	}
	return found, err
}

// Settings are those of a reason, as an operator types them. Nil leaves one as it is, and an empty value clears it.
type Settings struct {
	Allow          *[]string // replaces the former patterns
	Redirect, Note *string
	Announce       *string // a recording that is stored
	Force          bool    // allow even a pattern that covers the home country
}

// Edited is the outcome of a change to a reason.
type Edited struct {
	change.Outcome
	Summary     // as it is now
	Differences []change.Difference
}

// Set declares a reason, or changes it.
func (svc Service) Set(ctx context.Context, order change.Order, key odb.Reason, s Settings) (out Edited, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		all, err := summaries(t)
		if err != nil {
			return err
		}
		network, err := change.NetworkOf(t)
		if err != nil {
			return err
		}
		out.Summary = all[key]
		out.Key, out.Declared = key, true
		if err := s.apply(&out.Reason, network.Country); err != nil {
			return err
		}
		out.Differences, err = Put(t, out.Reason)
		return err
	})
	return out, err
}

func (s Settings) apply(r *policy.Reason, home identity.Country) (err error) {
	if s.Note != nil {
		r.Note = *s.Note
	}
	if s.Announce != nil {
		r.Announce = policy.Recording(*s.Announce)
	}
	if s.Redirect != nil {
		if r.Redirect, err = redirectOf(strings.TrimSpace(*s.Redirect), home); err != nil {
			return refusal.Invalid.Wrap(err)
		}
	}
	if s.Allow == nil {
		return nil
	}
	var allow []policy.Pattern
	for _, text := range *s.Allow {
		pattern, err := policy.ParsePattern(text, home)
		if err != nil {
			return refusal.Invalid.Wrap(err)
		}
		if pattern.CoversCountry(home) && !s.Force && !slices.Contains(r.Allow, pattern) {
			return refusal.Advise(refusal.Conflict.Errorf("%s would let every bar of the reason %s pass the whole home country", pattern, r.Key),
				refusal.Force)
		}
		allow = append(allow, pattern)
	}
	slices.Sort(allow)
	r.Allow = slices.Compact(allow)
	return nil
}

// redirectOf makes a URI of a number, and leaves any other text for Put to check.
func redirectOf(text string, home identity.Country) (string, error) {
	if text == "" || strings.ContainsAny(text, ":@") {
		return text, nil
	}
	n, err := home.ParseDialled(text)
	return string(n.URI()), err
}

// Delete takes back a reason's declaration. Its bars and its entries of the blocklist stay.
func (svc Service) Delete(ctx context.Context, order change.Order, key odb.Reason) (out Edited, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		found, err := find(t, key)
		if err != nil {
			return err
		}
		out.Summary = Summary{Reason: policy.Reason{Key: key}, ReasonUse: found.ReasonUse}
		out.Differences, err = store(t, change.Entry{Action: "reason delete", Reason: key}, nil)
		return err
	})
	return out, err
}
