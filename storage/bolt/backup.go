package bolt

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"example.com/shush/storage"
)

// A backup holds the records of any store, in this package's layouts and without the indexes:
//
//	"shush backup 2\n"
//	gzip of: the time, the store's header, and each of backupTables with a 0 after it
//	the SHA-256 of all that
//
// Each record follows its length, a varint.
const (
	backupFormat = 2
	backupLine   = "shush backup %d\n"
)

var backupTables = []backupTable{
	tableOf(storage.Reader.Peers, storage.Tx.PutPeer, peerLayout),
	tableOf(storage.Reader.Tokens, storage.Tx.PutToken, tokenLayout),
	tableOf(storage.Reader.Groups, storage.Tx.PutGroup, groupLayout),
	tableOf(storage.Reader.AllSubscribers, storage.Tx.PutSubscriber, subscriberLayout),
	tableOf(storage.Reader.AllFormerHolders, storage.Tx.PutFormerHolder, formerHolderLayout),
	tableOf(storage.Reader.AllItems, func(tx storage.Tx, it storage.HeldItem) error { return tx.PutItem(it.AliasSetID, it.Item) }, heldItemLayout),
	tableOf(func(r storage.Reader) iter.Seq2[storage.Subscription, error] {
		return r.AllSubscriptions(storage.Topic{})
	}, storage.Tx.PutSubscription, subscriptionLayout),
	tableOf(func(r storage.Reader) iter.Seq2[storage.Mark, error] { return r.Outbox(storage.MarkKey{}) }, storage.Tx.PutMark, markLayout),
	tableOf(func(r storage.Reader) iter.Seq2[storage.Change, error] { return r.History(0, storage.Span{}) }, storage.Tx.PutChange, changeLayout),
}

type backupTable struct {
	each func(r storage.Reader, write func(record []byte) error) error
	put  func(tx storage.Tx, record []byte) error
}

func tableOf[T any](all func(storage.Reader) iter.Seq2[T, error], put func(storage.Tx, T) error, l layout[T]) backupTable {
	return backupTable{
		each: func(r storage.Reader, write func([]byte) error) error {
			for record, err := range all(r) {
				if err == nil {
					err = write(l.encode(record))
				}
				if err != nil {
					return err
				}
			}
			return nil
		},
		put: func(tx storage.Tx, value []byte) error {
			record, err := l.decode(value)
			if err != nil {
				return fmt.Errorf("a record of the backup cannot be read: %w", err)
			}
			return put(tx, record)
		},
	}
}

func heldItemLayout(c *codec, it *storage.HeldItem) {
	number(c, &it.Subscriber)
	number(c, &it.Index)
	storedItemLayout(c, &it.Item)
}

// backupHead is the first record of a backup.
type backupHead struct {
	taken time.Time
	storage.Header
}

var backupHeadLayout layout[backupHead] = func(c *codec, h *backupHead) {
	instant(c, &h.taken)
	headerLayout(c, &h.Header)
}

