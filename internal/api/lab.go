package api

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// TraceRequest selects messages: those about a subscriber, those of a peer, or both.
type TraceRequest struct {
	Who  change.Who `query:"who"`
	Peer string     `query:"peer"`
}

// Trace is `shush trace`.
var Trace = feed(admin("GET /v1/trace", "Follow the Diameter messages as they pass"),
	func(c *call, in TraceRequest) (iter.Seq2[lab.Traced, error], error) {
		steps, err := c.Lab.Trace(c, lab.Filter(in))
		return func(yield func(lab.Traced, error) bool) {
			steps(func(step lab.Traced) bool { return yield(step, nil) })
		}, err
	})

// JournalRequest selects entries of a lab's journal, and may wait for a count of them.
type JournalRequest struct {
	TraceRequest
	Command string        `query:"command"`
	After   int           `query:"after"` // the number of the last entry seen
	Count   int           `query:"count"`
	Timeout rest.Duration `query:"timeout"`
	Limit   int           `query:"limit"`
}

// DefaultJournalTimeout is how long a count is waited for, unless the request says otherwise.
const DefaultJournalTimeout = 5 * time.Second

// ListRequests is `shush lab requests`.
var ListRequests = endpoint(admin("GET /v1/lab/requests", "List the requests that the peers sent to a lab"),
	func(c *call, in JournalRequest) (lab.Requests, error) {
		return c.Lab.Requests(c, lab.Query{
			Filter: lab.Filter(in.TraceRequest), Command: in.Command, After: in.After, Count: in.Count,
			Timeout: cmp.Or(time.Duration(in.Timeout), DefaultJournalTimeout), Limit: rest.Paging{Limit: in.Limit}.Size(),
		})
	})

// ResetRequest has fixtures, one after another, or an empty body for those that the server started from.
type ResetRequest struct {
	Name    string    `query:"name"` // of the first file
	Next    []string  `query:"next"` // each further file, as OFFSET:NAME with the byte of the body at which it begins
	Fixture io.Reader `body:"application/octet-stream"`
}

// ResetTo returns the request that carries the fixtures.
func ResetTo(fixtures []lab.Fixture) (request ResetRequest) {
	var body bytes.Buffer
	for i, f := range fixtures {
		if i == 0 {
			request.Name, request.Fixture = f.Name, &body
		} else {
			request.Next = append(request.Next, fmt.Sprintf("%d:%s", body.Len(), f.Name))
		}
		body.Write(f.Content)
	}
	return request
}

func (in ResetRequest) fixtures() ([]lab.Fixture, error) {
	body, err := lab.ReadFixture(cmp.Or(in.Name, "the body"), in.Fixture)
	if err != nil || in.Name == "" && len(body.Content) == 0 {
		return nil, err
	}
	fixtures, start := []lab.Fixture{body}, 0
	for i, next := range in.Next {
		number, name, _ := strings.Cut(next, ":")
		offset, err := strconv.Atoi(number)
		if err != nil || name == "" || offset < start || offset > len(body.Content) {
			return nil, refusal.Invalid.Errorf("next is %.80q; write OFFSET:NAME, with an offset from %d to %d", next, start, len(body.Content))
		}
		fixtures[i].Content = body.Content[start:offset]
		fixtures, start = append(fixtures, lab.Fixture{Name: name, Content: body.Content[offset:]}), offset
	}
	return fixtures, nil
}

// ResetLab is `shush lab reset`.
var ResetLab = endpoint(unlimited(admin("POST /v1/lab/reset", "Return a lab to its fixture")),
	func(c *call, in ResetRequest) (lab.Reset, error) {
		fixtures, err := in.fixtures()
		if err != nil {
			return lab.Reset{}, err
		}
		return c.Lab.Reset(c, fixtures...)
	})

// FaultRequest orders a fault.
type FaultRequest struct {
	Command   string                      `json:"command"`
	Who       change.Who                  `json:"who,omitempty"`
	Peer      string                      `json:"peer,omitempty"`
	Reference *shprofile.DataReference    `json:"reference,omitempty"`
	Item      shprofile.ServiceIndication `json:"item,omitempty"`
	Effect    lab.Effect                  `json:"effect"`
	Result    string                      `json:"result,omitempty"` // CODE or VENDOR:CODE
	Delay     rest.Duration               `json:"delay,omitempty"`
	Times     int                         `json:"times,omitempty"` // without it, until the faults are cleared
}

// Fault is a fault that is in force.
type Fault struct {
	ID        int                         `json:"id"`
	Command   string                      `json:"command"`
	Who       identity.Key                `json:"who,omitempty"`
	Peer      identity.Host               `json:"peer,omitempty"`
	Reference *shprofile.DataReference    `json:"reference,omitempty"`
	Item      shprofile.ServiceIndication `json:"item,omitempty"`
	Effect    lab.Effect                  `json:"effect"`
	Result    *lab.Result                 `json:"result,omitempty"`
	Delay     rest.Duration               `json:"delay,omitempty"`
	Times     int                         `json:"times,omitempty"`
	Hits      int                         `json:"hits"`
}

func faultOf(f lab.Fault) Fault {
	return Fault{f.ID, f.Command, f.Who, f.Peer, f.Reference, f.Item, f.Effect, f.Result, rest.Duration(f.Delay), f.Times, f.Hits}
}

func faultsOf(faults []lab.Fault, err error) (rest.Page[Fault], error) {
	return rest.Page[Fault]{Items: convert.Each(faults, faultOf)}, err
}

// AddFault is `shush fault add`.
var AddFault = endpoint(admin("POST /v1/lab/faults", "Make a lab misbehave"),
	func(c *call, in FaultRequest) (Fault, error) {
		f, err := c.Lab.AddFault(c, lab.Order{
			Filter: lab.Filter{Who: in.Who, Peer: in.Peer}, Scope: lab.Scope{Reference: in.Reference, Item: in.Item}, Command: in.Command,
			Effect: in.Effect, Result: in.Result, Delay: time.Duration(in.Delay), Times: in.Times,
		})
		return faultOf(f), err
	})

// ListFaults is `shush fault list`.
var ListFaults = endpoint(admin("GET /v1/lab/faults", "List a lab's faults"),
	func(c *call, _ struct{}) (rest.Page[Fault], error) { return faultsOf(c.Lab.Faults()) })

// ClearFaults is `shush fault clear`. It answers with the faults that it ended.
var ClearFaults = endpoint(admin("DELETE /v1/lab/faults", "End a lab's faults"),
	func(c *call, _ struct{}) (rest.Page[Fault], error) { return faultsOf(c.Lab.ClearFaults()) })
