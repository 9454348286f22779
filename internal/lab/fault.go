package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const maxFaults = 1000

// Effect is what a fault does to a message.
type Effect string

// The effects. Duplicate is only for what the HSS sends, and Stale only for a PNR.
const (
	Answer     Effect = "result"
	Delay      Effect = "delay"
	Drop       Effect = "drop"
	Disconnect Effect = "disconnect"
	Duplicate  Effect = "duplicate"
	Stale      Effect = "stale"
)

// Scope narrows a fault on Sh to the messages that are about a Data-Reference, or about an item of repository data.
type Scope struct {
	Reference *shprofile.DataReference
	Item      shprofile.ServiceIndication
}

// covers reads the message only if it must.
func (s Scope) covers(about func() sh.Topic) bool {
	if s == (Scope{}) {
		return true
	}
	topic := about()
	return (s.Reference == nil || topic.References.Has(*s.Reference)) && (s.Item == "" || slices.Contains(topic.Items, s.Item))
}

func (s Scope) check(c command) (err error) {
	switch {
	case s != Scope{} && c.application != sh.Application:
		err = errors.New("only Sh has Data-References and items; leave them out, or use the command udr, pur, snr or pnr")
	case s.Reference != nil && s.Item != "" && *s.Reference != shprofile.RepositoryData:
		err = fmt.Errorf("an item is of Data-Reference 0, and not of %s; give only one of the two", s.Reference)
	case s.Item != "":
		_, err = shprofile.ParseServiceIndication(string(s.Item))
	case s.Reference != nil:
		_, err = shprofile.ParseDataReference(strconv.Itoa(int(*s.Reference)))
	}
	return err
}

// Order asks for a fault.
type Order struct {
	Filter
	Scope
	Command string // one of CommandNames
	Effect  Effect
	Result  string        // of Answer: CODE or VENDOR:CODE
	Delay   time.Duration // of Delay
	Times   int           // 0: until it is cleared
}

// Fault is a fault that is in force.
type Fault struct {
	Scope
	ID      int
	Command string
	Who     identity.Key
	Peer    identity.Host
	Effect  Effect
	Result  *Result
	Delay   time.Duration
	Times   int
	Hits    int

	code   uint32 // of Command
	filter filter
}

// CommandNames lists the requests that a fault can strike.
const CommandNames = "udr, pur, snr or pnr of Sh, or uar, mar, sar, lir, rtr or ppr of Cx"

type command struct {
	application *diameter.Application
	name        string // in its dictionary
	pushed      bool   // the HSS sends it
}

var commands = map[string]command{
	"udr": {sh.Application, "User-Data", false},
	"pur": {sh.Application, "Profile-Update", false},
	"snr": {sh.Application, "Subscribe-Notifications", false},
	"pnr": {sh.Application, "Push-Notification", true},
	"uar": {cx.Application, "User-Authorization", false},
	"mar": {cx.Application, "Multimedia-Auth", false},
	"sar": {cx.Application, "Server-Assignment", false},
	"lir": {cx.Application, "Location-Info", false},
	"rtr": {cx.Application, "Registration-Termination", true},
	"ppr": {cx.Application, "Push-Profile", true},
}

func (c command) code() uint32 { return c.application.Command(c.name) }

// AddFault puts a fault behind those in force. A message suffers the first that matches.
func (l *Lab) AddFault(ctx context.Context, order Order) (Fault, error) {
	if err := l.checkEnabled("faults exist"); err != nil {
		return Fault{}, err
	}
	f, err := order.fault()
	if err != nil {
		return f, refusal.Invalid.Wrap(err)
	}
	if f.filter, err = l.filter(ctx, order.Filter); err != nil {
		return f, err
	}
	f.Who, f.Peer = f.filter.who, f.filter.peer
	return l.faults.add(f)
}

