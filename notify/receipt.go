package notify

import (
	"fmt"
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
}

// Receipt describes a mark that is in the outbox.
func (n *Notifier) Receipt(r storage.Reader, m storage.Mark) Receipt {
	if m.Refusal != "" {
		return Receipt{Mark: m, Status: Refused, Detail: m.Refusal}
	}
	receipt := Receipt{Mark: m, Status: Pending, Detail: "not connected"}
	if !n.config.Sender.Reachable(r, m) {
		return receipt
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	switch a := n.attemptOf(m.Key()); {
	case a == nil:
		receipt.Detail = "queued"
	case a.last.Text == "":
		receipt.Detail = "sent, not answered yet"
	default:
		receipt.Detail = fmt.Sprintf("retrying after %s", a.last.Text)
	}
	return receipt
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
