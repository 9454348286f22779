package jobs

import (
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// BarTask carries out the requests that a list has for one subscriber, which all have the same reason.
// Those without a category ask for no bar.
func BarTask(key identity.Key, requests ...provision.BarRequest) Task {
	first := requests[0]
	requests = slices.DeleteFunc(slices.Clone(requests), func(b provision.BarRequest) bool { return b.Categories == 0 })
	return editTask(key, first.Operation().Action, func(e *change.Edit, result *Result) error {
		if len(requests) == 0 {
			isOwn := func(b odb.Bar) bool { return b.Reason == first.Reason }
			result.Unlisted = first.Only && slices.ContainsFunc(slices.Concat(e.Subscriber.Bars, e.Subscriber.Scheduled), isOwn)
			return nil
		}
		if result.Held = provision.OnHold(e, first.Reason); result.Held {
			return nil
		}
		err := provision.SetBars(e, requests...)
		result.KeptEnd = slices.ContainsFunc(requests, func(b provision.BarRequest) bool { return b.KeepsLaterEnd(e.Subscriber.Bars) })
		return err
	})
}

// CheckReasonTask changes nothing, and is refused if no new bar may have the reason.
func CheckReasonTask(reason odb.Reason) Task {
	return func(_ *Job, t *change.Tx, _ *Result) error { return t.CheckNewReason(reason) }
}

// Joining is a place in a group. What it leaves open stays as a member has it. A newcomer gets the default,
// and the lowest free index from 1.
type Joining struct {
	Group        cug.Name
	Index        *cug.Index
	Restriction  *cug.Restriction
	Services     *cug.Services
	Preferential bool // false leaves it open
}

// Operation gives the place.
func (in Joining) Operation() change.Operation {
	return change.Operation{Action: "cug join", Run: func(e *change.Edit) error {
		has := e.AliasSet().Record().CUG
		m, isMember := has.Membership(in.Group)
		if !isMember {
			m = cug.Membership{Group: in.Group, Index: 1}
			for slices.ContainsFunc(has.Memberships, func(other cug.Membership) bool { return other.Index == m.Index }) {
				m.Index++
			}
		}
		provision.Assign(&m.Index, in.Index)
		provision.Assign(&m.Restriction, in.Restriction)
		provision.Assign(&m.Services, in.Services)
		return provision.JoinRequest{Membership: m, Preferential: in.Preferential || has.Preferential == in.Group}.Operation().Run(e)
	}}
}

// Leaving takes the alias set that is named out of a group, or with everySet the whole subscriber.
func Leaving(group cug.Name, everySet bool) change.Operation {
	return change.Operation{Action: "cug leave", Run: func(e *change.Edit) error {
		e.Concerns = shprofile.CUGItem
		for i, set := range e.Subscriber.AliasSets {
			if everySet || set.Index == e.SetIndex {
				e.Subscriber.AliasSets[i].CUG = set.CUG.Leave(group)
			}
		}
		return nil
	}}
}

// DeleteTask deletes the subscriber with an identity. A number that has left the network says nothing of a subscriber who
// gave it up, or who has it beside its own, so neither is deleted.
func DeleteTask(key identity.Key) Task {
	deletion := editTask(key, provision.Deletion.Action, func(e *change.Edit, _ *Result) error {
		if n, isNumber := identity.Public(key).Number(); isNumber && n != e.Subscriber.Number {
			return refusal.Advise(refusal.Conflict.Errorf("%s is only a further number of %s, who would be deleted whole", n, e.Subscriber.Number),
				refusal.ChangeSubscriber, e.Subscriber.Number)
		}
		return provision.Deletion.Run(e)
	})
	return func(j *Job, t *change.Tx, result *Result) error {
		unknown := deletion(j, t, result)
		if !errors.Is(unknown, ErrNobody) {
			return unknown
		}
		owners, err := change.FormerOwners(t, key)
		if err != nil {
			return err
		}
		if result.Gone = len(owners) > 0 && owners[len(owners)-1].Number == ""; result.Gone {
			return nil // so that running an interrupted job again finishes it
		}
		return unknown
	}
}
