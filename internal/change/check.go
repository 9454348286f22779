package change

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// CheckRecord refuses a record that was put together from parts, if they do not fit.
func (e *Edit) CheckRecord() error {
	s := e.Subscriber
	if len(s.AliasSets) == 0 || s.AliasSets[0].Index != 0 || !slices.Contains(s.AliasSets[0].Identities, s.Number.URI()) {
		return refusal.Conflict.Errorf("the first alias set must have the index 0 and the identity %s", s.Number.URI())
	}
	all := slices.Sorted(slices.Values(s.Identities()))
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return refusal.Conflict.Errorf("%s is there twice; keep one", all[i])
		}
	}
	for _, id := range s.BarredIdentities {
		if !slices.Contains(all, id) {
			return refusal.Conflict.Errorf("the barred identity %s is not an identity of %s", id, s.Number)
		}
	}
	if n := s.AdditionalNumber; n != "" && (n == s.Number || !slices.Contains(all, n.URI())) {
		return refusal.Conflict.Errorf("the additional number %s is not a further identity of %s", n, s.Number)
	}
	for i, set := range s.AliasSets {
		switch {
		case i > 0 && set.Index <= s.AliasSets[i-1].Index:
			return refusal.Conflict.Errorf("the alias set %d is out of order; give the sets rising indexes", set.Index)
		case len(set.Identities) == 0 || set.Type != shprofile.PublicUserIdentity && len(set.Identities) > 1:
			return refusal.Conflict.Errorf("the alias set %d cannot have %d identities of the kind %s", set.Index, len(set.Identities), set.Type)
		}
		if err := checkMemberships(e.Tx, set.CUG); err != nil {
			return err
		}
	}
	return nil
}

// checkMemberships refuses one whose group does not exist, or has another interlock.
func checkMemberships(r storage.Reader, s cug.Subscription) error {
	for _, m := range s.Memberships {
		switch g, err := r.Group(m.Group); {
		case storage.Absent(err):
			return refusal.Advise(refusal.Conflict.Errorf("there is no group %s", m.Group), refusal.CreateGroup, m.Group, m.Interlock)
		case err != nil:
			return err
		case g.Interlock != m.Interlock:
			return OtherInterlock(g, m.Interlock)
		}
	}
	return nil
}

// CheckValues holds the values of a record to the limit of one item.
func (e *Edit) CheckValues() error {
	size := 0
	for _, v := range slices.Concat(e.Subscriber.Values, e.AliasSet().Record().Values) {
		size += len(v.Content)
	}
	if limit := e.Tx.Core.Config.MaxItem; size > limit {
		err := refusal.TooLarge.Errorf("the data of %s besides its items would have %d bytes, and the limit is %d", e.AliasSet(), size, limit)
		return refusal.Advise(err, refusal.RaiseLimit, "max-item")
	}
	return nil
}

// CheckSize holds an item to Config.MaxItem.
func (core *Core) CheckSize(it shprofile.Item) error {
	if size := it.Size(); size > core.Config.MaxItem {
		err := refusal.TooLarge.Errorf("%s would have %d bytes, and the limit for an item is %d", it.ServiceIndication, size, core.Config.MaxItem)
		return refusal.Advise(err, refusal.RaiseLimit, "max-item")
	}
	return nil
}

// CheckDistinct refuses two versions of one item.
func CheckDistinct(items []shprofile.Item) error {
	seen := map[shprofile.ServiceIndication]bool{}
	for _, it := range items {
		if seen[it.ServiceIndication] {
			return refusal.Conflict.Errorf("the document holds %s twice; keep one", it.ServiceIndication)
		}
		seen[it.ServiceIndication] = true
	}
	return nil
}

// CheckContent refuses an item, called what, that is too large, cannot stand in a UDA, or would break out of its place there.
func (core *Core) CheckContent(it shprofile.Item, what string) error {
	if err := core.CheckSize(it); err != nil {
		return err
	}
	data, err := shprofile.ParseData(shprofile.Data{RepositoryData: []shprofile.Item{it}}.XML(), core.Config.MaxXMLDepth)
	if err != nil {
		return refusal.Conflict.Errorf("%s cannot be the content of an item: %w", what, err)
	}
	if len(data.RepositoryData) != 1 || !bytes.Equal(data.RepositoryData[0].ServiceData, it.ServiceData) {
		return refusal.Conflict.Errorf("%s closes an element that it did not open; correct its tags", what)
	}
	return nil
}

const maxNote = 1000

// CheckNote refuses free text that is long or not plain.
func CheckNote(note string) error {
	if n := utf8.RuneCountInString(note); n > maxNote {
		return refusal.Invalid.Errorf("the note has %d characters, and the limit is %d; shorten it", n, maxNote)
	}
	if !utf8.ValidString(note) || strings.ContainsFunc(note, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return refusal.Invalid.Errorf("the note %.80q holds a control character or is not UTF-8; write plain text", note)
	}
	return nil
}
