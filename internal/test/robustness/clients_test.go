//go:build linux

package robustness

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/odb"
)

var (
	asHosts     = []judge.Name{"everywhere." + realm, "direct." + realm, "relayed." + realm}
	writerHosts = []judge.Name{"writer1." + realm, "writer2." + realm}
)

const garbler, powerless, unlisted = "garbler." + realm, "powerless." + realm, "unlisted." + realm

// client takes one step of its work, and returns its last request.
type client func(*rand.Rand) judge.Op

// shWriter reads an item and sends the next version. Now and then it sends that once more.
func (r *round) shWriter(ln *line) client {
	return func(random *rand.Rand) judge.Op {
		key := judge.Key{Number: pick(random, numbers), Item: pick(random, []string{notes, mmtel})}
		op := r.pull(ln, key)
		if op.Succeeded() {
			op = r.swap(ln, key, judge.Version{N: op.N + 1, Data: r.content(key, newTag())})
		}
		if op.Succeeded() && random.IntN(8) == 0 {
			op = r.swap(ln, key, judge.Version{N: op.N + 1, Data: op.Data})
		}
		return op
	}
}

func (r *round) operator(token judge.Name) client {
	return func(random *rand.Rand) judge.Op {
		s, key, tag := pick(random, r.servers), pick(random, r.keys), newTag()
		switch key.Item {
		case notes:
			return r.put(s, token, key, tag, oddXML(tag))
		case bars:
			return r.bar(s, token, key, random.IntN(2) == 0)
		}
		return r.get(s, token, pick(random, r.keys))
	}
}

func (r *round) handset(random *rand.Rand) judge.Op {
	key, tag := judge.Key{Number: pick(random, numbers), Item: mmtel}, newTag()
	return r.putRule(pick(random, r.servers), key.Number, key, tag, r.content(key, tag))
}

// listener has the ASs read too, which tells how early their PNRs can have left.
func (r *round) listener(random *rand.Rand) judge.Op {
	as := pick(random, r.ass)
	if as.manner.Load() != nil {
		return judge.Op{}
	}
	return r.pull(pick(random, as.lines), pick(random, r.keys))
}

func (r *round) garble(ln *line) client {
	return func(random *rand.Rand) judge.Op {
		key := pick(random, r.keys)
		m := pull(ln.host, key)
		switch random.IntN(7) {
		case 0:
			m.command = 9999
		case 1:
			m.application = 4
		case 2:
			m.flags |= 0x20 // E
		case 3:
			m.avps = m.avps[:4*random.IntN(len(m.avps)/4)]
		case 4:
			m.avps = append(m.avps, text(9999, "mandatory")...)
		case 5:
			m.avps[5] = 0xff // the first AVP's length
		default:
			m = update(ln.host, key, "", judge.Version{N: 1, Data: "<a>"})
		}
		return r.overSh(ln, judge.Op{Kind: judge.Garbage, Key: key}, m)
	}
}

// trespass asks without permission, or under another's name.
func (r *round) trespass(ln *line) client {
	return func(random *rand.Rand) judge.Op {
		s, key, tag := pick(random, r.servers), judge.Key{Number: numbers[0], Item: notes}, newTag()
		host := pick(random, []judge.Name{powerless, asHosts[0]})
		op := judge.Op{Author: unlisted, Door: judge.Sh, Kind: judge.Read, Key: key, Forbidden: true}
		switch random.IntN(7) {
		case 0:
			return r.overSh(ln, op, pull(host, key))
		case 1:
			op.Kind = judge.Subscribe
			return r.overSh(ln, op, subscription(host, key))
		case 2:
			op.Kind, op.Version = judge.Swap, judge.Version{N: r.get(s, "viewer", key).N + 1, Data: oddXML(tag)}
			op.Tag = tagOf(judge.Sh, op.Version)
			return r.overSh(ln, op, update(host, key, tag, op.Version))
		case 3:
			return r.timed(op, func(context.Context, *judge.Op) judge.Reply {
				l, err := dial(s.diameter, unlisted, func(*link, message) {})
				if err == nil {
					l.hangUp()
				}
				return replyOf(err)
			})
		case 4:
			return r.get(s, "nobody", key)
		case 5:
			return r.put(s, pick(random, []judge.Name{"nobody", "viewer"}), key, tag, oddXML(tag))
		}
		key.Item = mmtel
		return r.putRule(s, numbers[1], key, tag, r.content(key, tag))
	}
}

