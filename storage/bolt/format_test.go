package bolt

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"testing"

	"go.etcd.io/bbolt"

	"example.com/shush/storage/internal/storagetest"
)

// A layout or a key that changes fails this. It needs a new version, or before a release -update.
func TestFileFormats(t *testing.T) {
	for version := 1; version <= format; version++ {
		fixture, fresh := fmt.Sprintf("testdata/format-%d.db.gz", version), populatedAs(t, version)
		if *update && version == format {
			var packed bytes.Buffer
			packer := gzip.NewWriter(&packed)
			must(t, fresh.db.View(func(tx *bbolt.Tx) error {
				_, err := tx.WriteTo(packer)
				return errors.Join(err, packer.Close())
			}))
			must(t, os.WriteFile(fixture, packed.Bytes(), 0o644))
		}
		path := unpack(t, fixture)
		must(t, open(t, path).Close())
		migrated, err := os.ReadFile(path)
		must(t, err)

		old := open(t, path)
		if reopened, err := os.ReadFile(path); err != nil || !bytes.Equal(reopened, migrated) {
			t.Errorf("%s: a second opening changed the file (%v)", fixture, err)
		}
		must(t, old.db.View(func(tx *bbolt.Tx) error {
			if found := storedFormat(tx); found != format {
				t.Errorf("%s: the file says format %d", fixture, found)
			}
			return nil
		}))
		storagetest.CheckPopulated(t, old, fresh)
	}
}

func unpack(t *testing.T, fixture string) (path string) {
	packed, err := os.ReadFile(fixture)
	must(t, err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	file, err := io.ReadAll(unpacker)
	path = newPath(t)
	must(t, errors.Join(err, os.WriteFile(path, file, 0o600)))
	return path
}
