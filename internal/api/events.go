package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

const (
	eventsType = "text/event-stream"
	// heartbeat is well within the minute after which proxies commonly close a quiet connection.
	heartbeat = 15 * time.Second
)

type eventsRequest struct {
	Who    change.Who `query:"who"`
	Former bool       `query:"former"` // as in a HistoryFilter
	After  string     `query:"after"`
	// A client that reconnects repeats its URL, so this wins over After.
	LastEventID string `header:"Last-Event-ID"`
}

func (in eventsRequest) start() (after change.Revision, _ history.Beginning, _ error) {
	text := cmp.Or(in.LastEventID, in.After)
	if text == "" {
		return 0, history.FromNow, nil
	}
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, 0, refusal.Invalid.Errorf("%.40q is not the number of a change; give the id of the last event that you have", text)
	}
	return change.Revision(n), history.FromFilter, nil
}

func init() {
	rest.Add[view.Change](&routes, answering(eventsType, read("GET /v1/events", "Follow changes as server-sent events")), serveEvents)
}

// serveEvents writes the event stream of the HTML standard, §9.2.
func serveEvents(c *call, w http.ResponseWriter, in eventsRequest) error {
	after, from, err := in.start()
	if err != nil {
		return err
	}
	filter, err := HistoryFilter{Who: in.Who, Former: in.Former, After: after}.parse(c)
	if err != nil {
		return err
	}
	var begun bool
	for stretch, failure := range c.HSS.History.Stream(c, filter, from, heartbeat) {
		if failure != nil {
			err = failure
			break
		}
		if !begun {
			begun = true
			w.Header().Set("Content-Type", eventsType)
			w.Header().Set("X-Accel-Buffering", "no") // or nginx holds the events back
		}
		for _, change := range stretch.Changes {
			fmt.Fprintf(w, "id: %d\n", change.Revision)
			writeEvent(w, "change", view.ChangeOf(change))
		}
		if len(stretch.Changes) == 0 {
			fmt.Fprintf(w, "id: %d\n\n", stretch.Through) // no event, but the place to resume from
		}
		if http.NewResponseController(w).Flush() != nil {
			return nil // the client has gone
		}
	}
	err = cmp.Or(err, c.Revoked())
	if err == nil || !begun {
		return err
	}
	writeEvent(w, "problem", c.Problem(err))
	return nil
}

func writeEvent[T any](w io.Writer, name string, value T) {
	data, _ := json.Marshal(value) // our own types, on one line
	fmt.Fprintf(w, "event: %s\ndata: %s\n\n", name, data)
}