func newTag() judge.Tag { return judge.Tag(fmt.Sprintf("tag%dz", serial.Add(1))) }

// tagOf tells two PURs of the same data apart by their numbers.
func tagOf(door judge.Door, v judge.Version) judge.Tag {
	if door == judge.Sh {
		return judge.Tag(fmt.Sprintf("%s#%d", judge.Tags.FindString(v.Data), v.N))
	}
	return judge.Tag(judge.Tags.FindString(v.Data))
}

// oddXML is what any parser and writer of XML would alter.
func oddXML(tag judge.Tag) string {
	return "<x:a  xmlns:x='urn:x'\tb=\"&#65;&amp;\">\r\n <!-- kept --><![CDATA[<é>]]><?pi ?><x:e></x:e></x:a ><" + string(tag) + "/>"
}

// content is what an item holds after a write. Ut replaces one rule, and must leave the rest.
func (r *round) content(key judge.Key, tag judge.Tag) string {
	return judge.Tags.ReplaceAllString(r.history.Initial[key].Data, string(tag))
}

// barState stands for the ODB document, since a bar's sender does not write that.
var barState = map[bool]string{true: "barred", false: "clear"}

var contents sync.Map // so that a long record holds each once

func version(item string, n int, data string) judge.Version {
	if item == bars && data != "" {
		data = barState[strings.Contains(data, "<OutgoingBarring>0<")]
	}
	kept, _ := contents.LoadOrStore(data, data)
	return judge.Version{N: n, Data: kept.(string)}
}

func versionOf(it view.Item) judge.Version {
	return version(string(it.Name), int(it.SequenceNumber), it.ServiceData)
}

// timed makes a request, and records it.
func (r *round) timed(op judge.Op, do func(context.Context, *judge.Op) judge.Reply) judge.Op {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	op.Call = time.Now()
	outcome := do(ctx, &op)
	op.Reply, op.Return = outcome, time.Now()
	r.record(func(h *judge.History) { h.Ops = append(h.Ops, op) })
	return op
}

func replyOf(err error) judge.Reply {
	problem, answered := errors.AsType[*rest.Problem](err)
	switch {
	case err == nil:
		return judge.Done
	case answered && problem.Status == http.StatusInternalServerError:
		return judge.Failed
	case answered, errors.Is(err, errNotLetIn):
		return judge.Refused
	case errors.Is(err, errUnanswered), errors.Is(err, context.DeadlineExceeded):
		return judge.Unanswered
	}
	return judge.Lost
}

func (r *round) overSh(ln *line, op judge.Op, m message) judge.Op {
	op.Author, op.Door = ln.host, judge.Sh
	return r.timed(op, func(_ context.Context, op *judge.Op) judge.Reply {
		answer, err := ln.roundTrip(m)
		if op.Kind == judge.Read {
			_, op.Version = answer.item()
		}
		switch result := answer.result(); {
		case err != nil || result == success:
			return replyOf(err)
		case result == outOfSync:
			return judge.Stale
		case result == unableToComply:
			return judge.Failed
		}
		return judge.Refused
	})
}

func (r *round) pull(ln *line, key judge.Key) judge.Op {
	return r.overSh(ln, judge.Op{Kind: judge.Read, Key: key}, pull(ln.host, key))
}

func (r *round) subscribe(ln *line, key judge.Key) judge.Op {
	return r.overSh(ln, judge.Op{Kind: judge.Subscribe, Key: key}, subscription(ln.host, key))
}

func (r *round) swap(ln *line, key judge.Key, v judge.Version) judge.Op {
	tag := tagOf(judge.Sh, v)
	return r.overSh(ln, judge.Op{Kind: judge.Swap, Key: key, Tag: tag, Version: v}, update(ln.host, key, tag, v))
}

