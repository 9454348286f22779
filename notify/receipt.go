package notify

import (
	"fmt"
	"slices"
	"time"

	"example.com/shush/storage"
)

// Status is how far a mark has got.
type Status string

// Every status but Pending is final.
const (
	Pending      Status = "pending"
	Confirmed    Status = "confirmed"    // the AS answered this revision with success
	Refused      Status = "refused"      // the AS answered it with a permanent failure
	Superseded   Status = "superseded"   // a later change took its place first
	Unsubscribed Status = "unsubscribed" // the subscription ended first
)

// Receipt says what has become of a mark.
type Receipt struct {
	Mark   storage.Mark
	Status Status
	Delay  time.Duration // from the change to the PNA that confirmed it
	Detail string        // why it is not confirmed
	// Unreachable says that it is pending because no server has a link that leads to the AS.
	Unreachable bool
}

// StatusOf is that of a mark that is in the outbox.
func StatusOf(m storage.Mark) Status {
	if m.Refusal != "" {
		return Refused
	}
	return Pending
}

// Receipt describes a mark that is in the outbox.
func (n *Notifier) Receipt(r storage.Reader, m storage.Mark) Receipt {
	if StatusOf(m) == Refused {
		return Receipt{Mark: m, Status: Refused, Detail: m.Refusal}
	}
	reachable := n.config.Sender.Reachable(r, m)
	if !reachable && !linkedElsewhere(r, m) {
		return Receipt{Mark: m, Status: Pending, Detail: "not connected", Unreachable: true}
	}
	return Receipt{Mark: m, Status: Pending, Detail: n.whyPending(r, m, reachable)}
}

func (n *Notifier) whyPending(r storage.Reader, m storage.Mark, fromHere bool) string {
	const unanswered = "sent, not answered yet"
	if fromHere {
		if last, tried := n.lastAnswer(m.Key()); last.Text != "" {
			return "retrying after " + last.Text
		} else if tried {
			return unanswered
		}
	}
	switch push, _ := r.Push(m.Key()); { // without it, the detail is only less exact
	case push.Revision == m.Revision && push.Answered.IsZero():
		return "retrying after " + push.Detail
	case push.Claimed:
		return unanswered
	default:
		return "queued"
	}
}

// lastAnswer passes over an attempt that has only met another server's claim.
func (n *Notifier) lastAnswer(key storage.MarkKey) (last Answer, tried bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if a := n.attemptOf(key); a != nil && !a.blocked {
		return a.last, true
	}
	return Answer{}, false
}

func linkedElsewhere(r storage.ClusterReader, m storage.Mark) bool {
	for server := range r.Servers() {
		if slices.ContainsFunc(server.Links, func(l storage.Link) bool { return l.Host == m.Host || l.Host == m.Via }) {
			return true
		}
	}
	return false
}

// attemptOf is called with mu held.
func (n *Notifier) attemptOf(key storage.MarkKey) *attempt {
	if l := n.lanes[key.Host]; l != nil {
		return l.attempt(key)
	}
	return nil
}

func supersededBy(m storage.Mark, later storage.Revision) Receipt {
	return Receipt{Mark: m, Status: Superseded, Detail: fmt.Sprintf("change %d took its place", later)}
}

// receiptOf says what a PNR means for a mark. It is Pending if that PNR decides nothing.
func receiptOf(m storage.Mark, push storage.PushResult) Receipt {
	switch {
	case push.Revision > m.Revision:
		return supersededBy(m, push.Revision)
	case push.Revision < m.Revision || !push.Confirmed && !push.Refused:
		return Receipt{Mark: m, Status: Pending}
	case push.Confirmed: // the two times may be from the clocks of two machines
		return Receipt{Mark: m, Status: Confirmed, Delay: max(0, push.Answered.Sub(m.Since))}
	case push.Answered.IsZero():
		return Receipt{Mark: m, Status: Unsubscribed, Detail: push.Detail}
	default:
		return Receipt{Mark: m, Status: Refused, Detail: push.Detail}
	}
}
