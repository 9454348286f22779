package notify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// A lease outlasts its PNR's time-out by this, for clocks that run at different rates.
const leaseMargin = time.Second

// push is one PNR and its answer. Without a mark, there was nothing to send.
type push struct {
	mark storage.Mark
	Answer
	blocked        bool // it failed at the store, or at another server's claim
	left, answered time.Time
}

func (p push) failed() bool { return p.Kind == Transient || p.Kind == Undeliverable }

func (p push) result() storage.PushResult {
	return storage.PushResult{
		Revision: p.mark.Revision, Confirmed: p.Kind == Success, Refused: p.Kind != Success && !p.failed(),
		Answered: p.answered, Detail: p.Text,
	}
}

// push claims one mark, sends it, and records the result in the store.
func (l *lane) push(ctx context.Context, key storage.MarkKey, via identity.Host) (p push) {
	ctx, cancel := context.WithTimeout(ctx, l.config.Timeout)
	defer cancel()
	err := l.config.Store.Claim(ctx, key, l.config.Timeout+leaseMargin)
	if err == nil {
		p = l.exchange(ctx, key, via)
		// An answer that has come is recorded, and the claim given up, even while closing.
		err = l.settle(context.WithoutCancel(ctx), key, p)
	}
	if err != nil && !p.failed() {
		p.Answer, p.blocked = Answer{Transient, err.Error()}, true
	}
	if p.Kind != 0 && l.ctx.Err() == nil {
		l.log(key, p)
	}
	return p
}

func (l *lane) exchange(ctx context.Context, key storage.MarkKey, via identity.Host) push {
	p, await, err := l.send(ctx, key, via)
	switch {
	case err != nil:
		p.Answer, p.blocked = Answer{Transient, err.Error()}, true
	case await != nil:
		p.Answer = await()
		if !p.failed() {
			p.answered = time.Now()
		} else if ctx.Err() != nil {
			p.Text = fmt.Sprintf("no answer within %v", time.Since(p.left).Round(10*time.Millisecond))
		}
		if tell := l.config.OnPush; tell != nil {
			tell(key.Host, p.Kind, time.Since(p.mark.Since))
		}
	}
	return p
}

// send reads the data and queues the PNR under one lock, so that no answer with
// other data for that AS can come in between.
func (l *lane) send(ctx context.Context, key storage.MarkKey, via identity.Host) (p push, await func() Answer, _ error) {
	defer l.Lock(key.Host, key.Identity)()
	p.left = time.Now()
	hint := l.hint(key.Identity, via)
	hint.Items = []shprofile.ServiceIndication{key.ServiceIndication}
	var data shprofile.Data
	err := l.View(storage.WithHint(ctx, hint), key.Host, key.Identity, func(r storage.Reader) error {
		p.mark, p.Answer = storage.Mark{}, Answer{}
		due, err := l.due(r, key.Identity)
		if i := slices.IndexFunc(due, func(m storage.Mark) bool { return m.Key() == key }); i >= 0 {
			p.mark = due[i]
			if p.mark.Expired(time.Now()) { // TS 29.328 §6.1.3.1: no PNR after the time granted
				p.Answer = Answer{NoSubscription, "the subscription has expired"}
				return nil
			}
			data, err = l.dataOf(r, p.mark)
		}
		return err
	})
	if err != nil || p.mark.Revision == 0 || p.Kind != 0 {
		return p, nil, err
	}
	// The lease lasts as long as the context. The clock is asked, because a process that
	// was suspended may get here before the context's timer has fired.
	if deadline, _ := ctx.Deadline(); !time.Now().Before(deadline) {
		return p, nil, errors.New("its lease ran out before the PNR could leave")
	}
	return p, l.config.Sender.Send(ctx, p.mark.Subscription, data), nil
}

func (l *lane) dataOf(r storage.Reader, m storage.Mark) (shprofile.Data, error) {
	switch m.Kind {
	case storage.ItemDeleted:
		deleted := shprofile.Item{ServiceIndication: m.ServiceIndication, SequenceNumber: m.SequenceNumber}
		return shprofile.Data{RepositoryData: []shprofile.Item{deleted}}, nil
	case storage.IdentityDeleted:
		return shprofile.Data{DeletedIdentities: []identity.Public{cmp.Or(m.DerivedName(), m.Identity)}}, nil
	default:
		return l.config.Sender.Data(r, m.Topic)
	}
}

// settle ends the claim and acts on a final answer. A mark of a later revision is left
// for its own PNR.
func (l *lane) settle(ctx context.Context, key storage.MarkKey, p push) error {
	var ended []storage.MarkKey
	ctx = storage.WithHint(ctx, storage.Hint{Identity: key.Identity.Key(), MarksOf: key.Host})
	err := l.config.Store.Update(ctx, func(tx storage.Tx) (err error) {
		if err := tx.EndPush(key, p.result()); err != nil || p.mark.Revision == 0 || p.failed() {
			return err
		}
		if ended, err = unsubscribe(tx, p); err != nil {
			return err
		}
		if p.mark.Kind == storage.ItemChanged && (p.Kind == NoSubscription || p.Kind == UserUnknown) {
			return nil // a mark that is left belongs to a renewal, and is sent again
		}
		m, err := tx.Mark(p.mark.Key())
		switch {
		case storage.Absent(err):
			return nil
		case err != nil || m.Revision != p.mark.Revision:
			return err
		case p.Kind == Permanent:
			m.Refusal = p.Text
			return tx.PutMark(m)
		default:
			return tx.DeleteMark(m.Key())
		}
	})
	l.Touched(ended)
	return err
}

// unsubscribe ends the subscriptions that an answered PNR ends (TS 29.328 §6.1.4.1). It spares
// one that the AS has renewed since the PNR left.
func unsubscribe(tx storage.Tx, p push) (ended []storage.MarkKey, _ error) {
	changed := p.mark.Kind == storage.ItemChanged // a tombstone has no subscription of its own
	if changed && (p.Kind == NoSubscription || p.Kind == UserUnknown || p.mark.OneTime) {
		// A renewal rewrites the mark, which therefore tells of it whatever the clocks say.
		switch m, err := tx.Mark(p.mark.Key()); {
		case storage.Absent(err):
		case err != nil:
			return nil, err
		case m.Renewed.Equal(p.mark.Renewed):
			ended = append(ended, m.Key())
		}
	}
	// Whatever is subscribed under a deleted identity is about its next owner.
	if p.Kind == UserUnknown && p.mark.Kind != storage.IdentityDeleted {
		for s, err := range tx.Subscriptions(p.mark.Identity) {
			if err != nil {
				return nil, err
			}
			judged := changed && s.Topic == p.mark.Topic
			if !judged && s.Host == p.mark.Host && s.UserIdentity() == p.mark.UserIdentity() && !s.Renewed.After(p.left) {
				ended = append(ended, storage.MarkKey{Topic: s.Topic})
			}
		}
	}
	for _, key := range ended {
		if err := errors.Join(tx.DeleteSubscription(key.Topic), tx.DeleteMark(key)); err != nil {
			return nil, err
		}
	}
	return ended, nil
}

func (l *lane) log(key storage.MarkKey, p push) {
	level, message := zerolog.WarnLevel, "PNR refused"
	switch {
	case p.Kind == Success:
		level, message = zerolog.DebugLevel, "PNR confirmed"
	case p.failed():
		level, message = zerolog.DebugLevel, "PNR will be sent again"
	}
	l.config.Log.WithLevel(level).Str("host", string(key.Host)).Str("identity", string(key.Identity)).
		Str("item", string(key.ServiceIndication)).Str("result", p.Text).Msg(message)
}
