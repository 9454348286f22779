package backup

import (
	"iter"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Tally counts the records of one kind that go back. One that the backup has in another form counts as both.
type Tally struct {
	Removed  int // the backup lacks them
	Returned int // only the backup has them
}

func (c *comparison) comparePolicy() (err error) {
	if c.Reasons, err = compareNamed(c.old.Reasons(), c.backup.Reasons(), func(r policy.Reason) odb.Reason { return r.Key }); err != nil {
		return err
	}
	plans := func(r storage.Reader) iter.Seq2[policy.Plan, error] {
		return storage.Map(r.Plans(), func(p storage.Plan) policy.Plan { return p.Plan })
	}
	if c.Plans, err = compareNamed(plans(c.old), plans(c.backup), func(p policy.Plan) policy.PlanName { return p.Name }); err != nil {
		return err
	}
	if c.Blocklist.Removed, err = c.outlastingEntries(c.old, c.backup); err != nil {
		return err
	}
	c.Blocklist.Returned, err = c.outlastingEntries(c.backup, c.old)
	return err
}

// outlastingEntries counts the entries of one blocklist that the other does not hold for as long.
func (c *comparison) outlastingEntries(one, other storage.Reader) (n int, _ error) {
	for entry, err := range one.Blocklist(policy.EntryKey{}) {
		if err != nil {
			return 0, err
		}
		if !entry.Until.IsZero() && !entry.Until.After(c.now) {
			continue
		}
		switch twin, err := other.BlocklistEntry(entry.EntryKey); {
		case err != nil && !storage.Absent(err):
			return 0, err
		case err != nil, !twin.Until.IsZero() && (entry.Until.IsZero() || entry.Until.After(twin.Until)):
			n++
		}
	}
	return n, nil
}

// onlyIn counts the scheduled bars and the holds of a subscriber that its twin lacks.
func (c *comparison) onlyIn(s, twin *shprofile.Subscriber) (scheduled, holds int) {
	for _, b := range s.Scheduled {
		// It may have started in the twin, and is then among the bars.
		same := func(o odb.Bar) bool {
			return o.Category == b.Category && o.Reason == b.Reason && o.Until.Equal(b.Until) && o.Since.Equal(b.Since)
		}
		if !b.Ended(c.now) && !slices.ContainsFunc(slices.Concat(twin.Scheduled, twin.Bars), same) {
			scheduled++
		}
	}
	for _, h := range s.Holds {
		if h.Until.After(c.now) && !slices.ContainsFunc(twin.Holds, func(o odb.Hold) bool { return change.Same(o, h) }) {
			holds++
		}
	}
	return scheduled, holds
}