func (o Order) fault() (f Fault, err error) {
	f = Fault{Scope: o.Scope, Command: strings.ToLower(o.Command), Effect: o.Effect, Delay: o.Delay, Times: o.Times}
	c, known := commands[f.Command]
	if !known {
		return f, fmt.Errorf("%.40q is not a command; use %s", o.Command, CommandNames)
	}
	f.code = c.code()
	switch {
	case !slices.Contains([]Effect{Answer, Delay, Drop, Disconnect, Duplicate, Stale}, o.Effect):
		err = fmt.Errorf("%.40q is not an effect; use result, delay, drop, disconnect, duplicate or stale", o.Effect)
	case o.Effect == Duplicate && !c.pushed:
		err = errors.New("only a push can be duplicate; use the command pnr, rtr or ppr")
	case o.Effect == Stale && f.Command != "pnr":
		err = errors.New("only a push on Sh can be stale; use the command pnr")
	case (o.Effect == Delay) != (o.Delay > 0), (o.Effect == Answer) != (o.Result != ""):
		err = fmt.Errorf("the effects delay and result each need their value, and no other takes one; this is %s", o.Effect)
	case o.Times < 0:
		err = fmt.Errorf("a fault cannot strike %d times; give a count from 1, or none", o.Times)
	case o.Effect == Answer:
		f.Result, err = parseResult(o.Result, c.application)
	}
	return f, cmp.Or(err, o.check(c))
}

// parseResult takes a bare code that the application defines as its own, though the base protocol has some of
// them too. Cx has its own 2001 and 5012, but whoever writes those means success and failure.
func parseResult(text string, application *diameter.Application) (*Result, error) {
	vendorText, codeText, explicit := strings.Cut(strings.TrimSpace(text), ":")
	if !explicit {
		vendorText, codeText = "0", vendorText
	}
	vendor, badVendor := strconv.ParseUint(vendorText, 10, 32)
	code, badCode := strconv.ParseUint(codeText, 10, 32)
	if badVendor != nil || badCode != nil || code < 1000 || code > 9999 {
		return nil, fmt.Errorf("%.40q is not a result; write a code as in 5012, or VENDOR:CODE as in 0:5001 for the base protocol's", text)
	}
	result := diameter.Result{Vendor: uint32(vendor), Code: uint32(code)}
	own := application.Attribute("Experimental-Result-Code").ValueName(result.Code) != ""
	if own && !explicit && result != diameter.Success && result != diameter.UnableToComply {
		result.Vendor = sh.UserUnknown.Vendor
	}
	return resultOf(result), nil
}

// Faults returns those in force, in their order.
func (l *Lab) Faults() ([]Fault, error) { return l.faults.list(), l.checkEnabled("faults exist") }

// ClearFaults ends all faults, lets go of what they are delaying, and returns them.
func (l *Lab) ClearFaults() ([]Fault, error) { return l.faults.clear(), l.checkEnabled("faults exist") }

type faults struct {
	mu      sync.RWMutex
	inForce []Fault
	lastID  int
	cleared chan struct{}
}

func (fs *faults) add(f Fault) (Fault, error) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if len(fs.inForce) >= maxFaults {
		return f, refusal.Advise(refusal.TooLarge.Errorf("the limit is %d faults", maxFaults), refusal.ClearFaults)
	}
	fs.lastID++
	f.ID = fs.lastID
	fs.inForce = append(fs.inForce, f)
	return f, nil
}

func (fs *faults) list() []Fault {
	fs.mu.RLock()
	defer fs.mu.RUnlock()
	return slices.Clone(fs.inForce)
}

func (fs *faults) clear() (were []Fault) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if fs.cleared != nil {
		close(fs.cleared)
	}
	were, fs.inForce, fs.cleared = fs.inForce, nil, make(chan struct{})
	return were
}

// hit is one use of a fault.
type hit struct {
	Fault
	cleared <-chan struct{}
}

// take uses the first fault on a command that matches. Matching may read the store, and
// so is done outside the lock.
func (fs *faults) take(command uint32, matches func(Fault) bool) (hit, bool) {
	for _, f := range fs.list() {
		if f.code == command && matches(f) {
			if h, ok := fs.use(f.ID); ok {
				return h, true
			}
		}
	}
	return hit{}, false
}

func (fs *faults) use(id int) (hit, bool) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	i := slices.IndexFunc(fs.inForce, func(f Fault) bool { return f.ID == id })
	if i < 0 { // another message has used it up
		return hit{}, false
	}
	fs.inForce[i].Hits++
	f := fs.inForce[i]
	if f.Hits == f.Times {
		fs.inForce = slices.Delete(fs.inForce, i, i+1)
	}
	return hit{f, fs.cleared}, true
}
