package shserver

import (
	"context"
	"errors"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

// IsStranger reports whether a peer's request names a user who leads to nobody.
func (srv *Server) IsStranger(ctx context.Context, origin sh.Origin, user sh.User) (bool, error) {
	return change.Read(ctx, srv.Core, func(r storage.Reader) (bool, error) {
		if _, err := find(r, user); !storage.Absent(err) {
			return false, err
		}
		_, err := srv.originPermit(r, origin)
		return err == nil, nil
	})
}

// Erase empties a lab's store, and tells no AS. Peers and tokens stay, since links and
// clients do. It returns what there was.
func (srv *Server) Erase(ctx context.Context) (was storage.Totals, _ error) {
	var (
		header storage.Header
		peers  []change.Peer
		tokens []storage.Token
		marks  []storage.MarkKey
	)
	err := srv.Config.Store.View(ctx, func(r storage.Reader) error {
		var failed [4]error
		header, failed[0] = r.Header()
		was, failed[1] = srv.liveTotals(r)
		peers, failed[2] = storage.Collect(r.Peers(), 0)
		tokens, failed[3] = storage.Collect(r.Tokens(), 0)
		for m, err := range r.Outbox(storage.MarkKey{}) {
			if err != nil {
				return err
			}
			marks = append(marks, m.Key())
		}
		return errors.Join(failed[:]...)
	})
	if err != nil {
		return was, err
	}
	if !srv.Config.Lab || header.InService {
		return was, refusal.Conflict.Errorf("this store has been in service, so it is never reset; give the lab a store of its own")
	}
	ctx = context.WithoutCancel(ctx) // it must not stop half way
	if err := srv.Config.Store.Erase(ctx); err != nil {
		return was, err
	}
	srv.answers.Clear() // a test may send the very same PURs again
	srv.expired.forget()
	defer srv.Notifier.Touched(marks)
	return was, srv.Config.Store.Update(ctx, func(tx storage.Tx) error {
		err := tx.PutHeader(header) // revisions go on, so that a late PNA can clear no new mark
		for _, p := range peers {
			err = errors.Join(err, tx.PutPeer(p))
		}
		for _, token := range tokens {
			err = errors.Join(err, tx.PutToken(token))
		}
		return err
	})
}

// AskToReload ends the links of the ASs that then read and subscribe anew, on every server of the store.
func (srv *Server) AskToReload(ctx context.Context) error {
	srv.links.Restart(sh.Reloads)
	_, err := srv.Transact(ctx, change.TimerOrder, func(t *change.Tx) error {
		links, err := srv.allLinks(t.Tx)
		for _, l := range links {
			if err == nil && l.Server != "" && sh.Reloads(l.Link) {
				err = announcePeer(t, l.Host)
			}
		}
		return err
	})
	return err
}
