package jobs

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/reasons"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// ReasonTask declares a reason as its record has it. Unless replaceBars, one that is declared keeps the parties that it allows:
// an old export would open its bars to one that has been withdrawn, or close them to the payment line.
func ReasonTask(record policy.Reason, replaceBars bool) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		r := record
		switch old, err := t.Reason(r.Key); {
		case storage.Absent(err):
		case err != nil:
			return err
		case !replaceBars && !slices.Equal(old.Allow, r.Allow):
			r.Allow = old.Allow
			result.Notes = []string{fmt.Sprintf("the reason %s allows other parties than its record, and keeps its own", r.Key)}
		}
		differences, err := reasons.Put(t, r)
		if len(differences) > 0 {
			result.Effect, result.Differences = change.PolicyChanged, differences
		}
		return err
	}
}

// ReplacePlanTask is PlanTask, except that unless replaceBars it leaves a plan alone that bars more than its record.
func ReplacePlanTask(p policy.Plan, replaceBars bool) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		old, err := t.Plan(p.Name)
		if err != nil && !storage.Absent(err) {
			return err
		}
		if !replaceBars && (odb.SetOf(old.Categories...)&^odb.SetOf(p.Categories...) != 0 || old.Programs&^p.Programs != 0) {
			result.KeptBars, result.Notes = true, []string{fmt.Sprintf("the plan %s bars more than its record, and stays as it is", p.Name)}
			return nil
		}
		return PlanTask(p)(j, t, result)
	}
}

// DefaultPlanTask chooses the plan of new subscribers.
func DefaultPlanTask(name policy.PlanName) Task {
	return networkTask("network set", func(n *shprofile.Network) { n.DefaultPlan = name })
}

// CriteriaTask gives the network the filter criteria of an export. It never takes away the AS that bars.
func CriteriaTask(barringAS string, criteria ifc.Criteria) Task {
	return networkTask("criteria put", func(n *shprofile.Network) { n.BarringAS, n.Criteria = cmp.Or(barringAS, n.BarringAS), criteria })
}

func networkTask(action storage.Action, alter func(*shprofile.Network)) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		before, err := change.NetworkOf(t)
		network := before
		alter(&network)
		if err != nil || change.Same(before, network) {
			return err
		}
		if err := t.Actor.May(change.RoleAdmin); err != nil {
			return err
		}
		e := t.Edit(change.NetworkSet(), action)
		if err := e.PutDocument(shprofile.NetworkItem, network.Document()); err != nil {
			return err
		}
		result.Effect, result.Differences = change.PolicyChanged, e.Differences()
		return e.Commit()
	}
}

// BlocklistTask adds entries as their records have them.
func BlocklistTask(entries []policy.Entry) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		totals, err := blocklist.Put(t, entries)
		if totals.Added+totals.Changed > 0 {
			result.Effect = change.PolicyChanged
			result.Differences = []change.Difference{{Name: "entries", After: fmt.Sprintf("%d added, %d changed", totals.Added, totals.Changed)}}
		}
		return err
	}
}
