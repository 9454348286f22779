// Package blocklist keeps the destinations and the callers that are closed to every subscriber.
package blocklist

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Service is the blocklist of one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// The actions in the history. Undo goes by their first word.
const (
	topic                       = "blocklist"
	ActionAdd    storage.Action = topic + " add"
	ActionRemove storage.Action = topic + " remove"
	ActionUndo   storage.Action = topic + " undo"
	actionImport storage.Action = topic + " import"
	actionEnded  storage.Action = topic + " entry ended"
)

// maxPatterns keeps the transaction of a single change short.
const maxPatterns = 1000

// Request is what the entries of one command share.
type Request struct {
	Incoming bool
	Reason   odb.Reason
	Note     string

	// These are for adding.
	Until   time.Time // zero: until they are removed
	Replace bool      // an entry that is there takes that end even if it is the earlier
	Force   bool      // accept a pattern that covers the home country
}

// Key returns that of the request's entry for a pattern.
func (r Request) Key(p policy.Pattern) policy.EntryKey {
	return policy.EntryKey{Incoming: r.Incoming, Pattern: p, Reason: r.Reason}
}

// Entry returns the request's entry for a pattern.
func (r Request) Entry(t *change.Tx, p policy.Pattern) policy.Entry {
	return policy.Entry{EntryKey: r.Key(p), Note: r.Note, Author: t.Actor.Author, Since: t.Now, Until: change.StoredTime(r.Until)}
}

// Check refuses a note or an end that no entry can be given.
func (r Request) Check(now time.Time) error {
	if !r.Until.IsZero() && !r.Until.After(now) {
		return refusal.Invalid.Errorf("the end %s has passed; give a time in the future", r.Until.Format(time.RFC3339))
	}
	return change.CheckNote(r.Note)
}

// Parser reads a pattern as an operator has typed it.
type Parser func(text string) (policy.Pattern, error)

// Removing checks a request to remove entries, and returns the parser of its patterns.
func (r Request) Removing(t *change.Tx) (Parser, error) {
	network, err := change.NetworkOf(t)
	return func(text string) (policy.Pattern, error) {
		p, err := policy.ParsePattern(text, network.Country)
		return p, refusal.Invalid.Wrap(err)
	}, cmp.Or(err, mayEdit(t.Actor, r.Reason), r.Check(t.Now))
}

// Adding is Removing for a request to add entries.
func (r Request) Adding(t *change.Tx) (Parser, error) {
	parse, err := r.Removing(t)
	if err == nil {
		err = t.CheckNewReason(r.Reason)
	}
	if err != nil {
		return parse, err
	}
	home, err := homeOf(t)
	return func(text string) (policy.Pattern, error) {
		p, err := parse(text)
		switch {
		case err != nil:
		case !r.Force && home.coveredBy(p):
			err = refusal.Conflict.Errorf("%s covers the whole home country, and would close it to every subscriber", p)
			err = refusal.Advise(err, refusal.Force)
		case !r.Incoming && home.isEmergencyCode(p):
			err = refusal.Invalid.Errorf("%s is an emergency number, and calls to it pass the blocklist; leave it out", p)
		}
		return p, err
	}, err
}

// home is where the subscribers' own numbers and addresses are.
type home struct {
	country identity.Country
	domains []string
	reader  *screen.Profile // of a caller who is there
}

// homeOf goes by the network's settings and, since those may not be set, by the first subscriber.
func homeOf(r storage.Reader) (home, error) {
	network, err := change.NetworkOf(r)
	if err != nil {
		return home{}, err
	}
	h := home{country: network.Country, reader: screen.NewProfile(nil).WithNetwork(network)}
	h.domains = []string{cmp.Or(network.Domain, "any.invalid")} // an unknown domain is covered if every one is
	first, err := storage.Collect(r.Subscribers(""), 1)
	for _, s := range first {
		h.country = cmp.Or(h.country, change.ContextOf(&s).HomeCountry)
		for _, id := range s.Identities() {
			if _, domain, ok := strings.Cut(string(id), "@"); ok {
				h.domains = append(h.domains, domain)
			}
		}
	}
	return h, err
}

// coveredBy reports whether a pattern names every number of the country, as such or in a SIP URI of a home domain.
func (h home) coveredBy(p policy.Pattern) bool {
	user, host, isName := strings.Cut(string(p), "@")
	atHome := func(domain string) bool { return policy.Pattern("*@" + host).Matches("user@" + domain) }
	return (!isName || slices.ContainsFunc(h.domains, atHome)) && policy.Pattern(user).CoversCountry(h.country)
}

