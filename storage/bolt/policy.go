package bolt

import (
	"errors"
	"iter"

	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

func (t *tx) Reason(k odb.Reason) (policy.Reason, error) {
	return get(t, reasons, key(k), reasonLayout)
}

func (t *tx) Reasons() iter.Seq2[policy.Reason, error] {
	return scanPrefix(t, reasons, nil, reasonLayout)
}

func (t *tx) PutReason(r policy.Reason) error { return put(t, reasons, key(r.Key), reasonLayout, r) }

func (t *tx) DeleteReason(k odb.Reason) error { return t.remove(reasons, key(k)) }

func (t *tx) Plan(name policy.PlanName) (storage.Plan, error) {
	return get(t, plans, key(name), planLayout)
}

func (t *tx) Plans() iter.Seq2[storage.Plan, error] { return scanPrefix(t, plans, nil, planLayout) }

func (t *tx) PutPlan(p storage.Plan) error { return put(t, plans, key(p.Name), planLayout, p) }

func (t *tx) DeletePlan(name policy.PlanName) error { return t.remove(plans, key(name)) }

func entryKey(k policy.EntryKey) key {
	var direction byte
	if k.Incoming {
		direction = 1
	}
	return key{byte(k.Pattern.Part()), direction}.text(string(k.Pattern)).text(string(k.Reason))
}

func entryEndKey(e policy.Entry) key { return append(key{}.time(e.Until), entryKey(e.EntryKey)...) }

func (t *tx) BlocklistEntry(k policy.EntryKey) (policy.Entry, error) {
	return get(t, blocklist, entryKey(k), entryLayout)
}

func (t *tx) Blocklist(after policy.EntryKey) iter.Seq2[policy.Entry, error] {
	return scan(t, blocklist, nil, entryKey(after).successor(), entryLayout)
}

func (t *tx) BlocklistPart(part policy.Part) iter.Seq2[policy.Entry, error] {
	return scanPrefix(t, blocklist, key{byte(part)}, entryLayout)
}

func (t *tx) BlocklistEnds() iter.Seq2[policy.Entry, error] {
	return scanPrefix(t, blocklistEnds, nil, entryLayout)
}

func (t *tx) PutBlocklistEntry(e policy.Entry) error {
	err := t.DeleteBlocklistEntry(e.EntryKey)
	if err == nil && !e.Until.IsZero() {
		err = put(t, blocklistEnds, entryEndKey(e), entryLayout, e)
	}
	if err != nil {
		return err
	}
	return errors.Join(put(t, blocklist, entryKey(e.EntryKey), entryLayout, e), t.recount(storage.Recount{}.Entry(e.EntryKey, 1)))
}

func (t *tx) DeleteBlocklistEntry(k policy.EntryKey) error {
	old, err := t.BlocklistEntry(k)
	if storage.Absent(err) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(t.remove(blocklist, entryKey(k)), t.remove(blocklistEnds, entryEndKey(old)), t.recount(storage.Recount{}.Entry(k, -1)))
}
