package postgres

import (
	"reflect"

	"github.com/jackc/pgx/v5/pgconn"

	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

// A payload must be shorter than 8000 bytes.
const maxPayload = 7999

// notification is the payload of a NOTIFY on the channel "shush", as JSON.
type notification struct {
	From int64 `stored:"from"`
	storage.News
}

// notifications returns the statements that tell the other servers of a commit.
func (s *Store) notifications(news storage.News) []statement {
	if !news.Missed && !news.History && len(news.Marks)+len(news.Peers) == 0 {
		return nil
	}
	const fewMarks = 32 // more rarely fit, so they are not even tried
	if len(news.Marks) <= fewMarks {
		if args := arguments(notification{s.senderID.Load(), news}); len(args[0].(string)) <= maxPayload {
			return []statement{{sql: "SELECT pg_notify('shush', $1)", args: args}}
		}
	}
	if len(news.Marks) < 2 {
		return s.notifications(storage.News{Missed: true})
	}
	half := len(news.Marks) / 2
	rest := storage.News{Marks: news.Marks[half:]}
	news.Marks = news.Marks[:half]
	return append(s.notifications(news), s.notifications(rest)...)
}

func (s *Store) notified(_ *pgconn.PgConn, raw *pgconn.Notification) {
	var n notification
	if stored.Set(reflect.ValueOf(&n).Elem(), raw.Payload) != nil {
		n = notification{News: storage.News{Missed: true}}
	}
	if n.From != s.senderID.Load() {
		s.tell(n.News)
	}
}

func (s *Store) tell(news storage.News) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for hear := range s.listeners {
		(*hear)(news)
	}
}

// Listen implements storage.Cluster.
func (s *Store) Listen(hear func(storage.News)) (stop func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listeners[&hear] = true
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.listeners, &hear)
	}
}
