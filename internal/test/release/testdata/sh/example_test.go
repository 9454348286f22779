package sh_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

// An AS subscribes to an item, reads it in the same request, and is told of a change.
func ExampleClient() {
	ctx := context.Background()
	address, change, stop := startHSS()
	defer stop()

	changes := make(chan shprofile.Item, 1)
	client, err := sh.Dial(ctx, address, sh.ClientConfig{
		Host:  "as.ims.example",
		Realm: "ims.example",
		OnNotify: func(n sh.Notification) error {
			for _, item := range n.Data.RepositoryData {
				changes <- item
			}
			return nil
		},
	})
	if err != nil {
		log.Panic(err)
	}
	defer client.Close()

	answer, err := client.Subscribe(ctx, sh.SubscribeRequest{
		Selection: sh.Selection{
			User:               sh.User{Public: "tel:+15551234567"},
			References:         []shprofile.DataReference{shprofile.RepositoryData},
			ServiceIndications: []shprofile.ServiceIndication{"greeting"},
		},
		SendData: true,
	})
	if err != nil {
		log.Panic(err)
	}
	fmt.Printf("now: %s\n", answer.Data.RepositoryData[0].ServiceData)

	change()
	fmt.Printf("then: %s\n", (<-changes).ServiceData)
	// Output:
	// now: <hello/>
	// then: <goodbye/>
}

// greeter is an HSS with one item, which it lets anyone subscribe to.
type greeter struct{ sh.HSS }

func (greeter) Turn(sh.Origin, sh.User) func() { return func() {} }

func (greeter) Subscribe(context.Context, sh.Origin, sh.SubscribeRequest) (sh.SubscribeAnswer, error) {
	return sh.SubscribeAnswer{Data: greeting(0, "<hello/>")}, nil
}

func greeting(n shprofile.SequenceNumber, text string) shprofile.Data {
	return shprofile.Data{RepositoryData: []shprofile.Item{{ServiceIndication: "greeting", SequenceNumber: n, ServiceData: []byte(text)}}}
}

func startHSS() (address string, change, stop func()) {
	ctx := context.Background()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Panic(err)
	}
	server := sh.NewServer(diameter.Config{Host: "hss.ims.example", Realm: "ims.example"}, greeter{})
	go func() { _ = server.Serve(listener) }()
	change = func() {
		wait, err := server.Notify(ctx, "as.ims.example", sh.Notification{
			Host: "as.ims.example", Realm: "ims.example", User: sh.User{Public: "tel:+15551234567"}, Data: greeting(1, "<goodbye/>"),
		})
		if err == nil {
			err = wait(ctx)
		}
		if err != nil {
			log.Panic(err)
		}
	}
	return listener.Addr().String(), change, func() { _ = server.Shutdown(ctx) }
}
