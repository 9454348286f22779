package shtest_test

import (
	"context"
	"fmt"
	"log"

	"example.com/shush/diameter/sh"
	"example.com/shush/diameter/shtest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// An AS subscribes, the operator bars, and the AS is told. In a test, shtest.Start(t, number)
// does the first two steps, and closes the HSS afterwards.
func Example() {
	ctx := context.Background()
	hss, err := shtest.New(ctx, shtest.Config{})
	check(err)
	defer hss.Close()
	check(hss.AddSubscriber(ctx, "+15551234567"))

	as, err := sh.Dial(ctx, hss.Addr(), sh.ClientConfig{
		Host: "as.ims.example", Realm: "ims.example",
		OnNotify: func(n sh.Notification) error {
			barred, err := odb.Parse(n.Data.RepositoryData[0].ServiceData)
			fmt.Println("the AS hears:", n.User.Public, barred)
			return err
		},
	})
	check(err)
	defer as.Close()
	_, err = as.Subscribe(ctx, sh.SubscribeRequest{Selection: sh.Selection{
		User:               sh.User{Public: "tel:+15551234567"},
		References:         []shprofile.DataReference{shprofile.RepositoryData},
		ServiceIndications: []shprofile.ServiceIndication{shprofile.ODBInformation},
	}})
	check(err)

	check(hss.Bar(ctx, "+15551234567", odb.Outgoing))
	fmt.Println("confirmed")
	// Output:
	// the AS hears: tel:+15551234567 outgoing
	// confirmed
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
