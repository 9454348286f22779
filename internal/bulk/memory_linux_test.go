//go:build !race

package bulk_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/refusal"
)

// repeated is a file of n rows, of which only one is in memory.
func repeated(header string, n int, row string) io.Reader {
	parts := []io.Reader{strings.NewReader(header)}
	for range n {
		parts = append(parts, strings.NewReader(row))
	}
	return io.MultiReader(parts...)
}

func workbook(t *testing.T, sheet io.Reader) io.Reader {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range map[string]io.Reader{
		"_rels/.rels":     strings.NewReader(`<R><Relationship Type="officeDocument" Target="book"/></R>`),
		"_rels/book.rels": strings.NewReader(`<R><Relationship Id="a" Type="worksheet" Target="sheet"/></R>`),
		"book":            strings.NewReader(`<workbook><sheets><sheet name="S" id="a"/></sheets></workbook>`),
		"sheet":           sheet,
	} {
		part, _ := archive.Create(name)
		if _, err := io.Copy(part, content); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return &file
}

// The test runs again in a process of its own, which the kernel refuses more memory than the cap.
func TestLargeRowsFitUnderACapOnMemory(t *testing.T) {
	const capBytes, variable = 320 << 20, "SHUSH_TEST_CAPPED"
	if t.Parallel(); os.Getenv(variable) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"=1", "GOMEMLIMIT=96MiB", "GOMAXPROCS=2", "SHUSH_TEST_STORE=")
		if out, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%.2000s", err, out)
		}
		return
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: capBytes, Max: capBytes}); err != nil {
		t.Fatal(err)
	}
	s := newSite(t)
	refused := func(file io.Reader, want string) {
		t.Helper()
		_, err := s.tryImport(bulk.Importing{File: bulk.File{Reader: file}})
		if got := fmt.Sprint(err, s.told); refusal.CauseOf(err) == 0 || !strings.Contains(got, want) {
			t.Errorf("got %.300s, want %q", got, want)
		}
	}
	const million, record = 1_000_000, `{"record":"subscriber","msisdn":"` + anna + `",`
	refused(repeated("msisdn,imsi\n", 30, anna+strings.Repeat(",", million)+"\n"), "line 31: the row has more than 16384 cells")
	refused(repeated("msisdn,imsi\n", 30, `"1"`+strings.Repeat(",", million)+"\n"), "line 31: the row has more than 16384 cells")
	refused(repeated("", 1, record+`"alias_sets":[`+strings.Repeat("{},", 4*million)+"{}]}\n"), "more than 100000 values")
	refused(workbook(t, repeated("<row><c>", 5, strings.Repeat("<a>", million))), "too many levels")
	refused(workbook(t, repeated("<row", 3, strings.Repeat(` a=""`, million))), "a tag or a text is longer")

	// Each large record of an export is a sorted run of its own.
	sorter, large := spool.Dir(t.TempDir()).Sorter(), strings.Repeat("x", 9*million)
	defer sorter.Close()
	for i := range 20 {
		sorter.Add(spool.Record{Key: number(i), Value: large})
	}
	for r, err := range sorter.All() {
		if err != nil || r.Value != large {
			t.Fatalf("%s has %d bytes: %v", r.Key, len(r.Value), err)
		}
	}
}
