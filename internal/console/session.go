package console

import (
	"context"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/internal/token"
)

const (
	sessionLife = 12 * time.Hour // a shift
	// maxSessionsOfToken is by token, so that one who signs in again and again ends no other's session.
	maxSessionsOfToken = 500
)

// session is one browser's sign-in. It lives in this server's memory, and holds no token.
type session struct {
	context.Context // ends with the session
	end             context.CancelFunc
	id, csrf        string
	began           time.Time
	bearer          token.Bearer
	notice          atomic.Pointer[notice] // for the page that follows a form
	last            lastSubmission
}

type sessions struct {
	mu   sync.Mutex
	byID map[string]*session
}

func (ss *sessions) begin(bearer token.Bearer) *session {
	s := &session{id: rand.Text(), csrf: rand.Text(), began: time.Now(), bearer: bearer}
	s.Context, s.end = context.WithTimeout(context.Background(), sessionLife)

	ss.mu.Lock()
	defer ss.mu.Unlock()
	oldest, count := s, 0
	for id, other := range ss.byID {
		if other.Err() != nil {
			delete(ss.byID, id)
		} else if other.bearer.Hash == bearer.Hash {
			count++
			if !other.began.After(oldest.began) {
				oldest = other
			}
		}
	}
	if count >= maxSessionsOfToken {
		oldest.end()
	}
	if ss.byID == nil {
		ss.byID = map[string]*session{}
	}
	ss.byID[s.id] = s
	return s
}

// find returns nil for a session that is unknown or has ended.
func (ss *sessions) find(id string) *session {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if s := ss.byID[id]; s != nil && s.Err() == nil {
		return s
	}
	return nil
}
