package bolt

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/storage/internal/storagetest"
)

// A layout or a key that changes fails this. It needs a new version, or before a release -update.
func TestFileFormat1(t *testing.T) {
	const fixture = "testdata/format-1.db.gz"
	fresh := populated(t)
	if *update {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		must(t, fresh.db.View(func(tx *bbolt.Tx) error {
			_, err := tx.WriteTo(packer)
			return errors.Join(err, packer.Close())
		}))
		must(t, os.WriteFile(fixture, packed.Bytes(), 0o644))
	}
	packed, err := os.ReadFile(fixture)
	must(t, err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	file, err := io.ReadAll(unpacker)
	path := newPath(t)
	must(t, errors.Join(err, os.WriteFile(path, file, 0o600)))
	storagetest.CheckPopulated(t, open(t, path), fresh)
}
