//go:build linux

package robustness

import (
	"flag"
	"fmt"
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/shush/internal/api"
	"example.com/shush/internal/test/testenv/pgtest"
)

var cuts = flag.Int("cuts", 1, "how often TestServerFallsSilent plays each fault")

// silence is a round of two servers, the second of which reaches the database through a proxy.
type silence struct {
	*round
	proxy         *pgtest.Proxy
	database      string
	sound, silent *server
}

func TestServerFallsSilent(t *testing.T) {
	for name, do := range map[string]func(*silence){
		"cut off": (*silence).cutOff, "its writer cut off": (*silence).cutWriter, "frozen": (*silence).freeze,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &silence{database: pgtest.Database(t)}
			s.proxy = pgtest.NewProxy(t, s.database)
			s.round = newRound(t, setting{store: s.database, otherStore: s.proxy.URL + "&application_name=silent", servers: 2})
			s.sound, s.silent = s.servers[0], s.servers[1]
			for range *cuts {
				s.play(fault{"a server " + name, true, func(*round) {
					do(s)
					check(t, persist(func() error { return s.wantReadiness(s.silent, http.StatusOK) }))
					s.work()
				}})
			}
			s.judge()
		})
	}
}

// cut returns once the link has failed, at a seeded byte of the next few transactions.
func (s *silence) cut(whole bool) *pgtest.Cut {
	cut := s.proxy.Cut(s.t, s.rand.IntN(20_000), whole)
	<-cut.Happened
	return cut
}

func (s *silence) cutOff() {
	defer s.cut(true).Heal()
	s.wantOthersToWrite()
	check(s.t, s.wantReadiness(s.silent, http.StatusServiceUnavailable))
}

func (s *silence) cutWriter() {
	defer s.cut(false).Heal()
	readiness := make(chan error, 1)
	go func() { readiness <- s.wantReadiness(s.silent, http.StatusServiceUnavailable) }()
	s.wantOthersToWrite()
	check(s.t, <-readiness)
	check(s.t, persist(func() error { return s.write(s.silent) })) // on a new connection
}

// freeze stops the server at a moment when it has the writers' lock.
func (s *silence) freeze() {
	conn, err := pgx.Connect(s.t.Context(), s.database)
	check(s.t, err)
	defer conn.Close(s.t.Context())
	check(s.t, persist(func() error {
		check(s.t, s.silent.Process.Signal(syscall.SIGCONT))
		s.pause(2 * tick)
		check(s.t, s.silent.Process.Signal(syscall.SIGSTOP))
		s.pause(2 * tick)
		return conn.QueryRow(s.t.Context(), `SELECT FROM pg_stat_activity WHERE datname = current_database()
			AND application_name = 'silent' AND backend_xid IS NOT NULL AND wait_event = 'ClientRead'`).Scan()
	}))
	s.wantOthersToWrite()
	check(s.t, s.silent.Process.Signal(syscall.SIGCONT))
}

func (s *silence) write(on *server) error {
	_, err := api.CreateToken.Call(s.t.Context(), on.local, api.TokenRequest{Name: string(newTag()), Role: "read"})
	return err
}

func (s *silence) wantOthersToWrite() {
	start := time.Now()
	check(s.t, s.write(s.sound))
	held := time.Since(start)
	if held > 10*time.Second {
		s.t.Errorf("the other server could not write for %v", held)
	}
	if held > time.Second {
		s.counts["faults that struck while the server had the lock"]++
	}
}

func (s *silence) wantReadiness(of *server, status int) error {
	answer, err := s.web.Get("http://" + of.http + "/readyz")
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != status {
		return fmt.Errorf("/readyz gives %d, want %d", answer.StatusCode, status)
	}
	return nil
}
