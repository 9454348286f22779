//go:build linux

package main

// scripts/bench also builds this file into the release, to fill a store of that format. So it uses only what both have.

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

const (
	realm    = "ims.example"
	itemName = "BENCH"

	// A subscriber's number ends in eight digits that count.
	numberPrefix = "+49301"
)

func numberOf(user int) string { return fmt.Sprintf("%s%08d", numberPrefix, user) }

func imsiOf(user int) string { return fmt.Sprintf("26201%010d", user) }

func uriOf(number string) string { return "sip:" + number + "@" + realm }

// barsOf gives every other subscriber a bar.
func barsOf(user int) odb.Bars {
	if user%2 != 0 {
		return nil
	}
	return odb.Bars{{Category: odb.OutgoingInternational, Reason: "fraud", Author: "bench", Since: time.Unix(1e9, 0)}}
}

// itemWith is the ServiceData that every subscriber has: 600 bytes, with a document's share of markup.
func itemWith(note string) string {
	const size, end = 600, "</note></services>"
	text := `<services xmlns="urn:example:bench">`
	for i := range 4 {
		text += fmt.Sprintf(`<rule id="rule-%d"><condition>international</condition><target>sip:voicemail@ims.example</target></rule>`, i)
	}
	text += "<note>" + note
	return text + strings.Repeat("x", size-len(text)-len(end)) + end
}

var item = itemWith("")

func fill(ctx context.Context, path string, subscribers int) error {
	store, err := bolt.Open(path)
	if err != nil {
		return err
	}
	const batch = 2000
	for from := 0; from < subscribers && err == nil; from += batch {
		err = store.Update(ctx, func(tx storage.Tx) (err error) {
			for user := from; user < min(from+batch, subscribers) && err == nil; user++ {
				err = add(tx, user)
			}
			return err
		})
	}
	return errors.Join(err, store.Close())
}

// add stores a subscriber, its history entry and the item, without an import's checks.
func add(tx storage.Tx, user int) error {
	id, err := tx.NewSubscriberID()
	if err != nil {
		return err
	}
	number := identity.Number(numberOf(user))
	s := shprofile.Subscriber{
		ID: id, Number: number, IMSI: identity.IMSI(imsiOf(user)), Bars: barsOf(user),
		AliasSets: []shprofile.AliasSet{{Identities: []identity.Public{number.URI(), identity.Public(uriOf(string(number)))}}},
	}
	_, err = tx.AppendChange(storage.Change{
		Time: time.Now(), Actor: storage.Actor{Author: "bench", Door: storage.DoorCLI},
		Action: "import", Subject: string(number), Subscriber: id, After: &s,
	})
	return errors.Join(err, tx.PutSubscriber(s),
		tx.PutItem(shprofile.AliasSetID{Subscriber: id},
			storage.Item{Item: shprofile.Item{ServiceIndication: itemName, ServiceData: []byte(item)}}))
}
