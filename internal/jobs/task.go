package jobs

import (
	"errors"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Task is what a job does to one subscriber, or one group.
type Task func(*Job, *change.Tx, *Result) error

func (task Task) perform(j *Job, t *change.Tx, result *Result) error {
	err := task(j, t, result)
	result.Pending, result.UpToDate = t.TakePushes()
	if refusal.CauseOf(err) != 0 {
		*result = Result{Number: result.Number, Refusal: err}
	}
	return err
}

// finish commits the edit of a task.
func finish(e *change.Edit, result *Result) error {
	if e.Before == nil && e.Deleted { // deleted already, so it claims nothing
		return nil
	}
	if e.Tx.IsDryRun() {
		var err error
		if result.Claims, err = e.Claims(); err != nil {
			return err
		}
		result.Spelled = e.SpelledBy(result.Claims)
		if e.Entry.Action == importAction {
			if result.IMSIChange, err = imsiChange(e); err != nil {
				return err
			}
		}
	}
	if err := e.Commit(); err != nil {
		return err
	}
	result.Effect = e.Effect()
	if e.Before != nil {
		result.BarsBefore, result.ScheduledBefore = e.Before.Bars, e.Before.Scheduled
	}
	result.BarsAfter, result.ScheduledAfter = e.Subscriber.Bars, e.Subscriber.Scheduled
	if result.explain {
		result.Differences = allDifferences(e)
	}
	return nil
}

// ErrNobody is in the refusal of a task whose subscriber does not exist.
var ErrNobody = errors.New("not a subscriber")

// editTask changes a subscriber who exists.
func editTask(key identity.Key, action storage.Action, fn func(*change.Edit, *Result) error) Task {
	return func(_ *Job, t *change.Tx, result *Result) error {
		found, err := change.Locate(t, key)
		if storage.Absent(err) {
			return refusal.NotFound.Errorf("%s is %w", key, ErrNobody)
		}
		if err == nil {
			err = found.NeedSubscriber()
		}
		if err != nil {
			return err
		}
		result.Number = found.Number
		e := t.Edit(found, action)
		if err := fn(e, result); err != nil {
			return err
		}
		return finish(e, result)
	}
}

const importAction storage.Action = "import"

// numberTask changes the subscriber with a number, who is added if need be.
func numberTask(n identity.Number, action storage.Action, fn func(*Job, *change.Edit, *Result) error) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		var e *change.Edit
		found, err := change.Locate(t, n.URI().Key())
		if storage.Absent(err) && action == importAction {
			if err := refuseGivenUp(t, n); err != nil {
				return err
			}
		}
		if err == nil && found.Number == n {
			e = t.Edit(found, action)
		} else if err == nil || storage.Absent(err) { // if it is another's alias, the claim is refused
			e, err = t.Create(n, action)
		}
		if err != nil {
			return err
		}
		result.Number = n
		if err := fn(j, e, result); err != nil {
			return err
		}
		if action == importAction {
			if err := e.DropOldReports(); err != nil {
				return err
			}
		}
		if e.Before == nil {
			for i := range e.Written { // there was nothing before, and the history need not hold the default
				e.Written[i].Before.ServiceData = nil
			}
		}
		return finish(e, result)
	}
}

// FindTask changes nothing. Its result has the number of the subscriber with an identity.
func FindTask(key identity.Key) Task {
	return editTask(key, "", func(*change.Edit, *Result) error { return nil })
}

// FindGroupTask changes nothing, and is refused if there is no such group.
func FindGroupTask(name cug.Name) Task {
	return func(_ *Job, t *change.Tx, _ *Result) error {
		_, err := change.FindGroup(t, name)
		return err
	}
}

// AddTask adds a subscriber with the settings, unless there is one with that number.
func AddTask(n identity.Number, settings provision.Settings) Task {
	return numberTask(n, "subscriber add", func(_ *Job, e *change.Edit, _ *Result) error {
		if e.Before != nil {
			return nil
		}
		return provision.Apply(e, settings)
	})
}

// TaskOf carries out an operation on the subscriber with an identity.
func TaskOf(key identity.Key, op change.Operation) Task {
	return editTask(key, op.Action, func(e *change.Edit, _ *Result) error { return op.Run(e) })
}
