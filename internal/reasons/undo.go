package reasons

import (
	"fmt"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/policy"
)

func init() { history.Register("reason", reverse) }

// reverse gives each setting that a change altered its former value, and leaves the others as they are by now.
func reverse(t *change.Tx, c change.Entry) ([]change.Difference, error) {
	conflict := func(what string) error {
		err := refusal.Conflict.Errorf("change %d conflicts with a later one: the reason %s has %s since; undo that first",
			c.Revision, c.Reason, what)
		return refusal.Advise(err, refusal.ShowHistory)
	}
	now, err := declared(t, c.Reason)
	if err != nil {
		return nil, err
	}
	values := map[string]string{}
	for _, d := range change.Compare(nil, Describe(now)) {
		values[d.Name] = d.After
	}
	for _, d := range c.Settings {
		if value := values[d.Name]; value != d.After && value != d.Before {
			return nil, conflict("had its setting " + d.Name + " changed")
		}
		values[d.Name] = d.Before
	}
	next := &policy.Reason{
		Key: c.Reason, Redirect: values[redirectSetting], Announce: policy.Recording(values[announceSetting]), Note: values[noteSetting],
	}
	for pattern := range strings.FieldsSeq(values[allowSetting]) {
		next.Allow = append(next.Allow, policy.Pattern(pattern))
	}
	switch {
	case values[declaredSetting] != "":
	case change.Same(*next, policy.Reason{Key: c.Reason}):
		next = nil
	case now == nil:
		return nil, conflict("been deleted")
	default:
		return nil, conflict("been given other settings")
	}
	return store(t, change.Entry{Action: "reason undo", Reason: c.Reason, Note: fmt.Sprintf("undoes change %d", c.Revision)}, next)
}