// WriteBackup writes one snapshot of a store, of any back end. The snapshot stays open
// meanwhile, so w should be a local file.
func WriteBackup(ctx context.Context, w io.Writer, from storage.Store, now time.Time) error {
	digest := sha256.New()
	file := bufio.NewWriterSize(io.MultiWriter(w, digest), 1<<20) // it keeps its first error for Flush
	fmt.Fprintf(file, backupLine, backupFormat)
	zipped, _ := gzip.NewWriterLevel(file, gzip.BestSpeed) // it fails only for a wrong level
	var length [binary.MaxVarintLen64]byte
	write := func(record []byte) error {
		_, _ = zipped.Write(binary.AppendUvarint(length[:0], uint64(len(record)))) // the next Write fails too
		if _, err := zipped.Write(record); err != nil {
			return err
		}
		return ctx.Err()
	}
	err := from.View(ctx, func(r storage.Reader) error {
		header, err := r.Header()
		if err == nil {
			err = write(backupHeadLayout.encode(backupHead{now, header}))
		}
		for _, table := range backupTables {
			if err == nil {
				err = table.each(r, write)
			}
			if err == nil {
				err = write(nil)
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	if _ = zipped.Close(); file.Flush() != nil {
		return file.Flush()
	}
	_, err = w.Write(digest.Sum(nil))
	return err
}

// Backup is a backup file that is as it was written.
type Backup struct {
	head    backupHead
	records *bufio.Reader
}

// OpenBackup checks the format and the digest of a backup, for which it reads all of it.
func OpenBackup(file io.ReaderAt, size int64) (*Backup, error) {
	start := make([]byte, 32)
	n, err := file.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var found int
	if _, _ = fmt.Sscanf(string(start[:n]), "shush backup %d", &found); found < 1 {
		return nil, notABackup(start[:n])
	}
	if found > backupFormat {
		return nil, fmt.Errorf("the backup has format %d, and this shush reads up to format %d; use a newer shush", found, backupFormat)
	}
	first, end := int64(len(fmt.Sprintf(backupLine, found))), max(0, size-sha256.Size)
	digest, want := sha256.New(), make([]byte, sha256.Size)
	if _, err := io.Copy(digest, io.NewSectionReader(file, 0, end)); err != nil {
		return nil, err
	}
	if _, _ = file.ReadAt(want, end); !bytes.Equal(digest.Sum(nil), want) {
		return nil, errors.New("the backup has been cut short or altered, for its checksum is wrong; copy it again, in binary mode, or use another")
	}
	unzipped, err := gzip.NewReader(io.NewSectionReader(file, first, max(0, end-first)))
	if err != nil {
		return nil, err
	}
	b := &Backup{records: bufio.NewReaderSize(unzipped, 1<<16)}
	record, err := b.next()
	if err == nil {
		b.head, err = backupHeadLayout.decode(record)
	}
	return b, err
}

func notABackup(start []byte) error {
	advice := "name a file that `shush backup` has written"
	switch {
	case len(start) == 0:
		advice = "it is empty"
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		advice = "it is compressed, so run gunzip on it first"
	case bytes.HasPrefix(start, []byte("{")), bytes.Contains(start, []byte("msisdn")):
		advice = "an export is read by `shush import`"
	case len(start) >= pageHeaderSize+4 && native.Uint32(start[pageHeaderSize:]) == boltMagic:
		advice = "it is a store, so put it in an empty folder as shush.db, and run `shush backup FILE --data FOLDER`"
	}
	return errors.New("this is not a backup; " + advice)
}

// Taken returns the time of the snapshot.
func (b *Backup) Taken() time.Time { return b.head.taken }

// next returns an empty record at the end of a table.
func (b *Backup) next() ([]byte, error) {
	length, err := binary.ReadUvarint(b.records)
	var record []byte
	if err == nil && length <= 1<<20 {
		record = make([]byte, length)
		_, err = io.ReadFull(b.records, record)
	} else if err == nil { // memory is taken only for what is really there
		record, err = io.ReadAll(io.LimitReader(b.records, int64(length)))
	}
	if err != nil || uint64(len(record)) != length {
		return nil, errors.New("the records of the backup end too soon; use another")
	}
	return record, nil
}

// Load fills a new store, once. If it fails, that store is of no use. Progress is called
// with the number of records so far.
func (b *Backup) Load(ctx context.Context, to storage.Store, progress func(records int)) error {
	const batchRecords, batchBytes = 10_000, 8 << 20
	var loaded int
	for _, table := range backupTables {
		for ended := false; !ended; {
			var batch [][]byte
			for size := 0; !ended && len(batch) < batchRecords && size < batchBytes; {
				record, err := b.next()
				if err != nil {
					return err
				}
				if ended = len(record) == 0; !ended {
					batch, size = append(batch, record), size+len(record)
				}
			}
			if err := to.Update(ctx, func(tx storage.Tx) error { return table.putAll(tx, batch) }); err != nil {
				return err
			}
			loaded += len(batch)
			progress(loaded)
		}
	}
	return to.Update(ctx, func(tx storage.Tx) error { return tx.PutHeader(b.head.Header) })
}

func (table backupTable) putAll(tx storage.Tx, records [][]byte) error {
	for _, record := range records {
		if err := table.put(tx, record); err != nil {
			return err
		}
	}
	return nil
}
