package rest

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"example.com/shush/internal/progress"
)

type plainCall struct{ context.Context }

func (plainCall) Problem(error) *Problem { return nil }
func (plainCall) Revoked() error         { return nil }

func TestProgressReachesALocalClient(t *testing.T) {
	var want []progress.Step
	for done := range int64(20) { // more than the five interim answers that Go's client once took
		want = append(want, progress.Step{Phase: "reading", Done: done, Total: 20})
	}
	var routes Routes[plainCall]
	slow := AddEndpoint(&routes, Spec{Pattern: "GET /slow"}, func(c plainCall, _ struct{}) (bool, error) {
		tell := progress.ListenerOf(c)
		for i := 0; tell != nil && i < len(want); i++ {
			tell(want[i])
		}
		return tell != nil, nil
	})
	serve := func(rt Route[plainCall], w http.ResponseWriter, r *http.Request) *Problem {
		_ = rt.Serve(plainCall{r.Context()}, w, r)
		return nil
	}
	server := httptest.NewServer(routes.Handler(Spec{Pattern: "/"}, serve))
	defer server.Close()
	client := NewLocalClient(func(ctx context.Context) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", server.Listener.Addr().String())
	}, "")
	defer client.Close()

	var got []progress.Step
	listened, err := slow.Call(progress.With(t.Context(), func(s progress.Step) { got = append(got, s) }), client, struct{}{})
	if err != nil || !listened || !slices.Equal(got, want) {
		t.Errorf("got %v, %v and the steps %v", listened, err, got)
	}
	if listened, err := slow.Call(t.Context(), client, struct{}{}); err != nil || listened {
		t.Errorf("without a listener: %v, %v", listened, err)
	}
}
