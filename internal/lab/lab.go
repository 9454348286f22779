package lab

import (
	"cmp"
	"context"
	"sync"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/shserver"
)

// DefaultJournal is how many bytes the journal holds, unless Config says otherwise.
const DefaultJournal = 32 << 20

// Config describes a Lab. Unless Enabled is set, only the trace works.
type Config struct {
	Enabled       bool
	AutoProvision bool
	Journal       int // bytes
	Fixtures      []Fixture

	HSS *operations.Set
	// Load adds fixtures to the store, in their order. DryRun says whether an empty store would take them.
	Load, DryRun func(context.Context, []Fixture) error
	Log          zerolog.Logger
}

// Lab is safe for concurrent use.
type Lab struct {
	config  Config
	server  *sh.Server
	tracers sync.Map // its keys are the *tracers
	journal journal
	faults  faults
	// resetting holds requests back during a reset, so that no peer sees half a fixture.
	resetting sync.RWMutex
}

// New returns a Lab that is ready once Serve has been called.
func New(config Config) *Lab {
	l := &Lab{config: config}
	l.journal.limit = cmp.Or(config.Journal, DefaultJournal)
	l.faults.clear()
	return l
}

// Serve returns the Sh server with the lab in it, and the links for the HSS to push on.
func (l *Lab) Serve(config diameter.Config) (*sh.Server, shserver.Links) {
	config.Tap = l.tap
	if l.config.Enabled {
		config.Intercept, config.InterceptFast = l.intercept, l.interceptFast
	}
	l.server = sh.NewServer(config, l.config.HSS.Sh.Procedures())
	if !l.config.Enabled {
		return l.server, l.server
	}
	return l.server, faultyLinks{l.server, l}
}

// Cx returns what the HSS sends its requests of Cx with. Call it after Serve.
func (l *Lab) Cx() cx.Pusher { return faultyPusher{cx.NewPusher(l.server.Node), l} }

// Close lets go of whatever a fault is delaying.
func (l *Lab) Close() { l.faults.clear() }

func (l *Lab) tap(m diameter.Message) {
	if l.config.Enabled {
		l.journal.note(m)
	}
	for t := range l.tracers.Range {
		t.(*tracer).offer(m)
	}
}

func (l *Lab) intercept(next diameter.Handler) diameter.Handler {
	return func(ctx context.Context, r *diameter.Request) {
		if l.injectFault(ctx, r) {
			return
		}
		l.resetting.RLock()
		defer l.resetting.RUnlock()
		if l.config.AutoProvision && r.Is(sh.Application) {
			origin := sh.Origin{Host: r.Host, Peer: r.Link.Host, Address: r.Link.Address.Addr()}
			if err := autoProvision(ctx, l.config.HSS, origin, sh.UserOf(r.AVPs)); err != nil {
				l.config.Log.Warn().Err(err).Str("origin", string(r.Host)).Msg("user not provisioned")
			}
		}
		next(ctx, r)
	}
}

// interceptFast lets the fast path run while no fault could hit. It answers only about users who exist, so none is to be provisioned.
func (l *Lab) interceptFast(next func(*diameter.Scan)) func(*diameter.Scan) {
	return func(s *diameter.Scan) {
		if len(l.faults.list()) == 0 && l.resetting.TryRLock() {
			defer l.resetting.RUnlock()
			next(s)
		}
	}
}

func (l *Lab) checkEnabled(what string) error {
	if !l.config.Enabled {
		return refusal.Advise(refusal.Conflict.Errorf("%s only in a lab", what), refusal.StartLab)
	}
	return nil
}
