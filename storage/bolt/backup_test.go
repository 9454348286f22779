package bolt

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/storage/internal/storagetest"
)

var update = flag.Bool("update", false, "rewrite the fixtures, which is right only before their format's first release")

var taken = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)

func populated(t testing.TB) *Store { return populatedAs(t, format) }

func populatedAs(t testing.TB, format int) *Store {
	s := open(t, newPath(t))
	storagetest.PopulateAs(t, s, format)
	return s
}

func backupOf(t testing.TB, s *Store) []byte {
	var file bytes.Buffer
	must(t, WriteBackup(t.Context(), &file, s, taken))
	return file.Bytes()
}

func openBackup(file []byte) (*Backup, error) {
	return OpenBackup(bytes.NewReader(file), int64(len(file)))
}

func TestBackupFormats(t *testing.T) {
	for version := 1; version <= format; version++ {
		path, source := fmt.Sprintf("testdata/format-%d.backup", version), populatedAs(t, version)
		if *update && version == format {
			must(t, os.WriteFile(path, backupOf(t, source), 0o644))
		}
		fixture, err := os.ReadFile(path)
		must(t, err)
		for name, file := range map[string][]byte{"fresh": backupOf(t, source), path: fixture} {
			b, err := openBackup(file)
			restored := open(t, newPath(t))
			if err == nil {
				err = b.Load(t.Context(), restored)
			}
			if err != nil || !b.Taken().Equal(taken) {
				t.Fatalf("%s: %v; a layout that changes needs a new version, or before a release -update", name, err)
			}
			storagetest.ContentsOf(t, restored).Is(t, storagetest.ContentsOf(t, source))
		}
	}
}

func TestEveryCutAndEveryAlteredByteOfABackupIsNoticed(t *testing.T) {
	file := backupOf(t, populated(t))
	for i := range file {
		altered := slices.Clone(file)
		altered[i] ^= 1 << (i % 8)
		for _, bad := range [][]byte{file[:i], altered} {
			if _, err := openBackup(bad); err == nil {
				t.Fatalf("damage at byte %d of %d was not noticed", i, len(file))
			}
		}
	}
}

func TestWhatIsNoBackupIsNamed(t *testing.T) {
	s := populated(t)
	file := string(backupOf(t, s))
	store, err := io.ReadAll(io.NewSectionReader(s.file, 0, 4096))
	must(t, err)
	for _, row := range [][2]string{
		{strings.Replace(file, "backup 2", "backup 3", 1), "the backup has format 3, and this shush reads up to format 2"},
		{file + "\n", "cut short or altered"},
		{strings.ReplaceAll(file, "\n", "\r\n"), "binary mode"},
		{"", "it is empty"},
		{"\x1f\x8b\x08", "gunzip"},
		{"msisdn,bars\n", "shush import"},
		{string(store), "it is a store"},
	} {
		if _, err := openBackup([]byte(row[0])); err == nil || !strings.Contains(err.Error(), row[1]) {
			t.Errorf("got %v, want %q", err, row[1])
		}
	}
}

// FuzzBackup gives its records the right digest, or it would never get past that.
func FuzzBackup(f *testing.F) {
	const line = "shush backup 2\n"
	file := backupOf(f, populated(f))
	unzipped, err := gzip.NewReader(bytes.NewReader(file[len(line) : len(file)-sha256.Size]))
	must(f, err)
	records, err := io.ReadAll(unzipped)
	must(f, err)
	f.Add(records)
	f.Add(records[:len(records)/2])
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, records []byte) {
		file := bytes.NewBufferString(line)
		zipped := gzip.NewWriter(file)
		_, _ = zipped.Write(records)
		must(t, zipped.Close())
		digest := sha256.Sum256(file.Bytes())
		b, err := openBackup(append(file.Bytes(), digest[:]...))
		if err == nil {
			err = b.Load(t.Context(), open(t, newPath(t)))
		}
		if err != nil && strings.Contains(err.Error(), "panic") {
			t.Error(err)
		}
	})
}
