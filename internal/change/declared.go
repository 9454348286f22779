package change

import (
	"fmt"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/storage"
)

// CheckOwnReason refuses the reasons that are not an operator's to use or declare.
func CheckOwnReason(reason odb.Reason) error {
	switch {
	case reason.IsAS():
		return refusal.Invalid.Errorf("the reason %s is kept for the bars which that AS sets over Sh; choose another", reason)
	case reason.IsPlan():
		return refusal.Advise(refusal.Invalid.Errorf("the reason %s is kept for the bars of that plan", reason), refusal.ChangePlan)
	}
	return nil
}

// CheckNewReason refuses the reason of an operator's new bar, hold or blocklist entry if it is likely mistyped:
// some reason is declared, and this one is neither declared, manual, nor in use.
func (t *Tx) CheckNewReason(reason odb.Reason) error {
	if err := CheckOwnReason(reason); err != nil || reason == odb.Manual || slices.Contains(t.reasons, reason) {
		return err
	}
	declared, err := storage.Collect(t.Reasons(), 0)
	if err != nil {
		return err
	}
	var known []odb.Reason
	for _, r := range declared {
		known = append(known, r.Key)
	}
	if len(known) > 0 && !slices.Contains(known, reason) {
		uses, err := ReasonsInUse(t)
		if err != nil {
			return err
		}
		if _, inUse := uses[reason]; !inUse {
			for used := range uses {
				known = append(known, used)
			}
			return refusal.Advise(refusal.Invalid.Wrap(Undeclared(reason, append(known, odb.Manual))), refusal.DeclareReason, reason)
		}
	}
	t.reasons = append(t.reasons, reason)
	return nil
}

// Undeclared says that a reason is not, and suggests the known one that is a slip away from it.
func Undeclared(reason odb.Reason, known []odb.Reason) error {
	if nearest := reason.Nearest(known); nearest != "" {
		return fmt.Errorf("the reason %s is not declared (did you mean %s?)", reason, nearest)
	}
	return fmt.Errorf("the reason %s is not declared", reason)
}

// ReasonUse is what one reason holds.
type ReasonUse struct{ Bars, Scheduled, Entries int }

// ReasonsInUse returns each reason that holds anything. It reads no subscriber.
func ReasonsInUse(r storage.CountReader) (map[odb.Reason]ReasonUse, error) {
	uses := map[odb.Reason]ReasonUse{}
	for _, of := range []storage.Countable{storage.CountedBars, storage.CountedScheduledBars, storage.CountedEntries} {
		for count, err := range r.Counts(of) {
			if err != nil {
				return nil, err
			}
			use := uses[odb.Reason(count.Name)]
			switch of {
			case storage.CountedBars:
				use.Bars += count.N
			case storage.CountedScheduledBars:
				use.Scheduled += count.N
			default:
				use.Entries += count.N
			}
			uses[odb.Reason(count.Name)] = use
		}
	}
	return uses, nil
}

// checkNewBars applies CheckNewReason to each reason that a subscriber gains, by whatever operation.
// An undo and an exported record only bring back what a store has held, so nothing in them is mistyped.
func (e *Edit) checkNewBars() error {
	if e.Deleted || e.Verbatim || e.Entry.Action == "undo" {
		return nil
	}
	var had odb.Bars
	if e.Before != nil {
		had = slices.Concat(e.Before.Bars, e.Before.Scheduled)
	}
	ofPlan := odb.ReasonOfPlan(string(e.Subscriber.Plan.Name))
	for _, b := range slices.Concat(e.Subscriber.Bars, e.Subscriber.Scheduled) {
		if b.Reason.IsAS() || b.Reason == ofPlan || slices.ContainsFunc(had, func(old odb.Bar) bool { return old.Reason == b.Reason }) {
			continue
		}
		if err := e.Tx.CheckNewReason(b.Reason); err != nil {
			return err
		}
	}
	return nil
}
