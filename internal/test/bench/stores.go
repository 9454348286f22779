//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

const (
	preparedFolder = "prepared"
	storeFile      = "shush.db"
)

// prepared returns a path that build has filled, now or for an earlier trial.
func (t *trial) prepared(name string, build func(path string)) string {
	path := filepath.Join(t.dir, preparedFolder, name)
	if _, err := os.Stat(path); err != nil {
		partial := t.path(name)
		build(partial)
		t.check(errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.Rename(partial, path)))
	}
	return path
}

// store returns a data folder in which each subscriber has the item. It is only to be read.
func (t *trial) store(subscribers int) string {
	return t.prepared(fmt.Sprint("shush-", subscribers), func(data string) {
		for n := range hosts {
			t.mustCLI(data, "peer", "allow", hostOf(n))
		}
		store, err := bolt.Open(filepath.Join(data, storeFile))
		t.check(err)
		defer store.Close()
		const batch = 2000
		for from := 0; from < subscribers; from += batch {
			t.check(store.Update(t.ctx, func(tx storage.Tx) (err error) {
				for user := from; user < min(from+batch, subscribers) && err == nil; user++ {
					err = add(tx, user)
				}
				return err
			}))
		}
	})
}

// add stores a subscriber, its history entry and the item, without an import's checks.
func add(tx storage.Tx, user int) error {
	id, err := tx.NewSubscriberID()
	if err != nil {
		return err
	}
	number := identity.Number(numberOf(user))
	s := shprofile.Subscriber{
		ID: id, Number: number, IMSI: identity.IMSI(imsiOf(user)),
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

func imsiOf(user int) string { return fmt.Sprintf("26201%010d", user) }

// writableStore returns a copy that is on disk, so that no commit has to flush it.
func (t *trial) writableStore() string {
	data := t.path("data")
	t.check(os.Mkdir(data, 0o700))
	from, err := os.Open(filepath.Join(t.store(t.subscribers), storeFile))
	t.check(err)
	defer from.Close()
	to, err := os.Create(filepath.Join(data, storeFile))
	t.check(err)
	_, err = io.Copy(to, from)
	t.check(errors.Join(err, to.Sync(), to.Close()))
	return data
}

func (t *trial) file(name, header string, rows int, row func(int) string) string {
	f, err := os.Create(t.path(name))
	t.check(err)
	out := bufio.NewWriter(f)
	fmt.Fprintln(out, header)
	for i := range rows {
		fmt.Fprintln(out, row(i))
	}
	t.check(errors.Join(out.Flush(), f.Sync(), f.Close()))
	return f.Name()
}

// subscriberList is a CSV file in a scattered order. Every seventh subscriber has a bar.
func (t *trial) subscriberList(first, rows int) string {
	return t.file("subscribers.csv", "msisdn,imsi,identities,bars,reason", rows, func(i int) string {
		user, bars := first+scatter(i, rows), ""
		if user%7 == 0 {
			bars = "outgoing-international"
		}
		return fmt.Sprintf("%s,%s,%s,%s,fraud", numberOf(user), imsiOf(user), uriOf(numberOf(user)), bars)
	})
}

func (t *trial) fileSize(data string) float64 {
	info, err := os.Stat(filepath.Join(data, storeFile))
	t.check(err)
	return float64(info.Size())
}
