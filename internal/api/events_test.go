package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
)

// next reads an event, and checks its id, its name, and a text in its data.
func (a *answer) next(id, name, text string) {
	a.s.t.Helper()
	fields := map[string]string{}
	for {
		line, err := a.lines.ReadString('\n')
		if err != nil {
			a.s.t.Fatalf("the stream ended before the event %s %s: %v", id, name, err)
		}
		if field, value, ok := strings.Cut(strings.TrimSuffix(line, "\n"), ": "); ok {
			fields[field] = value
		} else if fields["event"] != "" || name == "" { // a slow test may see a heartbeat
			break
		} else {
			clear(fields)
		}
	}
	if fields["id"] != id || fields["event"] != name || !strings.Contains(fields["data"], text) {
		a.s.t.Fatalf("got %v, want the id %q and the event %q with %s", fields, id, name, text)
	}
	if name == "change" {
		a.item(fields["data"])
	}
}

func TestEventsResume(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	stream := s.do(s.admin, "GET /v1/events", "").want(200)
	stream.next("2", "", "") // after the subscriber and the token
	s.do(s.admin, "POST "+anna+"/bars", `{"categories":["outgoing"],"note":"two\n\nid: 9"}`).want(200)
	stream.next("3", "change", `"note":"two\n\nid: 9"`)

	s.Restart()
	if rest := stream.rest(); strings.Contains(rest, "event") {
		t.Errorf("a server that stops sent %q", rest)
	}
	const missed = 120 // more than are read at once
	for i := range missed {
		s.Add(provision.Settings{Number: fmt.Sprint("+4940100", 100+i)})
	}
	stream = s.do(s.admin, "GET /v1/events?after=1", "", "Last-Event-ID", "3").want(200)
	one := s.do(s.admin, "GET /v1/events?after=3&who=%2B4930123456", "").want(200)
	one.next(fmt.Sprint(3+missed), "", "")
	s.bar(s.admin, "incoming", "debt").want(200)
	for i := range missed {
		stream.next(fmt.Sprint(4+i), "change", fmt.Sprint("+4940100", 100+i))
	}
	stream.next(fmt.Sprint(4+missed), "change", "incoming")
	one.next(fmt.Sprint(4+missed), "change", "incoming")

	s.do(s.admin, "GET /v1/events", "", "Last-Event-ID", "999").want(410, "restored or replaced")
	s.do(s.admin, "GET /v1/events", "", "Last-Event-ID", "-1").want(400)
	s.do(s.admin, "GET /v1/events?who=4930999999", "").want(404)
}

func TestRevokingEndsStreams(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	token := s.Token("desk", change.RoleRead, "")
	stream, feed := s.do(token, "GET /v1/events", "").want(200), s.do(token, "GET /v1/history/follow?after=3", "").want(200)
	other := s.do(s.admin, "GET /v1/events?who=4930123456", "").want(200)
	s.do(s.admin, "DELETE /v1/tokens/desk", "").want(200)
	s.bar(s.admin, "outgoing", "fraud").want(200)
	for _, a := range []*answer{stream, feed} {
		if rest := a.rest(); !strings.Contains(rest, `"status":401`) || !strings.Contains(rest, "desk has been revoked") ||
			strings.Contains(rest, "fraud") {
			t.Errorf("%s ended with %s", a.Request.URL.Path, rest)
		}
	}
	other.next("5", "change", "fraud")
}

func TestRetention(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	s.bar(s.admin, "outgoing", "debt").want(200)
	tag := s.etag()
	later := func(d time.Duration) {
		s.Config.HSS.Now, s.Config.HSS.Retention = func() time.Time { return time.Now().Add(d) }, 24*time.Hour
		s.Restart()
	}
	later(20 * time.Hour)
	s.Add(provision.Settings{Number: "+4930123457"})
	s.do(s.admin, "GET /v1/events?after=0", "").want(200).next("1", "change", "subscriber add")

	later(30 * time.Hour)
	for deadline := time.Now().Add(nodetest.Patience); strings.Contains(s.do(s.admin, "GET /v1/history", "").text, `"change":3`); {
		if time.Now().After(deadline) {
			t.Fatal("the old changes were not deleted")
		}
	}
	s.do(s.admin, "GET /v1/events", "", "Last-Event-ID", "2").want(410, "no longer has change 3", "past its retention")
	s.do(s.admin, "GET /v1/events", "", "Last-Event-ID", "0").want(410)
	s.do(s.admin, "GET /v1/events", "", "Last-Event-ID", "3").want(200).next("4", "change", "+4930123457")
	if line, _ := s.do(s.admin, "GET /v1/history/follow", "").lines.ReadString('\n'); !strings.Contains(line, `"change":4`) {
		t.Errorf("following began with %s", line)
	}
	if s.etag() != tag {
		t.Error("the subscriber changed with its history")
	}
}
