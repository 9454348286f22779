package sh

import (
	"context"
	"errors"
	"fmt"
	"net"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
)

func TestOutcomesOfANotification(t *testing.T) {
	returning := func(err error) func(Notification) error { return func(Notification) error { return err } }
	for name, c := range map[string]struct {
		onNotify     func(Notification) error
		notification Notification
		result       diameter.Result
		says         string
	}{
		"a refusal":          {returning(&Error{Result: UserUnknown, Message: "who?"}), notification(items("a")), UserUnknown, "who?"},
		"another error":      {returning(errors.New("full")), notification(items("a")), diameter.UnableToComply, "log"},
		"a panic":            {func(Notification) error { panic("broken") }, notification(items("a")), diameter.UnableToComply, "log"},
		"no callback":        {nil, notification(items("a")), NoSubscriptionToData, "no notifications"},
		"a feature it lacks": {returning(nil), notification(items("a", "b")), FeatureUnsupported, "Notif-Eff"},
		"unreadable data":    {returning(nil), notification(items("")), UserDataNotRecognized, "Service-Indication"},
		"meant for another": {
			returning(nil), Notification{Host: "b.example", Realm: "example", User: alice}, diameter.UnableToDeliver, "as.example",
		},
		"meant for no one":    {returning(nil), Notification{Realm: "example", User: alice}, diameter.MissingAVP, "Destination-Host"},
		"about no subscriber": {returning(nil), Notification{Host: "as.example", Realm: "example"}, diameter.MissingAVP, "User-Identity"},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, diameter.Config{})
			f.client(ClientConfig{OnNotify: c.onNotify})
			expectRefusal(t, f.queue(c.notification)(t.Context()), c.result, c.says)
		})
	}
	_, err := start(t, diameter.Config{}).Notify(t.Context(), "as.example", notification(items("a")))
	expectEqual(t, "the error without a link", err, diameter.ErrNoRoute)
}

func TestNotificationsKeepTheirOrderBehindASlowCallback(t *testing.T) {
	f := start(t, diameter.Config{})
	received := make(chan Notification)
	client := f.client(ClientConfig{OnNotify: func(n Notification) error { received <- n; return nil }})
	var sent []Notification
	var waits []func(context.Context) error
	for i := range 300 {
		n := notification(items(shprofile.ServiceIndication(fmt.Sprint(i))))
		waits = append(waits, f.queue(n))
		n.UserData = n.Data.XML()
		sent = append(sent, n)
	}
	// This answer is behind all of the PNRs, so the link is still being read.
	if _, err := client.Pull(t.Context(), PullRequest{oneItem}); err != nil {
		t.Fatal(err)
	}
	for i, wait := range waits {
		expectEqual(t, "the next notification", <-received, sent[i])
		expectEqual(t, "its outcome", wait(t.Context()), nil)
	}
}

func TestUserDataArrivesAsItWasSent(t *testing.T) {
	const state = "<Sh-Data>\n <Sh-IMS-Data><IMSUserState>1</IMSUserState></Sh-IMS-Data></Sh-Data>"
	documents := make(chan string, 1)
	answer := func(_ context.Context, r *diameter.Request) { r.Answer(userData.Text(<-documents)) }
	other := diameter.NewNode(diameter.Config{Host: "hss.other", Realm: "other", Services: []diameter.Service{
		{Application: application, Handlers: map[uint32]diameter.Handler{udr: answer, snr: answer}},
	}})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = other.Serve(listener) }()
	defer func() { _ = other.Shutdown(t.Context()) }()
	pushed := make(chan string, 1)
	client := (&fixture{t: t, tap: &tap{Listener: listener}}).client(ClientConfig{OnNotify: func(n Notification) error {
		pushed <- string(n.UserData)
		return nil
	}})

	for document, readable := range map[string]bool{state: true, "": true, "<broken": false} {
		documents <- document
		uda, err := client.Pull(t.Context(), PullRequest{oneItem})
		expectEqual(t, "the UDA", []any{string(uda.UserData), err == nil}, []any{document, readable})
		documents <- document
		sna, err := client.Subscribe(t.Context(), SubscribeRequest{Selection: oneItem})
		expectEqual(t, "the SNA", []any{string(sna.UserData), err == nil}, []any{document, readable})
	}
	exchange(t, other, pnr, append(alice.avps(), userData.Text(state)))
	expectEqual(t, "the PNR", <-pushed, state)
}

func TestTheEndOfAClient(t *testing.T) {
	t.Run("refused", func(t *testing.T) {
		f := start(t, diameter.Config{Admit: func(diameter.Link) error { return errors.New("not listed") }})
		_, err := Dial(t.Context(), f.tap.Addr().String(), ClientConfig{Host: "as.example", Realm: "example"})
		expectRefusal(t, err, diameter.UnknownPeer, "not listed")
	})
	t.Run("closed", func(t *testing.T) {
		down := make(chan error, 1)
		client := start(t, diameter.Config{OnDown: func(_ diameter.Link, err error) { down <- err }}).client(ClientConfig{})
		expectEqual(t, "Err while open", client.Err(), nil)
		expectEqual(t, "Close", client.Close(), nil)
		<-client.Done()
		expectEqual(t, "Err", client.Err(), net.ErrClosed)
		expectEqual(t, "what the HSS saw", (<-down).Error(), "the peer disconnected, with the cause REBOOTING")
	})
	t.Run("the HSS shuts down", func(t *testing.T) {
		f := start(t, diameter.Config{})
		client := f.client(ClientConfig{})
		expectEqual(t, "Shutdown", f.Shutdown(t.Context()), nil)
		<-client.Done()
		if !errors.Is(client.Err(), diameter.ErrLinkLost) {
			t.Errorf("Err is %v", client.Err())
		}
		_, err := client.Pull(t.Context(), PullRequest{oneItem})
		expectEqual(t, "a later request's error", err, diameter.ErrNoRoute)
	})
}

func BenchmarkPull(b *testing.B) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	server := NewServer(diameter.Config{Host: "hss.example", Realm: "example"}, &fakeHSS{outcome: SubscribeAnswer{Data: items("a")}})
	go func() { _ = server.Serve(listener) }()
	defer func() { _ = server.Shutdown(b.Context()) }()
	client, err := Dial(b.Context(), listener.Addr().String(), ClientConfig{Host: "as.example", Realm: "example"})
	if err != nil {
		b.Fatal(err)
	}
	b.SetParallelism(32)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if _, err := client.Pull(b.Context(), PullRequest{oneItem}); err != nil {
				b.Error(err)
			}
		}
	})
}
