package shtest_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"

	"example.com/shush/diameter/sh"
	"example.com/shush/diameter/shtest"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

const user = "tel:+15551234567"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAFaultARequestAndAReset(t *testing.T) {
	hss, ctx := shtest.Start(t, user), t.Context()
	as := nodetest.Dial(t, hss.Addr(), "as.example")
	if err := hss.AddFault(ctx, shtest.Fault{Command: shtest.PUR, Drop: true, Disconnect: true}); err == nil {
		t.Error("a fault with two effects was taken")
	}
	must(t, hss.AddFault(ctx, shtest.Fault{Command: shtest.PUR, Result: sh.PriorUpdateInProgress}))
	item := shprofile.Item{ServiceIndication: "mine", ServiceData: []byte("<a/>")}
	_ = as.Write(user, item)
	hss.ClearFaults()
	must(t, as.Write(user, item))

	requests, err := hss.Requests(ctx, shtest.PUR, 2)
	if err != nil || requests[0].Result != sh.PriorUpdateInProgress || requests[1].Result.Code != 2001 ||
		requests[1].User != user || requests[1].OriginHost != "as.example" || !strings.Contains(requests[1].UserData, "<a/>") {
		t.Errorf("got %+v, %v", requests, err)
	}
	must(t, hss.PutItem(ctx, user, "mine", []byte("<b/>")))
	if it, err := hss.Item(ctx, user, "mine"); err != nil || it.SequenceNumber != 1 || string(it.ServiceData) != "<b/>" {
		t.Errorf("got %+v, %v", it, err)
	}

	must(t, hss.Reset(ctx))
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if requests, err := hss.Requests(ended, shtest.PUR, 1); err == nil || len(requests) != 0 {
		t.Errorf("after a reset: %+v, %v", requests, err)
	}
	must(t, hss.AddSubscriber(ctx, user, "sip:alice@ims.example"))
	must(t, hss.DeleteSubscriber(ctx, "sip:alice@ims.example"))
}

func TestARefusedPushIsAnError(t *testing.T) {
	hss := shtest.Start(t, user)
	must(t, hss.Bar(t.Context(), user, odb.Outgoing)) // nobody is subscribed
	as := nodetest.Dial(t, hss.Addr(), "as.example").Watch(user, shprofile.ODBInformation)
	failed := make(chan error)
	go func() { failed <- hss.Unbar(t.Context(), user) }()
	as.Next().Answer(&sh.Error{Result: sh.UserDataNotRecognized})
	if err := <-failed; err == nil || !strings.Contains(err.Error(), "as.example has not confirmed it: 5100") {
		t.Errorf("got %v", err)
	}

	must(t, hss.Close())
	if _, err := os.Stat(hss.DataDir()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("its folder is left: %v", err)
	}
}
