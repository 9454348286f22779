package bolt

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/shush/internal/progress"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// format is the version of the buckets, their keys and their newest records, in a file and in a backup.
const format = 2

var formatKey = []byte("format")

func storedFormat(tx *bbolt.Tx) (found int) {
	if b := tx.Bucket(meta.name()); b != nil {
		found, _ = strconv.Atoi(string(b.Get(formatKey)))
	}
	return found
}

func checkFormat(tx *bbolt.Tx) error {
	found := storedFormat(tx)
	switch {
	case found > format:
		return fmt.Errorf("it has format %d, and this shush reads up to format %d; use a newer shush", found, format)
	case found < 1:
		return errors.New("it is a bbolt file of some other program; choose another data folder")
	}
	for _, b := range buckets {
		if b.since <= found && tx.Bucket([]byte(b.name)) == nil {
			return damagedf("it has no bucket %q", b.name)
		}
	}
	return nil
}

// addBuckets adds those that a file lacks. The format then keeps an older shush from opening a file that it could read only in part.
func addBuckets(tx *bbolt.Tx) error {
	for b := range bucketCount {
		if _, err := tx.CreateBucketIfNotExists(b.name()); err != nil {
			return err
		}
	}
	return tx.Bucket(meta.name()).Put(formatKey, []byte(strconv.Itoa(format)))
}

// staging is a bucket in which a migration prepares others. Format 1 takes no notice of it.
var staging = []byte("staging")

// migrate brings a file of format 1 up to date. Most records stay as they are, since each says its own version.
// The file is one of format 1, with all its data, until the last commit.
func migrate(ctx context.Context, db *bbolt.DB) error {
	var found int
	err := db.View(func(btx *bbolt.Tx) error {
		found = storedFormat(btx)
		return nil
	})
	if err != nil || found == format {
		return err
	}
	if err := db.Update(emptyStaging); err != nil {
		return err
	}
	if err := stage(ctx, db, subscriptions, subscriptionLayout, (*tx).rebundle); err != nil {
		return err
	}
	if err := stage(ctx, db, identities, locationLayout, (*tx).relocate); err != nil {
		return err
	}
	return db.Update(func(btx *bbolt.Tx) error {
		for _, b := range []bucket{subscriptions, identities} {
			if err := errors.Join(btx.DeleteBucket(b.name()), btx.MoveBucket(b.name(), btx.Bucket(staging), nil)); err != nil {
				return err
			}
		}
		if err := errors.Join(btx.DeleteBucket(staging), addBuckets(btx)); err != nil {
			return err
		}
		return (&tx{bolt: btx}).countSubscribers(ctx)
	})
}

// emptyStaging drops what an earlier try has left, since format 1 may have been written to after it.
func emptyStaging(btx *bbolt.Tx) error {
	if err := btx.DeleteBucket(staging); err != nil && !errors.Is(err, bolterrors.ErrBucketNotFound) {
		return err
	}
	_, err := btx.CreateBucket(staging)
	return err
}

// stage hands a bucket's records to rewrite, whose writes to that bucket go to staging. Each commit takes few, to bound the memory.
func stage[T any](ctx context.Context, db *bbolt.DB, b bucket, l layout[T], rewrite func(*tx, []key, []T) error) error {
	const perCommit = 10_000
	var total uint64
	err := db.Update(func(btx *bbolt.Tx) error {
		total = btx.Bucket(b.name()).Sequence()
		_, err := btx.Bucket(staging).CreateBucket(b.name())
		return err
	})
	meter := progress.Begin(ctx, "upgrading the "+buckets[b].name, int64(total))
	defer meter.End()
	for from := (key{}); from != nil && err == nil; err = cmp.Or(err, ctx.Err()) {
		err = db.Update(func(btx *bbolt.Tx) error {
			var (
				keys    []key
				records []T
				t       = &tx{bolt: btx}
				old     = btx.Bucket(b.name()).Cursor()
			)
			k, v := old.Seek(from)
			for ; k != nil && len(keys) < perCommit; k, v = old.Next() {
				record, err := readIn(workingOf[T](t, b), entry{b, k, v}, l)
				if err != nil {
					return err
				}
				keys, records = append(keys, k), append(records, record)
			}
			from = bytes.Clone(k)
			meter.Add(len(keys))
			t.open[b] = btx.Bucket(staging).Bucket(b.name())
			t.open[b].FillPercent = 1
			return rewrite(t, keys, records)
		})
	}
	return err
}

// rebundle rewrites subscriptions, of which format 1 has one to a record.
func (t *tx) rebundle(_ []key, all []storage.Subscription) error { return t.PutSubscriptions(all...) }

// relocate rewrites entries of the index, which in format 1 lack the shortODB.
func (t *tx) relocate(keys []key, all []location) error {
	var s shprofile.Subscriber
	for i, l := range all {
		var err error
		if l.Subscriber != s.ID {
			s, err = t.Subscriber(l.Subscriber)
		}
		if err != nil && !storage.Absent(err) { // a stray entry stays, for verify to name
			return err
		}
		if err := t.putLocation(&s, identity.Key(keys[i]), l); err != nil {
			return err
		}
	}
	return nil
}

// countSubscribers makes the counts that a file of format 1 lacks.
func (t *tx) countSubscribers(ctx context.Context) error {
	all := storage.Recount{}
	for s, err := range progress.Over(ctx, "upgrading the store", int64(t.bucket(subscribers).Sequence()), t.AllSubscribers()) {
		if err != nil {
			return err
		}
		all.Subscriber(s, 1)
	}
	return t.recount(all)
}
