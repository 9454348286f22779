package lab

import (
	"context"
	"errors"
	"io"
	"strings"

	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
)

// maxFixture bounds what is held in memory for resets.
const maxFixture = 256 << 20

// Fixture is a file of subscribers.
type Fixture struct {
	Name    string
	Content []byte
}

// ReadFixture reads a whole file.
func ReadFixture(name string, file io.Reader) (Fixture, error) {
	content, err := io.ReadAll(io.LimitReader(file, maxFixture+1))
	if len(content) > maxFixture {
		err = refusal.TooLarge.Errorf("%s is larger than the limit of %d MiB for a fixture", name, maxFixture>>20)
		err = refusal.Advise(err, refusal.ImportFile)
	}
	return Fixture{name, content}, err
}

// Reset is what came of a reset.
type Reset struct {
	Fixture            string `json:"fixture,omitempty"` // the names, separated by commas
	Subscribers        int    `json:"subscribers"`
	EndedSubscriptions int    `json:"ended_subscriptions"`
}

// Reset returns to the given fixtures, or else to those that the server started from,
// with no subscription, registration, history, fault or journal entry. Links stay up, except those of
// the ASs that reload on a new one (sh.ClientConfig.Reloads).
func (l *Lab) Reset(ctx context.Context, fixtures ...Fixture) (Reset, error) {
	if err := l.checkEnabled("a store is reset"); err != nil {
		return Reset{}, err
	}
	if len(fixtures) == 0 {
		fixtures = l.config.Fixtures
	} else if err := l.config.DryRun(ctx, fixtures); err != nil {
		return Reset{}, err
	}
	l.resetting.Lock()
	defer l.resetting.Unlock()
	was, err := l.config.HSS.Sh.Erase(ctx)
	if err != nil {
		return Reset{}, err
	}
	l.faults.clear()
	l.journal.clear()
	ctx = context.WithoutCancel(ctx)
	if err := errors.Join(l.config.Load(ctx, fixtures), l.config.HSS.Sh.AskToReload(ctx)); err != nil {
		return Reset{}, err
	}
	now, err := l.config.HSS.Sh.Status(ctx)
	names := convert.Each(fixtures, func(f Fixture) string { return f.Name })
	return Reset{strings.Join(names, ", "), now.Subscribers, was.Subscriptions}, err
}