func itemName(key judge.Key) api.ItemName {
	return api.ItemName{Subject: api.Subject{Who: change.Who(key.Number)}, Item: key.Item}
}

func (r *round) get(s *server, token judge.Name, key judge.Key) judge.Op {
	op := judge.Op{Author: token, Door: judge.REST, Kind: judge.Read, Key: key, Forbidden: token == "nobody"}
	return r.timed(op, func(ctx context.Context, op *judge.Op) judge.Reply {
		it, err := api.GetItem.Call(ctx, r.rest[s][token], itemName(key))
		op.Version = versionOf(it)
		return replyOf(err)
	})
}

func (r *round) overREST(
	token judge.Name, key judge.Key, tag judge.Tag, data string, do func(context.Context) (view.Edited, error),
) judge.Op {
	op := judge.Op{
		Author: token, Door: judge.REST, Kind: judge.Put, Key: key, Tag: tag,
		Version: judge.Version{Data: data}, Forbidden: token == "nobody" || token == "viewer",
	}
	return r.timed(op, func(ctx context.Context, _ *judge.Op) judge.Reply {
		edited, err := do(ctx)
		if err == nil && !edited.Changed {
			return judge.Unchanged
		}
		return replyOf(err)
	})
}

func (r *round) put(s *server, token judge.Name, key judge.Key, tag judge.Tag, data string) judge.Op {
	return r.overREST(token, key, tag, data, func(ctx context.Context) (view.Edited, error) {
		return api.PutItem.Call(ctx, r.rest[s][token], api.PutItemRequest{ItemName: itemName(key), File: strings.NewReader(data)})
	})
}

// bar sets a bar for a new reason, or lifts them all.
func (r *round) bar(s *server, token judge.Name, key judge.Key, set bool) judge.Op {
	tag, who := newTag(), itemName(key).Subject
	return r.overREST(token, key, tag, barState[set], func(ctx context.Context) (view.Edited, error) {
		if set {
			in := api.BarRequest{Subject: who, Categories: []odb.Category{odb.Outgoing}, Reason: string(tag)}
			return api.SetBars.Call(ctx, r.rest[s][token], in)
		}
		lifted, err := api.LiftBars.Call(ctx, r.rest[s][token], api.UnbarRequest{Subject: who, All: true, Note: string(tag)})
		return lifted.Edited, err
	})
}

func rulePath(number string) string {
	return "/simservs.ngn.etsi.org/users/tel:" + number +
		"/simservs.xml/~~/simservs/incoming-communication-barring/ruleset/rule%5B@id=%22r%22%5D"
}

// putRule is a handset's change of one rule, after which the item should hold data.
func (r *round) putRule(s *server, caller string, key judge.Key, tag judge.Tag, data string) judge.Op {
	rule := `<cp:rule id="r"><cp:conditions><cp:identity><cp:one id="sip:` + judge.Tags.FindString(data+string(tag)) +
		`@ims.example"/></cp:identity></cp:conditions>` +
		`<cp:actions><allow>false</allow></cp:actions></cp:rule>`
	op := judge.Op{
		Author: judge.Name("tel:" + caller), Door: judge.Ut, Kind: judge.Put, Key: key,
		Tag: tag, Version: judge.Version{Data: data}, Forbidden: caller != key.Number,
	}
	return r.timed(op, func(ctx context.Context, _ *judge.Op) judge.Reply {
		request, _ := http.NewRequestWithContext(ctx, http.MethodPut, "http://"+s.ut+rulePath(key.Number),
			strings.NewReader(rule)) // the URL is sound
		request.Header = http.Header{"X-3gpp-Asserted-Identity": {`"tel:` + caller + `"`}, "Content-Type": {"application/xcap-el+xml"}}
		response, err := r.web.Do(request)
		if err != nil {
			return replyOf(err)
		}
		defer response.Body.Close()
		_, _ = io.Copy(io.Discard, response.Body)
		if response.StatusCode/100 != 2 {
			err = &rest.Problem{Status: response.StatusCode}
		}
		return replyOf(err)
	})
}
