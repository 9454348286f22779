package notify

import (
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

// push is one PNR and its answer. Without a mark, there was nothing to send.
type push struct {
	mark storage.Mark
	Answer
	left, answered time.Time
}

func (p push) failed() bool { return p.Outcome == Transient || p.Outcome == Undeliverable }

// push sends one mark and records the outcome in the store.
func (l *lane) push(ctx context.Context, key storage.MarkKey) push {
	ctx, cancel := context.WithTimeout(ctx, l.config.Timeout)
	defer cancel()
	p, await, err := l.send(ctx, key)
	if await != nil {
		p.Answer = await()
		p.answered = time.Now()
		if p.failed() && ctx.Err() != nil {
			p.Text = fmt.Sprintf("no answer within %v", p.answered.Sub(p.left).Round(10*time.Millisecond))
		}
	}
	if err == nil && p.mark.Revision != 0 && !p.failed() {
		// An answer that has come is recorded even while closing.
		err = l.settle(context.WithoutCancel(ctx), p)
	}
	if err != nil {
		p.Answer = Answer{Transient, err.Error()}
	}
	if p.Outcome != 0 && l.ctx.Err() == nil {
		l.log(key, p)
	}
	return p
}

// send reads the data and queues the PNR within one turn, so that no answer with
// other data for that AS can come in between.
func (l *lane) send(ctx context.Context, key storage.MarkKey) (p push, await func() Answer, _ error) {
	defer l.Turn(key.Host, key.Identity)()
	p.left = time.Now()
	var data shprofile.Data
	err := l.config.Store.View(ctx, func(r storage.Reader) error {
		due, err := l.due(r, key.Identity)
		if i := slices.IndexFunc(due, func(m storage.Mark) bool { return m.Key() == key }); i >= 0 {
			p.mark = due[i]
			data, err = l.dataOf(r, p.mark)
		}
		return err
	})
	switch {
	case err != nil || p.mark.Revision == 0:
		return p, nil, err
	case p.mark.Expired(time.Now()): // TS 29.328 §6.1.3.1: no PNR after the time granted
		p.Answer = Answer{NoSubscription, "the subscription has expired"}
		return p, nil, nil
	}
	return p, l.config.Sender.Send(ctx, p.mark.Subscription, data), nil
}

func (l *lane) dataOf(r storage.Reader, m storage.Mark) (shprofile.Data, error) {
	switch m.Kind {
	case storage.ItemDeleted:
		deleted := shprofile.Item{ServiceIndication: m.ServiceIndication, SequenceNumber: m.SequenceNumber}
		return shprofile.Data{RepositoryData: []shprofile.Item{deleted}}, nil
	case storage.IdentityDeleted:
		return shprofile.Data{DeletedIdentities: []identity.Public{m.Identity}}, nil
	default:
		return l.config.Sender.Data(r, m.Topic)
	}
}

// settle acts on a final answer. A mark of a later revision is left for its own PNR.
func (l *lane) settle(ctx context.Context, p push) error {
	var ended []storage.MarkKey
	err := l.config.Store.Update(ctx, func(tx storage.Tx) (err error) {
		// A tombstone has no subscription to end, and "unknown" is a fair answer to it.
		if p.mark.Kind == storage.ItemChanged && (p.Outcome == NoSubscription || p.Outcome == UserUnknown) {
			ended, err = unsubscribe(tx, p)
			return err
		}
		m, err := tx.Mark(p.mark.Key())
		switch {
		case errors.Is(err, storage.ErrNotFound):
			return nil
		case err != nil || m.Revision != p.mark.Revision:
			return err
		case p.Outcome == Permanent:
			m.Refusal = p.Text
			return tx.PutMark(m)
		default:
			return tx.DeleteMark(m.Key())
		}
	})
	l.Touched(ended)
	return err
}

// unsubscribe spares a subscription that the AS has renewed since the PNR left.
func unsubscribe(tx storage.Tx, p push) (ended []storage.MarkKey, _ error) {
	all, err := storage.Collect(tx.Subscriptions(p.mark.Identity), 0)
	if err != nil {
		return nil, err
	}
	for _, s := range all {
		meant := s.Topic == p.mark.Topic || p.Outcome == UserUnknown && s.Host == p.mark.Host
		// The mark's copy tells of a renewal whatever the clock has done.
		if meant && (s.Renewed.Equal(p.mark.Renewed) || !s.Renewed.After(p.left)) {
			key := storage.MarkKey{Topic: s.Topic}
			if err := errors.Join(tx.DeleteSubscription(s.Topic), tx.DeleteMark(key)); err != nil {
				return nil, err
			}
			ended = append(ended, key)
		}
	}
	return ended, nil
}

func (l *lane) log(key storage.MarkKey, p push) {
	level, message := zerolog.WarnLevel, "PNR refused"
	switch {
	case p.Outcome == Success:
		level, message = zerolog.DebugLevel, "PNR confirmed"
	case p.failed():
		level, message = zerolog.DebugLevel, "PNR will be sent again"
	}
	l.config.Log.WithLevel(level).Str("host", string(key.Host)).Str("identity", string(key.Identity)).
		Str("item", string(key.ServiceIndication)).Str("result", p.Text).Msg(message)
}
