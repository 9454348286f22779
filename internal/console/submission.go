package console

import (
	"crypto/sha256"
	"sync"
	"time"
)

// repeatWindow is for how long after its end a submission can be the first half of a double click.
const repeatWindow = 5 * time.Second

// lastSubmission makes one submission of a form that arrives twice.
type lastSubmission struct {
	mu     sync.Mutex        // held while a form is carried out, so that its repeat waits for the outcome
	form   [sha256.Size]byte // a digest, since a form may hold a password
	ended  time.Time
	notice notice
	err    error
}

// once carries out a form, unless it has just done so. The form's text includes the drawing
// of the page that it is from, so one that is filled in again on a fresh page is no repeat.
func (l *lastSubmission) once(form string, submit func() (notice, error)) (notice, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if digest := sha256.Sum256([]byte(form)); digest != l.form || time.Since(l.ended) > repeatWindow {
		l.notice, l.err = submit()
		l.form, l.ended = digest, time.Now()
	}
	return l.notice, l.err
}
