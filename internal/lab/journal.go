package lab

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// answerGrace is how long a wait whose count is reached goes on for the answers, so that
// a test which then reads the data finds the requests carried out.
const answerGrace = time.Second

// journal holds the latest requests, in both directions. It is written by the links
// themselves, so it misses none, and forgets only the oldest, once it is full.
type journal struct {
	limit int

	mu         sync.Mutex
	entries    []*entry
	discarded  int // entries[0] has the number after this
	bytes      int
	unanswered map[exchange]*entry
	changed    chan struct{} // made by whoever waits
	epoch      int           // counts the resets
}

type entry struct {
	request  diameter.Message
	answered bool
	result   diameter.Result
}

// blank reports whether the entry has been forgotten.
func (e *entry) blank() bool { return e.request.Time.IsZero() }

func (j *journal) note(m diameter.Message) {
	key := exchangeOf(m)
	var (
		request *entry
		result  diameter.Result
	)
	if m.IsRequest() {
		request = &entry{request: m.Clone()}
	} else {
		result = m.Result()
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if request != nil {
		j.add(key, request)
	} else if e := j.unanswered[key]; e != nil {
		e.answered, e.result = true, result
		delete(j.unanswered, key)
	}
	j.signal()
}

func (j *journal) add(key exchange, e *entry) {
	if j.unanswered == nil {
		j.unanswered = map[exchange]*entry{}
	}
	j.entries, j.unanswered[key] = append(j.entries, e), e
	for j.bytes += memoryOf(e.request); j.bytes > j.limit && len(j.entries) > 1; j.discarded++ {
		oldest := j.entries[0]
		j.entries[0], j.entries = nil, j.entries[1:]
		j.bytes -= memoryOf(oldest.request)
		if key := exchangeOf(oldest.request); !oldest.answered && j.unanswered[key] == oldest {
			delete(j.unanswered, key)
		}
	}
}

func (j *journal) signal() {
	if j.changed != nil {
		close(j.changed)
		j.changed = nil
	}
}

func (j *journal) clear() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.entries, j.unanswered, j.discarded, j.bytes = nil, nil, 0, 0
	j.epoch++
	j.signal()
}

// Forget blanks the journal's requests that name any of an erased subscriber's identities. The others keep their numbers.
func (l *Lab) Forget(identities []identity.Key) {
	erased := func(key identity.Key) bool { return isOneOf(key, identities) }
	j := &l.journal
	j.mu.Lock()
	defer j.mu.Unlock()
	for i, e := range j.entries {
		if e.blank() {
			continue
		}
		avps, _ := e.request.AVPs()
		if slices.ContainsFunc(usersOf(e.request.Application(), avps), erased) {
			blank := &entry{answered: true}
			j.entries[i], j.bytes = blank, j.bytes-memoryOf(e.request)+memoryOf(blank.request)
			delete(j.unanswered, exchangeOf(e.request))
		}
	}
}

// journalPage is the entries that follow a number.
type journalPage struct {
	entries          []*entry
	first            int // the number of entries[0]
	discarded, epoch int
	changed          <-chan struct{}
}

func (j *journal) after(number int) journalPage {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.changed == nil {
		j.changed = make(chan struct{})
	}
	skip := min(max(number-j.discarded, 0), len(j.entries))
	return journalPage{slices.Clone(j.entries[skip:]), j.discarded + skip + 1, j.discarded, j.epoch, j.changed}
}

func (j *journal) resultOf(e *entry) (_ diameter.Result, answered bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return e.result, e.answered
}

// Request is an entry of the journal. Its Result is that of its answer, if one came.
type Request struct {
	Number int `json:"number"` // from 1, over all commands
	Message
}

// Query selects entries of the journal.
type Query struct {
	Filter
	// Command is a request's short name. Without one, the query is for all that the peers
	// sent, except the messages of the base protocol.
	Command string
	After   int // only entries with a higher number
	Count   int // wait until there are this many
	Timeout time.Duration
	Limit   int
}

// Requests is a part of the journal.
type Requests struct {
	Items     []Request `json:"items"`
	More      bool      `json:"more"`      // ask again, after the last of these
	Discarded int       `json:"discarded"` // the oldest entries, which a full journal has let go
}

// Requests returns the entries that match, once there are enough or the time is up.
func (l *Lab) Requests(ctx context.Context, q Query) (Requests, error) {
	if err := l.checkEnabled("requests are kept"); err != nil {
		return Requests{}, err
	}
	q.Command = strings.ToUpper(q.Command)
	name := strings.ToLower(q.Command)
	if _, known := commands[name]; !known && !slices.Contains([]string{"", "cer", "dwr", "dpr"}, name) {
		return Requests{}, refusal.Invalid.Errorf("%.40q is not a request; use %s; or cer, dwr or dpr", name, CommandNames)
	}
	f, err := l.filter(ctx, q.Filter)
	if err != nil {
		return Requests{}, err
	}
	matches := func(e *entry) bool {
		m := e.request
		return !e.blank() && (q.Command == commandName(m) || q.Command == "" && !m.Sent && m.Header.ApplicationID != 0) &&
			f.matchesMessage(ctx, m)
	}
	l.journal.await(ctx, q, matches)

	part := l.journal.after(q.After)
	found := Requests{Items: []Request{}, Discarded: part.discarded}
	for i, e := range part.entries {
		if !matches(e) {
			continue
		}
		found.More = q.Limit > 0 && len(found.Items) == q.Limit
		if found.More {
			break
		}
		request := Request{part.first + i, describe(e.request)}
		result, _ := l.journal.resultOf(e)
		request.Result = resultOf(result)
		found.Items = append(found.Items, request)
	}
	return found, nil
}

func (j *journal) await(ctx context.Context, q Query, matches func(*entry) bool) {
	ctx, cancel := context.WithTimeout(ctx, q.Timeout)
	defer cancel()
	var (
		counted    int
		unanswered []*entry
		grace      <-chan time.Time
	)
	for seen, epoch := q.After, -1; ; {
		part := j.after(seen)
		if epoch >= 0 && part.epoch != epoch { // after a reset the count begins again
			seen, epoch, counted, unanswered, grace = 0, -1, 0, nil, nil
			continue
		}
		seen, epoch = max(seen, part.first+len(part.entries)-1), part.epoch
		for _, e := range part.entries {
			if counted < q.Count && matches(e) {
				counted, unanswered = counted+1, append(unanswered, e)
			}
		}
		unanswered = slices.DeleteFunc(unanswered, func(e *entry) bool {
			_, answered := j.resultOf(e)
			return answered
		})
		if counted == q.Count && len(unanswered) == 0 {
			return
		}
		if counted == q.Count && grace == nil {
			grace = time.After(answerGrace)
		}
		select {
		case <-part.changed:
		case <-grace:
			return
		case <-ctx.Done():
			return
		}
	}
}
