package records

import (
	"cmp"
	"encoding/json"
	"iter"
	"slices"

	"example.com/shush/internal/convert"
	"example.com/shush/internal/wav"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

func writePolicy(lines *json.Encoder, r storage.Reader, network shprofile.Network) error {
	err := writeReasons(lines, r)
	if err == nil {
		err = writeAnnouncements(lines, r, network)
	}
	if err != nil {
		return err
	}
	err = writeEach(lines, r.Plans(), func(p storage.Plan) planRecord {
		return planRecord{Plan, string(p.Name), convert.EachOrNil(p.Categories, odb.Category.String), programNames(p.Programs)}
	})
	if err == nil && network.DefaultPlan != "" {
		err = lines.Encode(defaultPlanRecord{DefaultPlan, string(network.DefaultPlan)})
	}
	if err != nil {
		return err
	}
	return writeEach(lines, r.Blocklist(policy.EntryKey{}), func(e policy.Entry) entryRecord {
		return entryRecord{Entry, string(e.Pattern), e.Incoming, string(e.Reason), e.Note, e.Author, e.Since, e.Until}
	})
}

func writeReasons(lines *json.Encoder, r storage.Reader) error {
	all, err := storage.Collect(r.Reasons(), 0)
	for _, reason := range all {
		recording, err := recordingRecordOf(r, reason.Announce)
		if err == nil {
			err = lines.Encode(reasonRecord{Reason, string(reason.Key), convert.Texts(reason.Allow), reason.Redirect, recording, reason.Note})
		}
		if err != nil {
			return err
		}
	}
	return err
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

// DeclaredReason is a reason with the sound of any recording.
type DeclaredReason struct {
	policy.Reason
	Sound wav.Sound
}

// ParseReason reads the record of one.
func ParseReason(object string) (DeclaredReason, error) {
	r, err := decode[reasonRecord](object)
	p := parser{err}
	reason := DeclaredReason{Reason: policy.Reason{
		Key: need(&p, r.Key, odb.ParseReason), Allow: needEach(&p, r.Allow, policy.ReadPattern),
		Redirect: maybe(&p, r.Redirect, policy.ParseRedirect), Note: r.Note,
	}}
	if r.Announce.File != "" || r.Announce.WAV != nil {
		reason.Announce, reason.Sound = r.Announce.recording(&p)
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

// ParseCriteria reads the record of the network's filter criteria.
func ParseCriteria(object string) (barringAS string, _ ifc.Criteria, _ error) {
	r, err := decode[criteriaRecord](object)
	p := parser{err}
	barringAS, criteria := maybe(&p, r.BarringAS, ifc.ParseServer), maybe(&p, r.Criteria, ifc.Parse)
	return barringAS, criteria, p.err
}

// ParseEntry reads the record of an entry of the blocklist.
func ParseEntry(object string) (policy.Entry, error) {
	r, err := decode[entryRecord](object)
	p := parser{err}
	key := policy.EntryKey{Incoming: r.Incoming, Pattern: need(&p, r.Pattern, policy.ReadPattern), Reason: need(&p, r.Reason, odb.ParseReason)}
	return policy.Entry{EntryKey: key, Note: r.Note, Author: r.Author, Since: r.Since, Until: r.Until}, p.err
}
