package records

import (
	"cmp"
	"encoding/json"
	"iter"
	"slices"

	"example.com/shush/internal/convert"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

func writePolicy(lines *json.Encoder, r storage.Reader, defaultPlan policy.PlanName) error {
	err := writeEach(lines, r.Reasons(), func(r policy.Reason) reasonRecord {
		return reasonRecord{Reason, string(r.Key), convert.Texts(r.Allow), r.Redirect, r.Note}
	})
	if err != nil {
		return err
	}
	err = writeEach(lines, r.Plans(), func(p storage.Plan) planRecord {
		return planRecord{Plan, string(p.Name), convert.EachOrNil(p.Categories, odb.Category.String), programNames(p.Programs)}
	})
	if err == nil && defaultPlan != "" {
		err = lines.Encode(defaultPlanRecord{DefaultPlan, string(defaultPlan)})
	}
	if err != nil {
		return err
	}
	return writeEach(lines, r.Blocklist(policy.EntryKey{}), func(e policy.Entry) entryRecord {
		return entryRecord{Entry, string(e.Pattern), e.Incoming, string(e.Reason), e.Note, e.Author, e.Since, e.Until}
	})
}

func writeEach[T, Record any](lines *json.Encoder, all iter.Seq2[T, error], recordOf func(T) Record) error {
	for value, err := range all {
		if err == nil {
			err = lines.Encode(recordOf(value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ParseReason reads the record of a declared reason.
func ParseReason(object string) (policy.Reason, error) {
	r, err := decode[reasonRecord](object)
	p := parser{err}
	reason := policy.Reason{
		Key: need(&p, r.Key, odb.ParseReason), Allow: needEach(&p, r.Allow, policy.ReadPattern),
		Redirect: maybe(&p, r.Redirect, policy.ParseRedirect), Note: r.Note,
	}
	return reason, p.err
}

// ParsePlan reads the record of a plan.
func ParsePlan(object string) (policy.Plan, error) {
	r, err := decode[planRecord](object)
	p := parser{err}
	plan := policy.Plan{
		Name:       need(&p, r.Name, policy.ParsePlanName),
		Categories: slices.Collect(odb.SetOf(needEach(&p, r.Categories, odb.ParseCategory)...).Categories()),
		Programs:   programs(&p, r.Programs),
	}
	return plan, cmp.Or(p.err, plan.Check())
}

// ParseDefaultPlan reads the record that names the plan of new subscribers.
func ParseDefaultPlan(object string) (policy.PlanName, error) {
	r, err := decode[defaultPlanRecord](object)
	if err != nil {
		return "", err
	}
	return policy.ParsePlanName(r.Name)
}

// ParseEntry reads the record of an entry of the blocklist.
func ParseEntry(object string) (policy.Entry, error) {
	r, err := decode[entryRecord](object)
	p := parser{err}
	key := policy.EntryKey{Incoming: r.Incoming, Pattern: need(&p, r.Pattern, policy.ReadPattern), Reason: need(&p, r.Reason, odb.ParseReason)}
	return policy.Entry{EntryKey: key, Note: r.Note, Author: r.Author, Since: r.Since, Until: r.Until}, p.err
}
