//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"go.etcd.io/bbolt"
)

var bareBucket = []byte("values")

// openBare has the options of Shush's own store.
func openBare(path string) (*bbolt.DB, error) {
	return bbolt.Open(path, 0o600, &bbolt.Options{InitialMmapSize: min(16<<30, math.MaxInt/4), NoFreelistSync: true})
}

func bareKey(n int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// loadSorted is the fastest way into a bbolt file: rising keys, full pages, large commits.
func loadSorted(path string, name []byte, count int, value []byte) error {
	const batch = 10_000
	db, err := openBare(path)
	if err != nil {
		return err
	}
	for from := 0; from < count && err == nil; from += batch {
		err = db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists(name)
			for n := from; n < min(from+batch, count) && err == nil; n++ {
				bucket.FillPercent = 1
				err = bucket.Put(bareKey(n), value)
			}
			return err
		})
	}
	return errors.Join(err, db.Close())
}

var historyBucket, indexBucket = []byte("history"), []byte("index")

// The two readings of a PUR's bytes.
const (
	itemOnly    = "bbolt-item"
	withHistory = "bbolt-history" // also an entry with the item before and after, and its key in an index by subscriber
)

// loadItems makes the file for commitInGroups, in which each subscriber has one change behind it.
func loadItems(path string, count int) error {
	return errors.Join(loadSorted(path, bareBucket, count, []byte(item)), loadSorted(path, indexBucket, count, make([]byte, 16)),
		loadSorted(path, historyBucket, 1, nil))
}

// commitInGroups replaces random items, and returns how many a second. Every commit is as
// full as the writes in flight can make it.
func commitInGroups(path, writes string, count int, d time.Duration) (rate float64, _ error) {
	db, err := openBare(path)
	if err != nil {
		return 0, err
	}
	value, entry := []byte(item), []byte(item+item)
	write := func(tx *bbolt.Tx) error {
		key := bareKey(rand.N(count))
		if err := tx.Bucket(bareBucket).Put(key, value); err != nil || writes == itemOnly {
			return err
		}
		history := tx.Bucket(historyBucket)
		history.FillPercent = 1
		n, err := history.NextSequence()
		revision := bareKey(int(n))
		return errors.Join(err, history.Put(revision, entry), tx.Bucket(indexBucket).Put(append(key, revision...), revision))
	}
	written, start := 0, time.Now()
	for ; err == nil && time.Since(start) < d; written += connections * depth {
		err = db.Update(func(tx *bbolt.Tx) (err error) {
			for i := 0; i < connections*depth && err == nil; i++ {
				err = write(tx)
			}
			return err
		})
	}
	return float64(written) / time.Since(start).Seconds(), errors.Join(err, db.Close())
}
