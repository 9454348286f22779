package labcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
)

// Trace is `shush trace`.
func Trace() cli.Command {
	return cli.Command{
		Name: "trace", Args: "[WHO]", Summary: "show the Diameter messages as they pass, until interrupted",
		Details: "The trace never slows a peer. What it cannot keep up with is dropped and counted.\n" +
			"Keys and vectors are shown as asterisks, in the pcap too.",
		Examples: []string{"shush trace +4930123456", "shush trace --peer as.ims.example --brief --pcap sh.pcap"},
		Flags: []cli.Flag{
			cli.Text("peer", "only the messages of this `HOST`: an AS, a CSCF or a relay"),
			cli.Text("pcap", "also write them to this `FILE`, for Wireshark"),
			cli.Toggle("brief", "one line for each message, without its AVPs"),
			cli.Text("count", "stop after `N` messages"),
		},
		Fallback: node.NeedServer,
		Run:      trace,
	}
}

// catchUpTime is how long an interrupted trace goes on with the messages from before that.
const catchUpTime = 10 * time.Second

// tracing is one run of trace.
type tracing struct {
	*cli.Run
	server         api.Status
	began          time.Time // by the server's clock
	capture        *lab.Capture
	shown, dropped int
}

func trace(r *cli.Run) (err error) {
	t, limit := tracing{Run: r}, cli.Parsed(r, "count", cli.ParseCount)
	if t.server, err = cli.Call(r, api.GetStatus, struct{}{}); err != nil {
		return err
	}
	// The feed outlives an interrupt until it has caught up with it. The two clocks may
	// differ, so that moment is kept as a time since the start.
	feed, giveUp := context.WithCancel(context.WithoutCancel(r.Ctx()))
	defer giveUp()
	opened := time.Now()
	interruptedAfter := sync.OnceValue(func() time.Duration { return time.Since(opened) })
	defer context.AfterFunc(r.Ctx(), func() { interruptedAfter(); time.AfterFunc(catchUpTime, giveUp) })()

	for step, err := range api.Trace.Open(feed, r.Session.Client, api.TraceRequest{Who: r.Subject(0).Who, Peer: r.String("peer")}) {
		if _, refused := errors.AsType[*rest.Problem](err); refused {
			return err
		}
		if err != nil && feed.Err() != nil {
			r.Notef("the trace did not catch up within %s, so the last messages may be missing", catchUpTime)
			break
		}
		if err != nil {
			r.Notef("the server has stopped")
			break
		}
		if err := t.take(step); err != nil {
			return err
		}
		if limit > 0 && t.shown == limit || r.Ctx().Err() != nil && step.Through.Sub(t.began) >= interruptedAfter() {
			break
		}
	}
	r.Notef("%s traced, %d dropped", cli.Count(t.shown, "message"), t.dropped)
	return nil
}

func (t *tracing) take(step lab.Traced) error {
	switch {
	case t.began.IsZero():
		t.began = step.Through
		return t.begin()
	case step.Message == nil:
		t.dropped += step.Dropped
		if step.Dropped > 0 {
			t.Notef("%s dropped, as the trace fell behind", cli.Count(step.Dropped, "message"))
		}
		return nil
	}
	t.shown++
	if t.capture != nil {
		if err := t.capture.Add(*step.Message, step.Raw); err != nil {
			return err
		}
	}
	return cli.ShowLine(t.Run, *step.Message, t.sayMessage)
}

// begin opens the file only now, so that a refused trace leaves an earlier one alone.
func (t *tracing) begin() error {
	if path := t.String("pcap"); path != "" {
		file, err := t.Create(path)
		if err != nil {
			return err
		}
		if t.capture, err = lab.NewCapture(file); err != nil {
			return err
		}
	}
	t.Notef("tracing %s; Ctrl-C stops", t.server.Host)
	return nil
}

// sayMessage prints one message as an arrow, with the peer on the left and the HSS on the right.
func (t *tracing) sayMessage(m lab.Message) {
	arrow := "──" + m.Command + "──>"
	if m.Direction == lab.Out {
		arrow = "<──" + m.Command + "──"
	}
	about := m.User.String()
	if m.Result != nil {
		about = m.Result.String()
	}
	line := fmt.Sprintf("%s  %s %s %s  %s", m.Time.Local().Format("15:04:05.000"),
		cmp.Or(string(m.Peer), m.PeerAddress.String()), arrow, t.server.Host, about)
	t.Sayf("%s", strings.TrimSpace(line))
	if !t.Bool("brief") {
		sayAVPs(t.Run, m)
	}
}

func sayAVPs(r *cli.Run, m lab.Message) {
	for _, a := range m.AVPs {
		if !strings.HasPrefix(strings.TrimSpace(a.Value), "<") {
			r.Sayf("    %s", avpText(a))
			continue
		}
		r.Sayf("    %s:", a.Name)
		for _, line := range xmlLines(a.Value) {
			r.Sayf("      %s", line)
		}
	}
	if m.Malformed != "" {
		r.Sayf("    malformed: %s", m.Malformed)
	}
}

func avpText(a lab.AVP) string {
	if a.Members != nil {
		return a.Name + " { " + strings.Join(cli.Each(a.Members, avpText), ", ") + " }"
	}
	return a.Name + ": " + a.Value
}

var tagsMeet = regexp.MustCompile(`>\s*<`)

// xmlLines lays a document out for reading, a line wherever two tags meet. It does not
// parse, so that broken XML is shown as well.
func xmlLines(document string) (lines []string) {
	const deepest = 20
	depth := 0
	for line := range strings.SplitSeq(tagsMeet.ReplaceAllString(strings.TrimSpace(document), ">\x00<"), "\x00") {
		line = strings.Join(strings.Fields(line), " ")
		n := func(s string) int { return strings.Count(line, s) }
		opens := n("<") - n("<?") - n("<!") - n("/>") - 2*n("</")
		lines = append(lines, strings.Repeat("  ", min(max(depth+min(opens, 0), 0), deepest))+line)
		depth += opens
	}
	return lines
}
