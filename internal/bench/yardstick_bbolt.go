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
func loadSorted(path string, count int, value []byte) error {
	const batch = 10_000
	db, err := openBare(path)
	if err != nil {
		return err
	}
	for from := 0; from < count && err == nil; from += batch {
		err = db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists(bareBucket)
			for n := from; n < min(from+batch, count) && err == nil; n++ {
				bucket.FillPercent = 1
				err = bucket.Put(bareKey(n), value)
			}
			return err
		})
	}
	return errors.Join(err, db.Close())
}

// commitInGroups replaces random items of a file that loadSorted has made, and returns how
// many a second. Every commit is as full as the writes in flight can make it.
func commitInGroups(path string, count int, d time.Duration) (rate float64, _ error) {
	db, err := openBare(path)
	if err != nil {
		return 0, err
	}
	written, value, start := 0, []byte(item), time.Now()
	for ; err == nil && time.Since(start) < d; written += connections * depth {
		err = db.Update(func(tx *bbolt.Tx) (err error) {
			bucket := tx.Bucket(bareBucket)
			for i := 0; i < connections*depth && err == nil; i++ {
				err = bucket.Put(bareKey(rand.N(count)), value)
			}
			return err
		})
	}
	return float64(written) / time.Since(start).Seconds(), errors.Join(err, db.Close())
}
