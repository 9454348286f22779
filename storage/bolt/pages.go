package bolt

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/fnv"
	"os"
	"slices"

	"go.etcd.io/bbolt"

	"example.com/shush/internal/progress"
)

// bbolt trusts its file: on a bad page it panics, in a goroutine of its own when it opens
// or checks one. So the pages are read here first, with every bound checked. The sizes and
// flags are those of its format 2 (internal/common in its source).
const (
	pageHeaderSize   = 16 // ID, flags, count of elements, count of further pages
	elementSize      = 16
	bucketHeaderSize = 16 // root page, sequence
	metaSize         = 56 // a checksum follows it
	metaCommitOffset = 48 // of the transaction's ID
	metaPages        = 2

	branchPage    = 1
	leafPage      = 2
	bucketElement = 1
	boltMagic     = 0xED0CDAED
)

var native = binary.NativeEndian

// pageWalk is a check of pages that one transaction can reach.
type pageWalk struct {
	file        *os.File
	size, pages uint64
	from, to    key  // pages that can hold no key in this range are passed over; nil is no bound
	beyond      bool // a leaf has ended in a key past the range, where a cursor stops

	// A walk of the whole file has these too, and only it enters buckets.
	seen    []bool // by page ID
	advance func(pages int) error
}

func walkOf(file *os.File, btx *bbolt.Tx) pageWalk {
	size := uint64(btx.DB().Info().PageSize)
	return pageWalk{file: file, size: size, pages: uint64(btx.Size()) / size}
}

func rootOf(btx *bbolt.Tx) *bbolt.Bucket { return btx.Cursor().Bucket() }

// checkPages reads the whole tree of a transaction.
func checkPages(ctx context.Context, file *os.File, btx *bbolt.Tx) error {
	if err := checkLength(file, btx); err != nil {
		return err
	}
	w := walkOf(file, btx)
	meter := progress.Begin(ctx, "checking the store's pages", int64(w.pages))
	defer meter.End()
	w.seen = make([]bool, w.pages)
	w.advance = func(pages int) error {
		meter.Add(pages)
		return ctx.Err()
	}
	return w.tree(uint64(rootOf(btx).Root()), nil, nil, nil, 0)
}

// checkRoot reads what says which buckets there are, and the file's format.
func checkRoot(file *os.File, btx *bbolt.Tx) error {
	if err := checkLength(file, btx); err != nil {
		return err
	}
	if err := checkRange(file, btx, rootOf(btx), nil, nil); err != nil {
		return err
	}
	if b := btx.Bucket(meta.name()); b != nil {
		return checkRange(file, btx, b, nil, nil)
	}
	return nil
}

// checkRange reads the pages of a bucket that can hold the keys from one to another.
func checkRange(file *os.File, btx *bbolt.Tx, b *bbolt.Bucket, from, to key) error {
	if b.Root() == 0 { // it is inline, and was checked with the root
		return nil
	}
	w := walkOf(file, btx)
	w.from, w.to = from, to
	return w.tree(uint64(b.Root()), nil, nil, nil, 0)
}

func checkLength(file *os.File, btx *bbolt.Tx) error {
	info, err := file.Stat()
	if err == nil && info.Size() < btx.Size() {
		return damagedf("the file has been cut to %d of its %d bytes", info.Size(), btx.Size())
	}
	return err
}

// checkMeta refuses a file of which bbolt would silently serve the previous commit.
func checkMeta(file *os.File, pageSize int) error {
	for id := range metaPages {
		meta := make([]byte, metaSize+8)
		if _, err := file.ReadAt(meta, int64(id*pageSize+pageHeaderSize)); err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(meta[:metaSize])
		if sum.Sum64() != native.Uint64(meta[metaSize:]) {
			return damagedf("header page %d is unreadable, and the last commit may be lost with it "+
				"(`dd if=FILE of=FILE bs=%d skip=%d seek=%[1]d count=1 conv=notrunc` accepts that loss)", id, pageSize, 1-id)
		}
	}
	return nil
}