// isEmergencyCode reports whether a pattern is one short code, and that of an emergency service.
func (h home) isEmergencyCode(p policy.Pattern) bool {
	if strings.ContainsAny(string(p), "+@*?[") {
		return false
	}
	party, err := h.reader.ReadParty(string(p))
	return err == nil && party.Emergency
}

func mayEdit(a change.Actor, reason odb.Reason) error {
	if a.OnlyReason != "" && a.OnlyReason != reason {
		return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and this is about the blocklist's entries for %s; "+
			"keep to that reason, or use another token", a.Author, a.OnlyReason, reason)
	}
	return nil
}

// Edited is the outcome of Add or Remove.
type Edited struct {
	change.Outcome
	// Entries are those that were added or were there already. After a removal, they are those that remain for the same patterns.
	Entries []policy.Entry
	Removed []policy.Entry
}

// Add closes what the patterns name.
func (svc Service) Add(ctx context.Context, order change.Order, r Request, patterns []string) (out Edited, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		e, err := editEach(t, patterns, r.Adding, func(e *Edit, p policy.Pattern) error { return e.Add(r.Entry(t, p), r.Replace) })
		if err != nil {
			return err
		}
		out.Entries = nil
		for _, key := range e.named {
			out.Entries = append(out.Entries, *e.next[key])
		}
		return e.Commit(ActionAdd, r.Note)
	})
	return out, err
}

// Remove removes one reason's entries with these very patterns. It is no error if there are none.
func (svc Service) Remove(ctx context.Context, order change.Order, r Request, patterns []string) (out Edited, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		e, err := editEach(t, patterns, r.Removing, func(e *Edit, p policy.Pattern) error { return e.Remove(r.Key(p)) })
		if err != nil {
			return err
		}
		out.Entries, out.Removed = nil, nil
		for _, key := range e.named {
			same, err := withPattern(t, key.Pattern)
			if err != nil {
				return err
			}
			out.Entries = append(out.Entries, slices.DeleteFunc(same, func(entry policy.Entry) bool { return entry.EntryKey == key })...)
			if was := e.stored[key]; was != nil {
				out.Removed = append(out.Removed, *was)
			}
		}
		return e.Commit(ActionRemove, r.Note)
	})
	return out, err
}

// withPattern returns the entries of every reason and direction.
func withPattern(r storage.Reader, p policy.Pattern) (found []policy.Entry, _ error) {
	for _, incoming := range []bool{false, true} {
		for entry, err := range r.Blocklist(policy.EntryKey{Incoming: incoming, Pattern: p}) {
			if err != nil {
				return nil, err
			}
			if entry.Pattern != p || entry.Incoming != incoming {
				break
			}
			found = append(found, entry)
		}
	}
	return found, nil
}

func editEach(
	t *change.Tx, patterns []string, begin func(*change.Tx) (Parser, error), do func(*Edit, policy.Pattern) error,
) (*Edit, error) {
	if len(patterns) == 0 || len(patterns) > maxPatterns {
		return nil, refusal.Invalid.Errorf("%d patterns are named; name from 1 to %d, or put them in a file", len(patterns), maxPatterns)
	}
	parse, err := begin(t)
	if err != nil {
		return nil, err
	}
	e := NewEdit(t)
	for _, text := range patterns {
		p, err := parse(text)
		if err == nil {
			err = do(e, p)
		}
		if err != nil {
			return nil, err
		}
	}
	return e, nil
}

// Put adds entries that a store has held, with their authors and times. They are best all of one part.
func Put(t *change.Tx, entries []policy.Entry) (Totals, error) {
	e := NewEdit(t)
	for _, entry := range entries {
		if entry.Ended(t.Now) {
			continue
		}
		if part := entry.Pattern.Part(); !e.loaded[part] {
			if _, err := e.Load(part); err != nil {
				return Totals{}, err
			}
		}
		entry.Since, entry.Until = change.StoredTime(entry.Since), change.StoredTime(entry.Until)
		if err := cmp.Or(change.CheckNote(entry.Note), e.Add(entry, false)); err != nil {
			return Totals{}, err
		}
	}
	err := e.Commit(actionImport, "")
	return e.Totals, err
}
