package shcmd

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/cli"
	"example.com/shush/shprofile"
)

func subscribeCommand() cli.Command {
	return cli.Command{
		Name: "subscribe", Args: "WHO [ITEM...]", Summary: "subscribe with an SNR, and print each PNR as it comes",
		Details: "WHO and ITEM are as for pull. The subscription outlives this command, as it would an AS that\n" +
			"is down: what changes meanwhile comes on the next run. End it with --unsubscribe.",
		Usual: []string{"hss", "origin-host", "ref", "count", "send-data", "unsubscribe"}, Ignores: cli.StoreFlags,
		Examples: []string{
			"shush sh subscribe +4930123456",
			"shush sh subscribe sip:alice@ims.example --ref 11,12 --send-data --count 1",
			"shush sh subscribe +4930123456 --unsubscribe",
		},
		Flags: LinkFlags(selectionFlags(append(cli.EndFlags("subscription"),
			cli.Text("count", "exit after `N` PNRs; with 0, once subscribed"),
			cli.Toggle("send-data", "ask for the present data in the answer, and print it"),
			cli.Toggle("one-time", "ask for one PNR only, and exit after it"),
			cli.Toggle("unsubscribe", "end the subscription, and exit"),
		)...)...),
		Run: shSubscribe,
	}
}

// shEvent is the JSON of an SNA or a PNR.
type shEvent struct {
	Event   string    `json:"event"` // subscribed, unsubscribed or pnr
	Time    time.Time `json:"time"`
	User    string    `json:"user"`
	Expires time.Time `json:"expires,omitzero"`
	shData
}

func shSubscribe(r *cli.Run) error {
	request := sh.SubscribeRequest{
		Selection: selection(r), Expiry: r.End(),
		SendData: r.Bool("send-data"), OneTime: r.Bool("one-time"), Unsubscribe: r.Bool("unsubscribe"),
	}
	wanted, link := pnrsWanted(r, request), ReadLink(r)
	// A PNR is confirmed only once it has been printed, and never ahead of the first line.
	pnrs, printed, leaving := make(chan sh.Notification), make(chan error), make(chan struct{})
	link.OnNotify = func(n sh.Notification) error {
		select {
		case pnrs <- n:
			return <-printed
		case <-leaving:
			return notNow(n)
		}
	}
	client, err := dial(r, link)
	if err != nil {
		return shFailure(r, err)
	}
	defer client.Close()
	defer close(leaving)
	answer, err := within(r, link, func(ctx context.Context) (sh.SubscribeAnswer, error) { return client.Subscribe(ctx, request) })
	if err != nil {
		return shFailure(r, err)
	}
	if err := saySubscribed(r, request, answer, link); err != nil {
		return err
	}
	if !answer.Expiry.IsZero() && answer.Expiry.Before(time.Now()) {
		r.Notef("warning: that time has passed, so no PNR will come")
	}
	for seen := 0; seen != wanted; seen++ {
		select {
		case n := <-pnrs:
			err := sayPNR(r, n)
			printed <- err
			if err != nil {
				return err
			}
		case <-client.Done():
			return fmt.Errorf("%w; the subscription stays, so run this again to get what was missed", client.Err())
		case <-r.Ctx().Done():
			return nil
		}
	}
	return nil
}

// pnrsWanted is negative for no limit.
func pnrsWanted(r *cli.Run, request sh.SubscribeRequest) int {
	r.Exclusive("unsubscribe", "count")
	switch {
	case request.Unsubscribe || r.String("count") == "0":
		return 0
	case r.IsSet("count"):
		return cli.Parsed(r, "count", cli.ParseCount)
	case request.OneTime || slices.Equal(request.References, []shprofile.DataReference{shprofile.UEReachabilityForIP}):
		return 1
	}
	return -1
}

func saySubscribed(r *cli.Run, request sh.SubscribeRequest, answer sh.SubscribeAnswer, link Link) error {
	event := shEvent{"subscribed", time.Now(), userText(request.User), answer.Expiry, shDataOf(answer.UserData, answer.Data)}
	verb := "Subscribed to"
	if request.Unsubscribe {
		event.Event, verb = "unsubscribed", "Unsubscribed from"
	}
	return cli.ShowLine(r, event, func(e shEvent) {
		until := ""
		if !e.Expires.IsZero() {
			until = ", until " + cli.When(e.Expires)
		}
		r.Sayf("%s %s of %s as %s%s.", verb, selectionText(request.Selection), e.User, link.Host, until)
		if e.Document != "" {
			sayData(r, "SNA", e)
		}
	})
}

func selectionText(s sh.Selection) string {
	names := cli.Each(s.ServiceIndications, func(it shprofile.ServiceIndication) string { return string(it) })
	for _, ref := range s.References {
		if ref != shprofile.RepositoryData {
			names = append(names, ref.Name())
		}
	}
	return strings.Join(names, ", ")
}

func sayPNR(r *cli.Run, n sh.Notification) error {
	event := shEvent{Event: "pnr", Time: time.Now(), User: userText(n.User), shData: shDataOf(n.UserData, n.Data)}
	return cli.ShowLine(r, event, func(e shEvent) { sayData(r, "PNR", e) })
}

func sayData(r *cli.Run, message string, e shEvent) {
	for _, line := range e.lines() {
		r.Sayf("%s %s %s", message, e.User, line)
	}
}
