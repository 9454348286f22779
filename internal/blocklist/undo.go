package blocklist

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

func init() { history.Register(topic, reverse) }

// OpensJob reports whether an action in the history is that of a job on the blocklist.
func OpensJob(action string) bool { return strings.HasPrefix(action, history.JobPrefix+topic+" ") }

// The history holds an entry as a Difference. Its texts are stored and read again by Revert, so their form must stay.
var (
	keyForm   = regexp.MustCompile(`^(to|from) (\S+) \((.+)\)$`)
	entryForm = regexp.MustCompile(`^by ("(?:[^"\\]|\\.)*") since (\S+)(?: until (\S+))?(?: note (".*"))?$`)
)

func keyText(key policy.EntryKey) string {
	return fmt.Sprintf("%s %s (%s)", key.Direction(), key.Pattern, key.Reason)
}

func entryText(e *policy.Entry) string {
	if e == nil {
		return ""
	}
	text := "by " + strconv.Quote(e.Author) + " since " + e.Since.Format(time.RFC3339Nano)
	if !e.Until.IsZero() {
		text += " until " + e.Until.Format(time.RFC3339Nano)
	}
	if e.Note != "" {
		text += " note " + strconv.Quote(e.Note)
	}
	return text
}

// entryBefore is the inverse of keyText and entryText.
func entryBefore(d change.Difference) (policy.EntryKey, *policy.Entry, error) {
	name, value := keyForm.FindStringSubmatch(d.Name), entryForm.FindStringSubmatch(d.Before)
	if name == nil || value == nil && d.Before != "" {
		return policy.EntryKey{}, nil, fmt.Errorf("the history's %.80q, %.80q, is no entry of the blocklist", d.Name, d.Before)
	}
	key := policy.EntryKey{Incoming: name[1] == "from", Pattern: policy.Pattern(name[2]), Reason: odb.Reason(name[3])}
	if value == nil {
		return key, nil, nil
	}
	e, errs := &policy.Entry{EntryKey: key}, [4]error{}
	e.Author, errs[0] = strconv.Unquote(value[1])
	e.Since, errs[1] = time.Parse(time.RFC3339, value[2])
	e.Until, errs[2] = time.Parse(time.RFC3339, cmp.Or(value[3], time.Time{}.Format(time.RFC3339)))
	e.Note, errs[3] = strconv.Unquote(cmp.Or(value[4], `""`))
	return key, e, cmp.Or(errs[:]...)
}

// Revert gives an entry the state that it had before a change. One that has ended since does not come back.
// If a later change has altered the entry, it refuses and leaves the edit as it was.
func (e *Edit) Revert(c change.Entry, d change.Difference) error {
	key, before, err := entryBefore(d)
	if part := key.Pattern.Part(); err == nil && c.Job != 0 && !e.loaded[part] { // a job goes part by part
		_, err = e.Load(part)
	}
	if err != nil {
		return err
	}
	now, err := e.entry(key)
	if err != nil {
		return err
	}
	if before != nil && before.Ended(e.Tx.Now) {
		before = nil
	}
	if text := entryText(now); text != d.After && text != entryText(before) {
		err := refusal.Conflict.Errorf("change %d conflicts with a later one, which has altered the entry %s; undo that first",
			c.Revision, d.Name)
		return refusal.Advise(err, refusal.ShowHistory)
	}
	e.set(key, before)
	return nil
}

func reverse(t *change.Tx, c change.Entry) ([]change.Difference, error) {
	e := NewEdit(t)
	for _, d := range c.Settings {
		if err := e.Revert(c, d); err != nil {
			return nil, err
		}
	}
	err := e.Commit(ActionUndo, fmt.Sprintf("undoes change %d", c.Revision))
	return e.Differences, err
}
