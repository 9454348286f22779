package bolt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"example.com/shush/internal/progress"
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
	if err := stageBundles(ctx, db); err != nil {
		return err
	}
	return db.Update(func(btx *bbolt.Tx) error {
		name := subscriptions.name()
		err := errors.Join(btx.DeleteBucket(name), btx.MoveBucket(name, btx.Bucket(staging), nil), btx.DeleteBucket(staging), addBuckets(btx))
		if err != nil {
			return err
		}
		return (&tx{bolt: btx}).countSubscribers(ctx)
	})
}

// stageBundles copies the subscriptions, of which format 1 has one to a record. Each commit takes few, to bound the memory.
func stageBundles(ctx context.Context, db *bbolt.DB) error {
	const perCommit = 10_000
	var total uint64
	err := db.Update(func(btx *bbolt.Tx) error {
		total = btx.Bucket(subscriptions.name()).Sequence()
		if err := btx.DeleteBucket(staging); err != nil && !errors.Is(err, bolterrors.ErrBucketNotFound) { // an earlier try's
			return err
		}
		b, err := btx.CreateBucket(staging)
		if err == nil {
			_, err = b.CreateBucket(subscriptions.name())
		}
		return err
	})
	meter := progress.Begin(ctx, "upgrading the subscriptions", int64(total))
	defer meter.End()
	for from := (key{}); from != nil && err == nil; err = cmp.Or(err, ctx.Err()) {
		err = db.Update(func(btx *bbolt.Tx) error {
			old, staged := &tx{bolt: btx}, &tx{bolt: btx}
			batch, err := storage.Collect(scan(old, subscriptions, nil, from, subscriptionLayout), perCommit)
			if err != nil || len(batch) == 0 {
				from = nil
				return err
			}
			from = formerKey(batch[len(batch)-1].Topic).successor()
			meter.Add(len(batch))
			staged.open[subscriptions] = btx.Bucket(staging).Bucket(subscriptions.name())
			staged.open[subscriptions].FillPercent = 1
			return staged.PutSubscriptions(batch...)
		})
	}
	return err
}

// formerKey is that of a subscription in format 1.
func formerKey(t storage.Topic) key {
	return topicKey().text(string(t.Identity)).text(string(t.Host)).data(t)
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