// tree checks a page and those below it. Their keys must be from low, and before any high.
// It reads into buffer, which the pages of one level share.
func (w *pageWalk) tree(id uint64, low, high, buffer []byte, depth int) error {
	const maxDepth = 64
	if id < metaPages || id >= w.pages || depth > maxDepth {
		return damagedf("a page refers to page %d, which cannot be", id)
	}
	page := slices.Grow(buffer[:0], int(w.size))[:w.size]
	if _, err := w.file.ReadAt(page, int64(id*w.size)); err != nil {
		return damagedf("page %d cannot be read (%v)", id, err)
	}
	end := id + 1 + uint64(native.Uint32(page[12:]))
	if native.Uint64(page) != id || end > w.pages {
		return damagedf("page %d has been overwritten", id)
	}
	if err := w.visit(id, end); err != nil {
		return err
	}
	if end > id+1 {
		page = make([]byte, (end-id)*w.size)
		if _, err := w.file.ReadAt(page, int64(id*w.size)); err != nil {
			return damagedf("page %d cannot be read (%v)", id, err)
		}
	}
	elements, ok := elementsOf(page, low, high)
	if !ok {
		return damagedf("page %d has been overwritten", id)
	}
	if !elements.branch && elements.count > 0 && w.to != nil {
		w.beyond = bytes.Compare(elements.at(elements.count-1).key, w.to) > 0
	}
	var below []byte
	for i := range elements.count {
		e, next := elements.at(i), high
		if e.leadsOn && below == nil {
			below = make([]byte, w.size)
		}
		var err error
		switch {
		case !e.leadsOn:
		case elements.branch:
			if i+1 < elements.count {
				next = elements.at(i + 1).key
			}
			if !w.beyond && (i+1 == elements.count || bytes.Compare(w.from, next) < 0) {
				err = w.tree(e.child, e.key, next, below, depth+1)
			}
		case e.child != 0 && w.seen == nil:
		case e.child != 0:
			err = w.tree(e.child, nil, nil, below, depth+1)
		case !isInlineBucket(e.value[bucketHeaderSize:]):
			err = damagedf("page %d has been overwritten", id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// visit notes the pages from id, and before end, in a walk of the whole file.
func (w *pageWalk) visit(id, end uint64) error {
	if w.seen == nil {
		return nil
	}
	if slices.Contains(w.seen[id:end], true) {
		return damagedf("page %d has been overwritten", id)
	}
	for i := id; i < end; i++ {
		w.seen[i] = true
	}
	return w.advance(int(end - id))
}

// isInlineBucket checks the leaf that a small bucket has in its parent's page.
func isInlineBucket(page []byte) bool {
	elements, ok := elementsOf(page, nil, nil)
	for i := 0; ok && i < elements.count; i++ {
		ok = !elements.at(i).leadsOn
	}
	return ok && !elements.branch
}

// elements are the content of a page.
type elements struct {
	page   []byte
	branch bool
	count  int
}

// element has no key if it does not fit in its page.
type element struct {
	key, value []byte
	leadsOn    bool   // to a page below, or to a bucket
	child      uint64 // that page, or the bucket's root
}

// elementsOf reports false unless each element fits, and the keys are in order.
func elementsOf(page, low, high []byte) (es elements, ok bool) {
	if len(page) < pageHeaderSize {
		return es, false
	}
	flags := native.Uint16(page[8:])
	es = elements{page, flags == branchPage, int(native.Uint16(page[10:]))}
	if flags != leafPage && (!es.branch || es.count == 0) || pageHeaderSize+es.count*elementSize > len(page) {
		return es, false
	}
	for i := range es.count {
		key := es.at(i).key
		if order := bytes.Compare(low, key); len(key) == 0 || order > 0 || order == 0 && i > 0 {
			return es, false
		}
		low = key
	}
	return es, high == nil || bytes.Compare(low, high) < 0
}

func (es elements) at(i int) (e element) {
	from := es.page[pageHeaderSize+i*elementSize:]
	field := func(n int) uint64 { return uint64(native.Uint32(from[4*n:])) }
	start, keySize, valueSize := field(1), field(2), field(3)
	if es.branch {
		start, keySize, valueSize = field(0), field(1), 0
	}
	if start+keySize+valueSize > uint64(len(from)) {
		return element{}
	}
	e.key, e.value = from[start:start+keySize], from[start+keySize:start+keySize+valueSize]
	switch {
	case es.branch:
		e.leadsOn, e.child = true, native.Uint64(from[8:])
	case field(0) == bucketElement && valueSize >= bucketHeaderSize:
		e.leadsOn, e.child = true, native.Uint64(e.value)
	case field(0) != 0:
		return element{}
	}
	return e
}
