package provision

import (
	"context"
	"iter"
	"slices"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// PlacedMember is a member, and where it stands in the list of a group's members.
type PlacedMember struct {
	Member
	Place shprofile.AliasSetID
	keys  []identity.Key // of its alias set
}

// membersOf yields the alias sets in a group that follow a place, in the order in which
// their subscribers were added.
func membersOf(r storage.Reader, name cug.Name, after shprofile.AliasSetID) iter.Seq2[PlacedMember, error] {
	return func(yield func(PlacedMember, error) bool) {
		for id, err := range r.Members(name) {
			var s shprofile.Subscriber
			if err == nil && id >= after.Subscriber {
				s, err = r.Subscriber(id)
			}
			if err != nil {
				yield(PlacedMember{}, err)
				return
			}
			for _, set := range s.AliasSets {
				if _, in := set.CUG.Membership(name); !in || id == after.Subscriber && set.Index <= after.Index {
					continue
				}
				a := change.AliasSet{Subscriber: &s, Index: set.Index}
				m := PlacedMember{Member: member(a), Place: a.SetID()}
				for key, at := range s.IdentityKeys() {
					if at == m.Place {
						m.keys = append(m.keys, key)
					}
				}
				if !yield(m, nil) {
					return
				}
			}
		}
	}
}

// GroupMembers returns a page of a group's members. A search keeps those whom it names as a
// Who, and those with that text in a number, an IMSI or another identity.
func (svc *Service) GroupMembers(
	ctx context.Context, name cug.Name, search string, after shprofile.AliasSetID, limit int,
) (change.Page[PlacedMember], error) {
	return change.ReadSettled(ctx, svc.Core, func(r storage.Reader) (change.Page[PlacedMember], error) {
		if _, err := change.FindGroup(r, name); err != nil {
			return change.Page[PlacedMember]{}, err
		}
		named, err := change.Who(search).Find(r)
		if err != nil && refusal.CauseOf(err) == 0 {
			return change.Page[PlacedMember]{}, err
		}
		isWho, part := err == nil, searchedPart(search)
		return change.PageOf(membersOf(r, name, after), limit, func(m PlacedMember) bool {
			return isWho && m.Place == named.SetID() ||
				slices.ContainsFunc(m.keys, func(key identity.Key) bool { return strings.Contains(strings.ToLower(string(key)), part) })
		})
	})
}

// searchedPart takes from a part of a number its punctuation, and the zeros of a dialling prefix.
func searchedPart(search string) string {
	search = strings.ToLower(strings.TrimSpace(search))
	if strings.Trim(search, "+0123456789 -()/.") != "" {
		return search
	}
	digits := strings.NewReplacer(" ", "", "-", "", "(", "", ")", "", "/", "", ".", "").Replace(search)
	if significant := strings.TrimLeft(digits, "0"); len(significant) > 1 && len(digits)-len(significant) <= len("00") {
		return significant
	}
	return digits
}

// GroupSize returns a group without reading its members' records.
func (svc *Service) GroupSize(ctx context.Context, name cug.Name) (GroupSize, error) {
	return change.ReadSettled(ctx, svc.Core, func(r storage.Reader) (GroupSize, error) {
		g, err := change.FindGroup(r, name)
		if err != nil {
			return GroupSize{}, err
		}
		return sizeOf(r, g)
	})
}

func sizeOf(r storage.Reader, g cug.Group) (GroupSize, error) {
	members, err := storage.Collect(r.Members(g.Name), 0)
	return GroupSize{g, len(members)}, err
}
