package blocklist

import (
	"context"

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
