package console

import (
	"crypto/sha256"
	"sync"
	"time"
)

// repeatWindow is for how long after its end a submission may arrive again: from a double click,
// or from a second press on a slow link.
const repeatWindow = 20 * time.Second

// lastSubmission makes one submission of a form that arrives twice.
type lastSubmission struct {
	mu     sync.Mutex        // held while a form is carried out, so that its repeat waits for the outcome
	form   [sha256.Size]byte // a digest, since a form may hold a password
	ended  time.Time
	notice notice
}

// once carries out a form, unless it has just done so. The form's text includes the drawing
// of the page that it is from, so one that is filled in again on a fresh page is no repeat.
func (l *lastSubmission) once(form string, submit func() (notice, error)) (notice, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	digest := sha256.Sum256([]byte(form))
	if digest == l.form && time.Since(l.ended) <= repeatWindow {
		return l.notice, nil
	}
	n, err := submit()
	if err == nil { // what was refused may be tried again
		l.form, l.ended, l.notice = digest, time.Now(), n
	}
	return n, err
}
