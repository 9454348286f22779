package main

import (
	"context"
	"errors"
	"log"
	"os"
	"strconv"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

// scripts/bench builds this file and subscribers.go into the release, as `fill FILE SUBSCRIBERS [SUBSCRIBED]`.
func main() {
	for i, step := range []func(context.Context, string, int) error{fill, subscribe}[:len(os.Args)-2] {
		users, err := strconv.Atoi(os.Args[2+i])
		if err == nil {
			err = step(context.Background(), os.Args[1], users)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

// subscribe gives an AS five items of each of the first users.
func subscribe(ctx context.Context, path string, users int) error {
	store, err := bolt.Open(path)
	if err != nil {
		return err
	}
	const batch = 2000
	for from := 0; from < users && err == nil; from += batch {
		err = store.Update(ctx, func(tx storage.Tx) (err error) {
			for user := from; user < min(from+batch, users); user++ {
				for _, name := range []shprofile.ServiceIndication{
					itemName, shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem, shprofile.ContextItem,
				} {
					topic := storage.Topic{Identity: identity.Public(uriOf(numberOf(user))), Host: "as0." + realm, ServiceIndication: name}
					err = errors.Join(err, tx.PutSubscription(storage.Subscription{Topic: topic, Realm: realm, Renewed: time.Now()}))
				}
			}
			return err
		})
	}
	return errors.Join(err, store.Close())
}
