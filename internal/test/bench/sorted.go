//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"math"

	"go.etcd.io/bbolt"
)

// loadSorted is the fastest way into a bbolt file: rising keys, full pages, large commits. It has the options of Shush's own store.
func loadSorted(path string, count int, value []byte) error {
	const batch = 10_000
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{InitialMmapSize: min(16<<30, math.MaxInt/4), NoFreelistSync: true})
	if err != nil {
		return err
	}
	for from := 0; from < count && err == nil; from += batch {
		err = db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists([]byte("values"))
			for n := from; n < min(from+batch, count) && err == nil; n++ {
				bucket.FillPercent = 1
				err = bucket.Put(binary.BigEndian.AppendUint64(nil, uint64(n)), value)
			}
			return err
		})
	}
	return errors.Join(err, db.Close())
}
