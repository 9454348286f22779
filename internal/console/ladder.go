package console

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/refusal"
)

// ladderPace is the most rungs a second that a browser is sent. The trace counts what it
// must drop for that, and the ladder shows the count.
const ladderPace = 200

func openTrace(ctx context.Context, v *visit) (iter.Seq2[lab.Traced, error], error) {
	return api.Trace.Do(ctx, v.Caller, api.TraceRequest{Who: change.Who(v.Query("who")), Peer: v.Query("peer")})
}

// showLadder returns the address of the rungs, or "" if the filter is refused.
func showLadder(v *visit) (string, error) {
	_, err := openTrace(v, v)
	switch {
	case refusal.CauseOf(err) == refusal.Forbidden:
		return "", err
	case err != nil:
		v.refuse(err)
		return "", nil
	}
	if who := v.Query("who"); who != "" {
		_, err := api.ShowMember.Do(v, v.Caller, api.Subject{Who: change.Who(who)})
		if refusal.CauseOf(err) == refusal.NotFound {
			v.Notice = &notice{Text: who + " is no subscriber, so only the requests that name it are shown.", Unconfirmed: true}
		}
	}
	return Root + "rungs?" + v.r.URL.RawQuery, nil
}

// streamRungs sends each rung as a server-sent event: its HTML, as a JSON string. It ends
// with the session, and when the token is revoked.
func streamRungs(v *visit) error {
	ctx, cancel := v.console.api.HSS.Tokens.WhileValid(v, v.Caller.Bearer)
	defer cancel()
	defer context.AfterFunc(v.session, cancel)()
	steps, err := openTrace(ctx, v)
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/event-stream")
	v.w.Header().Set("X-Accel-Buffering", "no") // or nginx holds the events back
	pace := time.NewTicker(time.Second / ladderPace)
	defer pace.Stop()
	begun := false
	for step := range steps {
		if begun && step.Message == nil && step.Dropped == 0 {
			continue
		}
		begun = true
		var html strings.Builder
		if err := templates()["ladder"].ExecuteTemplate(&html, "rung", step); err != nil {
			return err
		}
		data, _ := json.Marshal(html.String()) // a string always can be
		fmt.Fprintf(v.w, "data: %s\n\n", data)
		if http.NewResponseController(v.w).Flush() != nil || ctx.Err() != nil {
			break
		}
		<-pace.C
	}
	return nil
}
