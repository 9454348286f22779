package change

import (
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

// CheckRecord refuses a record that was put together from parts, if they do not fit.
func (e *Edit) CheckRecord() error {
	if len(e.Subscriber.AliasSets) == 0 || e.Subscriber.AliasSets[0].Index != 0 || !slices.Contains(e.Subscriber.AliasSets[0].Identities, e.Subscriber.Number.URI()) {
		return refusal.Conflict.Errorf("the first alias set must have the index 0 and the identity %s", e.Subscriber.Number.URI())
	}
	all := slices.Sorted(slices.Values(e.Subscriber.Identities()))
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return refusal.Conflict.Errorf("%s is there twice; keep one", all[i])
		}
	}
	if strays := Without(e.Subscriber.BarredIdentities, all); len(strays) > 0 {
		return refusal.Conflict.Errorf("the barred identity %s is not an identity of %s", strays[0], e.Subscriber.Number)
	}
	if n := e.Subscriber.AdditionalNumber; n != "" && (n == e.Subscriber.Number || !slices.Contains(all, n.URI())) {
		return refusal.Conflict.Errorf("the additional number %s is not a further identity of %s", n, e.Subscriber.Number)
	}
	for i, set := range e.Subscriber.AliasSets {
		switch {
		case i > 0 && set.Index <= e.Subscriber.AliasSets[i-1].Index:
			return refusal.Conflict.Errorf("the alias set %d is out of order; give the sets rising indexes", set.Index)
		case len(set.Identities) == 0 || set.Type != shprofile.PublicUserIdentity && len(set.Identities) > 1:
			return refusal.Conflict.Errorf("the alias set %d cannot have %d identities of the kind %s", set.Index, len(set.Identities), set.Type)
		}
		for _, m := range set.CUG.Memberships {
			if g, err := FindGroup(e.Tx, m.Group); err != nil {
				return err
			} else if g.Interlock != m.Interlock {
				return OtherInterlock(g, m.Interlock)
			}
		}
	}
	return nil
}
