package bolt

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"os"
	"slices"

	"go.etcd.io/bbolt"
)

// bbolt trusts its file: on a bad page it panics, in a goroutine of its own when it opens
// or checks one. So the pages are read here first, with every bound checked. The sizes and
// flags are those of its format 2 (internal/common in its source).
const (
	pageHeaderSize   = 16 // ID, flags, count of elements, count of further pages
	elementSize      = 16
	bucketHeaderSize = 16 // root page, sequence
	metaSize         = 56 // a checksum follows it
	metaPages        = 2

	branchPage    = 1
	leafPage      = 2
	bucketElement = 1
	boltMagic     = 0xED0CDAED
)

var native = binary.NativeEndian

// pageWalk is a check of the pages that one transaction can reach.
type pageWalk struct {
	file *os.File
	size uint64 // of a page
	seen []bool // by page ID
}

// checkPages reads the tree of a transaction.
func checkPages(file *os.File, btx *bbolt.Tx) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() < btx.Size() {
		return damagedf("the file has been cut to %d of its %d bytes", info.Size(), btx.Size())
	}
	size := int64(btx.DB().Info().PageSize)
	w := pageWalk{file, uint64(size), make([]bool, btx.Size()/size)}
	return w.tree(uint64(btx.Cursor().Bucket().Root()), nil, nil, nil, 0)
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
	if id < metaPages || id >= uint64(len(w.seen)) || depth > maxDepth {
		return damagedf("a page refers to page %d, which cannot be", id)
	}
	page := slices.Grow(buffer[:0], int(w.size))[:w.size]
	if _, err := w.file.ReadAt(page, int64(id*w.size)); err != nil {
		return damagedf("page %d cannot be read (%v)", id, err)
	}
	end := id + 1 + uint64(native.Uint32(page[12:]))
	if native.Uint64(page) != id || end > uint64(len(w.seen)) || slices.Contains(w.seen[id:end], true) {
		return damagedf("page %d has been overwritten", id)
	}
	for i := id; i < end; i++ {
		w.seen[i] = true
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
			err = w.tree(e.child, e.key, next, below, depth+1)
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
