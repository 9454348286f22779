package shtest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Command names a request of Sh or Cx.
type Command string

// The commands.
const (
	UDR Command = "UDR"
	PUR Command = "PUR"
	SNR Command = "SNR"
	PNR Command = "PNR"

	UAR Command = "UAR"
	MAR Command = "MAR"
	SAR Command = "SAR"
	LIR Command = "LIR"
	RTR Command = "RTR"
	PPR Command = "PPR"
)

// Fault is what `shush fault add` takes. It needs Command and exactly one effect.
type Fault struct {
	Command Command
	Who     string // only messages about this subscriber
	Times   int    // 0: until ClearFaults
	// On Sh, only messages about this Data-Reference, or about this item of repository data.
	Reference *shprofile.DataReference
	Item      shprofile.ServiceIndication

	Result           diameter.Result // answer so, as with sh.UserUnknown
	Delay            time.Duration
	Drop, Disconnect bool
	Duplicate, Stale bool // send a PNR, RTR or PPR twice; follow a PNR with the version before it
}

// AddFault makes the HSS misbehave.
func (h *HSS) AddFault(ctx context.Context, f Fault) error {
	o := lab.Order{Filter: lab.Filter{Who: change.Who(f.Who)}, Command: string(f.Command), Times: f.Times, Delay: f.Delay}
	o.Reference, o.Item = f.Reference, f.Item
	if f.Result.Code != 0 {
		o.Result = fmt.Sprintf("%d:%d", f.Result.Vendor, f.Result.Code)
	}
	var effects int
	for effect, given := range map[lab.Effect]bool{
		lab.Answer: o.Result != "", lab.Delay: f.Delay > 0, lab.Drop: f.Drop,
		lab.Disconnect: f.Disconnect, lab.Duplicate: f.Duplicate, lab.Stale: f.Stale,
	} {
		if given {
			o.Effect, effects = effect, effects+1
		}
	}
	if effects != 1 {
		return errors.New("a fault needs exactly one of Result, Delay, Drop, Disconnect, Duplicate and Stale")
	}
	_, err := h.node.Lab().AddFault(ctx, o)
	return err
}

// ClearFaults ends all faults.
func (h *HSS) ClearFaults() { _, _ = h.node.Lab().ClearFaults() } // which fails only outside a lab

// Reset returns to Config.Fixture, with no subscription, registration, fault or request. Links stay up,
// except those of clients that set sh.ClientConfig.Reloads.
func (h *HSS) Reset(ctx context.Context) error {
	_, err := h.node.Lab().Reset(ctx)
	return err
}

// Request is a request that the HSS has received or, if it is a PNR, RTR or PPR, sent.
type Request struct {
	OriginHost identity.Host
	User       identity.Key    // the identity that it named, such as tel:+15551234567
	UserData   string          // as it travelled, or 0x and hexadecimal if it is not text
	Result     diameter.Result // of its answer; zero if there was none
}

// Requests returns those of one command, oldest first, once there are at least count. If
// the context ends first it returns those there are, and an error. Without a deadline it
// waits 30 seconds.
func (h *HSS) Requests(ctx context.Context, command Command, count int) (requests []Request, _ error) {
	found, err := h.node.Lab().Requests(ctx, lab.Query{Command: string(command), Count: count, Timeout: timeLeft(ctx)})
	for _, entry := range found.Items {
		r := Request{OriginHost: identity.Host(strings.ToLower(entry.OriginHost)), User: entry.User}
		if entry.Result != nil {
			r.Result = diameter.Result{Vendor: entry.Result.Vendor, Code: entry.Result.Code}
		}
		for _, a := range entry.AVPs {
			if a.Name == "User-Data" {
				r.UserData = a.Value
			}
		}
		requests = append(requests, r)
	}
	if err == nil && len(requests) < count {
		err = fmt.Errorf("%d of %d %ss came in time", len(requests), count, command)
	}
	return requests, err
}
