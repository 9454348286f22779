package shserver

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Past these, the oldest makes room.
const maxActiveHosts, maxActivitiesOfHost = 1000, 100

// Activity counts the requests of one peer that were alike in what they asked and got.
type Activity struct {
	ActivityKind
	Count    int
	Last     time.Time
	LastUser string
	Message  string // the Error-Message of the last refusal
}

// ActivityKind is what requests are counted by.
type ActivityKind struct {
	Operation shprofile.Operation
	DataName
	Result diameter.Result
	Absent bool // it succeeded, and there was no such data
}

// DataName is some data, under the name that a peer has for it.
type DataName struct {
	Reference shprofile.DataReference
	Item      shprofile.ServiceIndication
}

// activity is what each peer has asked since the server started. It shows why an AS misses
// a bar: it reads an item that does not exist, never subscribes, or is refused.
type activity struct {
	mu    sync.Mutex
	hosts map[identity.Host]*hostActivity
}

type hostActivity struct {
	last  time.Time
	kinds map[ActivityKind]*Activity
}

func (log *activity) note(a *shRequest, data shprofile.Data, err error, now time.Time) {
	kind, message := ActivityKind{Operation: a.operation, Result: diameter.Success}, ""
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		kind.Result, message = refusal.Result, refusal.Message
	} else if err != nil {
		kind.Result, message = diameter.UnableToComply, "the log has the cause"
	}
	log.mu.Lock()
	defer log.mu.Unlock()
	// A request under a name that its link may not use is the link's doing.
	host := log.of(cmp.Or(a.peer.Host, a.Peer))
	host.last = now
	count := func(name DataName, absent bool) {
		kind.DataName, kind.Absent = name, absent && err == nil && a.operation == shprofile.Pull
		entry := entryOf(host.kinds, kind, maxActivitiesOfHost, func(a *Activity) time.Time { return a.Last })
		*entry = Activity{kind, entry.Count + 1, now, clip(userText(a.User)), message}
	}
	for _, ref := range a.References {
		if ref != shprofile.RepositoryData || len(a.ServiceIndications) == 0 {
			count(DataName{Reference: ref}, !slices.ContainsFunc(data.Values, func(v shprofile.Value) bool {
				return v.Content != "" && slices.Contains(ref.Elements(), v.Element)
			}))
		}
	}
	for _, name := range a.ServiceIndications[:min(len(a.ServiceIndications), maxActivitiesOfHost)] {
		count(DataName{Item: name}, slices.Contains(a.absent, name))
	}
}

func clip(s string) string {
	const most = 300
	if len(s) <= most {
		return s
	}
	return s[:most] + "..."
}

func (log *activity) of(host identity.Host) *hostActivity {
	if log.hosts == nil {
		log.hosts = map[identity.Host]*hostActivity{}
	}
	h := entryOf(log.hosts, host, maxActiveHosts, func(h *hostActivity) time.Time { return h.last })
	if h.kinds == nil {
		h.kinds = map[ActivityKind]*Activity{}
	}
	return h
}

// entryOf finds or adds an entry of a map that holds at most limit.
func entryOf[K comparable, V any](m map[K]*V, key K, limit int, used func(*V) time.Time) *V {
	entry := m[key]
	if entry == nil {
		if len(m) >= limit {
			delete(m, slices.MinFunc(slices.Collect(maps.Keys(m)), func(a, b K) int { return used(m[a]).Compare(used(m[b])) }))
		}
		entry = new(V)
		m[key] = entry
	}
	return entry
}

func (log *activity) list(host identity.Host) (all []Activity) {
	log.mu.Lock()
	defer log.mu.Unlock()
	if h := log.hosts[host]; h != nil {
		for _, a := range h.kinds {
			all = append(all, *a)
		}
	}
	slices.SortFunc(all, func(a, b Activity) int {
		return cmp.Or(cmp.Compare(a.Operation, b.Operation), a.compare(b.DataName), cmp.Compare(a.Result.Code, b.Result.Code),
			a.Last.Compare(b.Last))
	})
	return all
}

func (s DataName) compare(other DataName) int {
	return cmp.Or(cmp.Compare(s.Reference, other.Reference), cmp.Compare(s.Item, other.Item))
}

// Refused counts a request whose keys or features kept it from reaching its procedure.
func (p procedures) Refused(origin sh.Origin, operation shprofile.Operation, selection sh.Selection, refusal *sh.Error) {
	a := &shRequest{Origin: origin, Selection: selection, operation: operation}
	p.activity.note(a, shprofile.Data{}, refusal, p.Config.Now())
}
