package sh

import (
	"context"
	"errors"
	"net"
	"reflect"
	"strings"
	"sync"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile"
)

var (
	alice      = User{Public: "tel:+15551234567"}
	repository = []shprofile.DataReference{shprofile.RepositoryData}
	oneItem    = Selection{User: alice, References: repository, ServiceIndications: []shprofile.ServiceIndication{"a"}}
	twoItems   = Selection{User: alice, References: repository, ServiceIndications: []shprofile.ServiceIndication{"a", "b"}}
)

func items(names ...shprofile.ServiceIndication) (d shprofile.Data) {
	for _, name := range names {
		d.RepositoryData = append(d.RepositoryData,
			shprofile.Item{ServiceIndication: name, SequenceNumber: 3, ServiceData: []byte("<x  y='1'/>")})
	}
	return d
}

func notification(data shprofile.Data) Notification {
	return Notification{Host: "as.example", Realm: "example", User: alice, Data: data}
}

// fakeHSS records its last request, and gives the outcome that it was told to.
type fakeHSS struct {
	mu       sync.Mutex
	origin   Origin
	request  any
	outcome  SubscribeAnswer
	err      error
	turnDone func()
}

func (h *fakeHSS) will(outcome SubscribeAnswer, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.outcome, h.err = outcome, err
}

func (h *fakeHSS) last() (Origin, any) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.origin, h.request
}

func (h *fakeHSS) record(origin Origin, request any) (SubscribeAnswer, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.origin, h.request = origin, request
	return h.outcome, h.err
}

func (h *fakeHSS) Turn(Origin, User) func() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.turnDone == nil {
		return func() {}
	}
	return h.turnDone
}

func (h *fakeHSS) Pull(_ context.Context, o Origin, r PullRequest) (shprofile.Data, error) {
	outcome, err := h.record(o, r)
	return outcome.Data, err
}

func (h *fakeHSS) Update(_ context.Context, o Origin, r UpdateRequest) error {
	_, err := h.record(o, r)
	return err
}

func (h *fakeHSS) Subscribe(_ context.Context, o Origin, r SubscribeRequest) (SubscribeAnswer, error) {
	return h.record(o, r)
}

// tap is a listener that records what passes through its connections.
type tap struct {
	net.Listener
	mu       sync.Mutex
	segments []segment
}

type segment struct {
	conn    int
	fromHSS bool
	bytes   string
}

type tapped struct {
	net.Conn
	tap *tap
	id  int
}

func (t *tap) Accept() (net.Conn, error) {
	conn, err := t.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return tapped{conn, t, conn.RemoteAddr().(*net.TCPAddr).Port}, nil
}

func (c tapped) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.note(false, b[:n])
	return n, err
}

func (c tapped) Write(b []byte) (int, error) {
	c.note(true, b)
	return c.Conn.Write(b)
}

func (c tapped) note(fromHSS bool, b []byte) {
	c.tap.mu.Lock()
	defer c.tap.mu.Unlock()
	if len(b) > 0 {
		c.tap.segments = append(c.tap.segments, segment{c.id, fromHSS, string(b)})
	}
}

// drain returns what one side has sent since the last call.
func (t *tap) drain() (fromAS, fromHSS string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.segments {
		if s.fromHSS {
			fromHSS += s.bytes
		} else {
			fromAS += s.bytes
		}
	}
	t.segments = nil
	return fromAS, fromHSS
}

type fixture struct {
	*Server
	t   *testing.T
	hss *fakeHSS
	tap *tap
}

func start(t *testing.T, config diameter.Config) *fixture {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	config.Host, config.Realm = "hss.example", "example"
	f := &fixture{t: t, hss: &fakeHSS{}, tap: &tap{Listener: listener}}
	f.Server = NewServer(config, f.hss)
	go func() { _ = f.Serve(f.tap) }()
	t.Cleanup(func() { _ = f.Shutdown(t.Context()) })
	return f
}

func (f *fixture) client(config ClientConfig) *Client {
	f.t.Helper()
	config.Host, config.Realm = "as.example", "example"
	c, err := Dial(f.t.Context(), f.tap.Addr().String(), config)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() { c.Close() })
	return c
}

func (f *fixture) queue(n Notification) func(context.Context) error {
	f.t.Helper()
	wait, err := f.Notify(f.t.Context(), "as.example", n)
	if err != nil {
		f.t.Fatal(err)
	}
	return wait
}

// exchange sends any AVPs as a request.
func exchange(t *testing.T, from *diameter.Node, command uint32, avps diameter.AVPs) diameter.Answer {
	t.Helper()
	peer := from.Links()[0]
	wait, err := from.Send(t.Context(), peer.Host, application, command, append(tgpp.Destination(peer.Host, peer.Realm), avps...)...)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := wait(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func expectEqual(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is %+v, want %+v", what, got, want)
	}
}

func expectRefusal(t *testing.T, err error, result diameter.Result, says string) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); !ok || e.Result != result || !strings.Contains(e.Message, says) {
		t.Errorf("got %v, want %s with %q", err, result, says)
	}
}
