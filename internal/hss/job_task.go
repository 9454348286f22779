package hss

import (
	"errors"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Task is what a job does to one subscriber, or one group.
type Task func(*Job, *txn, *Result) error

func (task Task) perform(j *Job, t *txn, result *Result) error {
	err := task(j, t, result)
	if CauseOf(err) != 0 {
		*result = Result{Number: result.Number, Refusal: err}
	}
	for _, m := range t.awaited { // one Watch for each would grow with the job
		if result.Refusal == nil {
			result.Owed = append(result.Owed, m.Key())
		}
	}
	result.UpToDate = len(t.outcome.UpToDate) > 0
	t.awaited, t.outcome.UpToDate = t.awaited[:0], nil
	return err
}

// finish commits the edit of a task.
func (e *edit) finish(result *Result) error {
	if e.before == nil && e.gone { // deleted already
		return nil
	}
	if _, rehearsing := e.Tx.(rehearsal); rehearsing {
		var err error
		if result.Claims, err = e.claims(); err != nil {
			return err
		}
		if e.entry.Action == importAction {
			if result.IMSIChange, err = e.imsiChange(); err != nil {
				return err
			}
		}
	}
	if err := e.commit(); err != nil {
		return err
	}
	switch {
	case e.before == nil:
		result.Effect = Added
	case e.gone:
		result.Effect = Deleted
	case e.entry.Before != nil || len(e.written) > 0:
		result.Effect = Changed
	}
	if e.before != nil {
		result.BarsBefore = e.before.Bars
	}
	result.BarsAfter = e.Bars
	if result.explain {
		result.Differences = e.allDifferences()
	}
	return nil
}

// Taken is in the refusal of an identity that another subscriber has.
type Taken struct {
	Key    identity.Key
	Holder identity.Number
	error
}

// claims returns the identities that the edit gains, and refuses one that is not free.
func (e *edit) claims() (gained []identity.Key, _ error) {
	var had map[identity.Key]shprofile.AliasSetID
	if e.before != nil {
		had = e.before.IdentityKeys()
	}
	for key := range e.IdentityKeys() {
		if _, kept := had[key]; !kept {
			gained = append(gained, key)
		}
	}
	slices.Sort(gained)
	for _, key := range gained {
		switch other, err := locateListed(e.Tx, key); {
		case absent(err) || err == nil && other.isNetwork(): // commit refuses that
		case err != nil:
			return nil, err
		case key == e.IMSI.Key() && e.before == nil:
			return nil, &Taken{key, other.Number, Conflict.Errorf("the IMSI %s is known under the number %s; if that number has changed, run `shush subscriber set %[2]s --number %s`, which keeps the bars", e.IMSI, other.Number, e.Number)}
		default:
			return nil, &Taken{key, other.Number, Conflict.Errorf("%s belongs to the subscriber %s; take it from there first, with `shush subscriber set`", key, other.Number)}
		}
	}
	return gained, nil
}

func (t *Taken) Unwrap() error { return t.error }

// ErrNobody is in the refusal of a task whose subscriber does not exist.
var ErrNobody = errors.New("no such subscriber")

type nobody struct{ error }

func (n nobody) Unwrap() []error { return []error{n.error, ErrNobody} }

// editTask changes a subscriber who exists.
func editTask(key identity.Key, action storage.Action, fn func(*edit, *Result) error) Task {
	return func(_ *Job, t *txn, result *Result) error {
		found, err := locate(t, key)
		if absent(err) {
			return nobody{unknownSubscriber(key)}
		}
		if err == nil {
			err = found.needSubscriber()
		}
		if err != nil {
			return err
		}
		result.Number = found.Number
		e := t.edit(found, action)
		if err := fn(e, result); err != nil {
			return err
		}
		return e.finish(result)
	}
}

const importAction storage.Action = "import"

// numberTask changes the subscriber with a number, who is added if need be.
func numberTask(n identity.Number, action storage.Action, fn func(*Job, *edit, *Result) error) Task {
	return func(j *Job, t *txn, result *Result) error {
		var e *edit
		found, err := locate(t, n.URI().Key())
		if absent(err) && action == importAction {
			if err := refuseGivenUp(t, n); err != nil {
				return err
			}
		}
		if err == nil && found.Number == n {
			e = t.edit(found, action)
		} else if err == nil || absent(err) { // if it is another's alias, the claim is refused
			e, err = t.create(n, action)
		}
		if err != nil {
			return err
		}
		result.Number = n
		if err := fn(j, e, result); err != nil {
			return err
		}
		if e.before == nil {
			for i := range e.written { // there was nothing before, and the history need not hold the default
				e.written[i].Before.ServiceData = nil
			}
		}
		return e.finish(result)
	}
}

// FindTask changes nothing. Its result has the number of the subscriber with an identity.
func FindTask(key identity.Key) Task {
	return editTask(key, "", func(*edit, *Result) error { return nil })
}

// FindGroupTask changes nothing, and is refused if there is no such group.
func FindGroupTask(name cug.Name) Task {
	return func(_ *Job, t *txn, _ *Result) error {
		_, err := findGroup(t, name)
		return err
	}
}

// AddTask adds a subscriber with the settings, unless there is one with that number.
func AddTask(n identity.Number, settings Settings) Task {
	return numberTask(n, "subscriber add", func(_ *Job, e *edit, _ *Result) error {
		if e.before != nil {
			return nil
		}
		return e.apply(settings)
	})
}

// DeleteTask is DeleteSubscriber for a job.
func DeleteTask(key identity.Key) Task {
	return editTask(key, "subscriber delete", func(e *edit, _ *Result) error {
		e.gone = true
		return nil
	})
}

// BarTask is Bar for a job, once for each request. With only, it first lifts whatever other
// categories their reason holds.
func BarTask(key identity.Key, only bool, requests ...Barring) Task {
	return editTask(key, "bar", func(e *edit, result *Result) error {
		for _, b := range requests {
			if only {
				e.lift(func(held odb.Bar) bool { return held.Reason == b.Reason && !b.Categories.Has(held.Category) })
			}
			if err := e.bar(b); err != nil {
				return err
			}
			result.KeptEnd = result.KeptEnd || slices.ContainsFunc(e.Bars, func(held odb.Bar) bool {
				return held.Reason == b.Reason && b.Categories.Has(held.Category) && !held.Until.Equal(stored(b.Until))
			})
		}
		return nil
	})
}

// CheckBarring refuses a request that no subscriber could be given.
func (h *HSS) CheckBarring(b Barring) error { return b.check(h.now()) }

// UnbarTask is Unbar for a job.
func UnbarTask(key identity.Key, l Lifting) Task {
	return editTask(key, "unbar", func(e *edit, _ *Result) error {
		e.unbar(l)
		return checkNote(l.Note)
	})
}

// JoinTask is JoinGroup for a job.
func JoinTask(key identity.Key, j Joining) Task {
	return editTask(key, "cug join", func(e *edit, _ *Result) error {
		e.concerns = shprofile.CUGItem
		return e.joinGroup(j)
	})
}
