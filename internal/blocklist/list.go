package blocklist

import (
	"context"
	"maps"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Filter selects entries. The zero one selects all.
type Filter struct {
	Match  string // a party as it is dialled, whom the pattern must cover
	Reason odb.Reason
}

// Page returns a page of the entries in force, in the order of the store.
func (svc Service) Page(ctx context.Context, f Filter, after policy.EntryKey, limit int) (change.Page[policy.Entry], error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (none change.Page[policy.Entry], _ error) {
		if err := f.checkReason(r); err != nil {
			return none, err
		}
		covers, err := f.covers(r)
		if err != nil {
			return none, err
		}
		now := svc.Now()
		return change.PageOf(r.Blocklist(after), limit, func(e policy.Entry) bool {
			return !e.Ended(now) && (f.Reason == "" || e.Reason == f.Reason) && covers(e.Pattern)
		})
	})
}

// checkReason refuses one that is neither declared nor in use, since an empty list would hide a slip.
func (f Filter) checkReason(r storage.Reader) error {
	if f.Reason == "" || f.Reason == odb.Manual {
		return nil
	}
	uses, err := change.ReasonsInUse(r)
	if err != nil {
		return err
	}
	declared, err := storage.Collect(storage.Map(r.Reasons(), func(d policy.Reason) odb.Reason { return d.Key }), 0)
	known := slices.AppendSeq(declared, maps.Keys(uses))
	if err != nil || slices.Contains(known, f.Reason) {
		return err
	}
	return refusal.Advise(refusal.NotFound.Wrap(change.Undeclared(f.Reason, known)), refusal.ListReasons)
}

func (f Filter) covers(r storage.Reader) (func(policy.Pattern) bool, error) {
	if f.Match == "" {
		return func(policy.Pattern) bool { return true }, nil
	}
	network, err := change.NetworkOf(r)
	if err != nil {
		return nil, err
	}
	party, err := screen.NewProfile(nil).WithNetwork(network).ReadParty(f.Match)
	return party.Matches, refusal.Invalid.Wrap(err)
}
