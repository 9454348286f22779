package bolt

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/klauspost/compress/gzip"

	"example.com/shush/internal/progress"
	"example.com/shush/storage"
)

// A backup holds the records of any store, in this package's layouts and without the indexes:
//
//	"shush backup 2\n"
//	gzip of: the time, the store's header, and the records of each of storage.Kinds that the format has, with a 0 after them
//	the SHA-256 of all that
//
// Each record follows its length, a varint.
const backupLine = "shush backup %d\n"

// recordLayout is a layout for whoever does not know its record's type.
type recordLayout interface {
	encodeAny(record any) []byte
	decodeAny(value []byte) (any, error)
}

func inBackup[T any](l layout[T]) recordLayout { return l }

func (l layout[T]) encodeAny(record any) []byte         { return l.encode(record.(T)) }
func (l layout[T]) decodeAny(value []byte) (any, error) { return l.decode(value) }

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
	fmt.Fprintf(file, backupLine, format)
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
		for _, kind := range storage.Kinds {
			if err == nil {
				meter := progress.Begin(ctx, "backing up the "+kind.Name, header.Most(kind.Name))
				err = writeKind(r, kind, func(record []byte) error { meter.Add(1); return write(record) })
				meter.End()
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	_ = zipped.Close() // Flush fails too
	if err := file.Flush(); err != nil {
		return err
	}
	_, err = w.Write(digest.Sum(nil))
	return err
}

func writeKind(r storage.Reader, kind storage.Kind, write func([]byte) error) error {
	if t, own := r.(*tx); own && asStored[kind.Name] != nil {
		return cmp.Or(asStored[kind.Name](t, write), write(nil))
	}
	l := bucketOf(kind).backup
	for record, err := range kind.All(r) {
		if err == nil {
			err = write(l.encodeAny(record))
		}
		if err != nil {
			return err
		}
	}
	return write(nil)
}

// Backup is a backup file that is as it was written.
type Backup struct {
	format  int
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
	_, _ = fmt.Sscanf(string(start[:n]), "shush backup %d", &found)
	if found < 1 {
		return nil, notABackup(start[:n])
	}
	if found > format {
		return nil, fmt.Errorf("the backup has format %d, and this shush reads up to format %d; use a newer shush", found, format)
	}
	first, end := int64(len(fmt.Sprintf(backupLine, found))), max(0, size-sha256.Size)
	digest, want := sha256.New(), make([]byte, sha256.Size)
	if _, err := io.Copy(digest, io.NewSectionReader(file, 0, end)); err != nil {
		return nil, err
	}
	_, _ = file.ReadAt(want, end) // what it fails to read differs
	if !bytes.Equal(digest.Sum(nil), want) {
		return nil, errors.New("the backup has been cut short or altered, for its checksum is wrong; " +
			"copy it again, in binary mode, or use another")
	}
	unzipped, err := gzip.NewReader(io.NewSectionReader(file, first, max(0, end-first)))
	if err != nil {
		return nil, err
	}
	b := &Backup{format: found, records: bufio.NewReaderSize(unzipped, 1<<16)}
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

// next returns an empty record after the last of a kind.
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

// Load fills a new store, once. If it fails, that store is of no use.
func (b *Backup) Load(ctx context.Context, to storage.Store) error {
	update := func(fn func(storage.Tx) error) error { return to.Update(ctx, fn) }
	for _, kind := range storage.Kinds {
		if stored := bucketOf(kind); stored.since <= b.format {
			all := progress.Over(ctx, "loading the "+kind.Name, b.head.Most(kind.Name), b.nextKind(stored.backup))
			if err := kind.Fill(all, update, func(int) {}); err != nil {
				return fmt.Errorf("load the %s of the backup: %w", kind.Name, err)
			}
		}
	}
	return update(func(tx storage.Tx) error { return tx.PutHeader(b.head.Header) })
}

func (b *Backup) nextKind(l recordLayout) iter.Seq2[any, error] {
	return func(yield func(any, error) bool) {
		for {
			value, err := b.next()
			if err != nil {
				yield(nil, err)
			}
			if len(value) == 0 || !yield(l.decodeAny(value)) {
				return
			}
		}
	}
}
