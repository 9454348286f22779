//go:build linux

package robustness

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/shush/internal/datadir"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
)

func TestKilledMigration(t *testing.T) {
	t.Run("bbolt", func(t *testing.T) { killMigration(t, releasedFile, "pwrite64", "fdatasync") })
	t.Run("PostgreSQL", func(t *testing.T) { killMigration(t, releasedDatabase, "write") })
}

// killMigration has strace kill the first command on a released store at each of the calls in turn.
func killMigration(t *testing.T, released func(*testing.T) (folder string), calls ...string) {
	t.Parallel()
	strace, kills := testenv.Program(t, "strace"), 0
	want := contentOf(t, released(t))
	if !strings.Contains(want, `"bars"`) {
		t.Fatalf("without a kill the store holds\n%s", want)
	}
	for _, call := range calls {
		for n := 1; ; n += 1 + n/3 {
			folder := released(t)
			first := spawn(t, exec.Command(strace, "-f", "-o", os.DevNull, "-e", "trace="+call,
				"-e", fmt.Sprintf("inject=%s:signal=KILL:when=%d", call, n), testenv.Shush(t), "peer", "list", "--data", folder))
			if first.wait() == nil {
				break
			}
			if first.ProcessState.ExitCode() >= 0 {
				t.Fatal(first.wait())
			}
			kills++
			if got := contentOf(t, folder); got != want {
				t.Fatalf("after a kill at %s %d the store holds\n%s\nand not\n%s", call, n, got, want)
			}
		}
	}
	if kills < 4 {
		t.Errorf("only %d kills met the command", kills)
	}
	t.Logf("%d kills", kills)
}

func releasedDatabase(t *testing.T) (folder string) {
	dump, err := os.ReadFile("../../../storage/postgres/testdata/format-1.sql")
	check(t, err)
	url := pgtest.Database(t)
	pgtest.Exec(t, url, string(dump))
	folder = t.TempDir()
	check(t, datadir.Folder(folder).Record(url))
	return folder
}

func releasedFile(t *testing.T) (folder string) {
	packed, err := os.Open("../../../storage/bolt/testdata/format-1.db.gz")
	check(t, err)
	defer packed.Close()
	unpacker, err := gzip.NewReader(packed)
	check(t, err)
	file, err := io.ReadAll(unpacker)
	check(t, err)
	folder = t.TempDir()
	check(t, os.WriteFile(filepath.Join(folder, datadir.StoreFile), file, 0o600))
	return folder
}

// contentOf has the records, and the counts that the migration makes of them.
func contentOf(t *testing.T, folder string) (content string) {
	for _, args := range [][]string{{"subscriber", "list", "--json"}, {"report"}, {"verify"}} {
		command := shush(t, folder, args...)
		_ = command.wait() // what it says is compared
		content += strings.ReplaceAll(command.output.String(), datadir.Folder(folder).StoreName(), "STORE")
	}
	return content
}
