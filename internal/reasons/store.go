package reasons

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// The names of a reason's settings in the history, from which an undo reads them back.
const (
	declaredSetting = "declared"
	allowSetting    = "allow"
	redirectSetting = "redirect"
	announceSetting = "announce"
	noteSetting     = "note"
)

// Describe gives the settings of a reason, which is nil if it is not declared.
func Describe(r *policy.Reason) (all change.Description) {
	if r == nil {
		return nil
	}
	all.Add(declaredSetting, change.Yes(true))
	all.Add(allowSetting, strings.Join(convert.Each(r.Allow, func(p policy.Pattern) string { return string(p) }), " "))
	all.Add(redirectSetting, r.Redirect)
	all.Add(announceSetting, string(r.Announce))
	all.Add(noteSetting, r.Note)
	return all
}

// Put checks a whole reason and stores it. It returns what that alters.
func Put(t *change.Tx, r policy.Reason) ([]change.Difference, error) {
	err := cmp.Or(change.CheckOwnReason(r.Key), change.CheckNote(r.Note))
	if err == nil && r.Redirect != "" {
		_, err = policy.ParseRedirect(r.Redirect)
	}
	if err == nil && r.Announce != "" {
		_, err = policy.ParseRecording(string(r.Announce))
	}
	for i := 0; err == nil && i < len(r.Allow); i++ {
		_, err = policy.ReadPattern(string(r.Allow[i]))
	}
	if err != nil {
		return nil, refusal.Invalid.Wrap(err)
	}
	return store(t, change.Entry{Action: "reason set", Reason: r.Key}, &r)
}

// declared returns nil for a reason that is not.
func declared(r storage.Reader, key odb.Reason) (*policy.Reason, error) {
	reason, err := r.Reason(key)
	if storage.Absent(err) {
		return nil, nil
	}
	return &reason, err
}

// store is how every change to a reason is made. The entry names the reason, and a next that is nil deletes it.
func store(t *change.Tx, entry change.Entry, next *policy.Reason) ([]change.Difference, error) {
	old, err := declared(t, entry.Reason)
	if err != nil {
		return nil, err
	}
	entry.Subject, entry.Settings = string(entry.Reason), change.Compare(Describe(old), Describe(next))
	if err := authorize(t.Actor, entry); err != nil {
		return nil, err
	}
	none := new(policy.Reason)
	if err := t.SwapRecording(cmp.Or(old, none).Announce, cmp.Or(next, none).Announce); err != nil {
		return nil, err
	}
	switch {
	case len(entry.Settings) == 0:
		return nil, t.AwaitNetworkItem(shprofile.ReasonsItem)
	case next == nil:
		err = t.DeleteReason(entry.Reason)
	default:
		err = t.PutReason(*next)
	}
	if err != nil {
		return nil, err
	}
	all, err := storage.Collect(t.Reasons(), 0)
	if err != nil {
		return nil, err
	}
	return entry.Settings, t.Publish(entry, shprofile.ReasonsItem, shprofile.ReasonsDocument(all))
}

// authorize lets whoever could lift a reason's bars say whom they let through. To send other people's calls
// somewhere is more than that, and so needs an admin.
func authorize(actor change.Actor, entry change.Entry) error {
	if actor.OnlyReason != "" && actor.OnlyReason != entry.Reason {
		return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and this would change the reason %s; "+
			"keep to that reason, or use another token", actor.Author, actor.OnlyReason, entry.Reason)
	}
	for _, d := range entry.Settings {
		if err := actor.May(change.RoleAdmin); err != nil && d.Name == redirectSetting && d.After != "" {
			return fmt.Errorf("redirecting calls to %s: %w", d.After, err)
		}
	}
	return nil
}
