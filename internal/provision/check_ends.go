package provision

import (
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Ends describes a call between two subscribers.
type Ends struct {
	Caller, Callee change.Who
	DecidedAt      screen.End    // "" if the call is allowed
	Steps          []screen.Step // of both ends, as far as the one that refuses
}

// otherEnd returns the other party of a call if that is a subscriber too, or else nil.
func (q Question) otherEnd(r storage.Reader, asked *servedEnd) (*servedEnd, error) {
	opposite := q
	switch {
	case q.Diverted: // the call began or ends with a third party
		return nil, nil
	case q.Kind == screen.Outgoing && !asked.request.Party.Emergency:
		opposite.Kind = screen.Incoming
	case q.Kind == screen.Incoming && (q.CUG == nil || q.CUG.Indicator == ""): // an indicator says how the caller's end has sent the call on
		opposite.Kind = screen.Outgoing
	default:
		return nil, nil
	}
	for _, id := range asked.request.Party.Identities() {
		found, err := change.Locate(r, id.Key())
		if storage.Absent(err) || err == nil && found.IsNetwork() {
			continue
		}
		if err != nil {
			return nil, err
		}
		other, err := q.newServedEnd(r, found, id.Key())
		if err != nil {
			return nil, err
		}
		opposite.Address = asked.address
		if other.request, err = opposite.read(other); err != nil {
			return nil, refusal.Invalid.Wrap(err)
		}
		return other, other.readMessage(r, opposite)
	}
	return nil, nil
}

// judgeBoth follows a call as the network does: the callee's services get what the caller's send on.
func (q Question) judgeBoth(r storage.Reader, asked, other *servedEnd) (_ Judged, _ *Ends, err error) {
	caller, callee := asked, other
	if q.Kind == screen.Incoming {
		caller, callee = other, asked
	}
	if caller.request.CUG, err = q.groupBody(r, caller); err != nil {
		return Judged{}, nil, err
	}
	ends := &Ends{Caller: caller.Who(), Callee: callee.Who()}
	originating := ends.add(screen.Caller, caller.judge())
	if !originating.Allowed || originating.Emergency {
		return originating, ends, nil
	}
	callee.request.CUG = originating.CUG.Send
	if terminating := ends.add(screen.Callee, callee.judge()); !terminating.Allowed || asked == callee {
		return terminating, ends, nil
	}
	return originating, ends, nil
}

func (e *Ends) add(end screen.End, j Judged) Judged {
	for _, step := range j.Steps() {
		step.End = end
		e.Steps = append(e.Steps, step)
	}
	if !j.Allowed {
		e.DecidedAt = end
	}
	return j
}

// groupBody returns the CUG body that reaches the first end to be judged: a handset's
// request at the caller's, and what another network would send at the callee's.
func (q Question) groupBody(r storage.Reader, first *servedEnd) (*cug.Body, error) {
	incoming := first.request.Kind == screen.Incoming
	switch {
	case q.Group == "" && q.OutgoingAccess && !incoming:
		return &cug.Body{HasOperation: true, OutgoingAccessRequest: true}, nil
	case q.Group == "":
		return q.CUG, nil
	}
	group, err := change.FindGroup(r, q.Group)
	if err != nil {
		return nil, err
	}
	if incoming || q.Diverted {
		body := &cug.Body{HasInterlock: true, Interlock: group.Interlock, Indicator: cug.IndicatorWithoutOutgoingAccess}
		if q.OutgoingAccess {
			body.Indicator = cug.IndicatorWithOutgoingAccess
		}
		return body, nil
	}
	memberships := first.Record().CUG.Memberships
	i := slices.IndexFunc(memberships, func(m cug.Membership) bool { return m.Group == group.Name })
	if i < 0 {
		return nil, refusal.Conflict.Errorf("the caller %s is not in the group %s; name one of the caller's groups", first.Who(), group.Name)
	}
	return &cug.Body{HasOperation: true, OutgoingAccessRequest: q.OutgoingAccess, HasIndex: true, Index: memberships[i].Index}, nil
}
