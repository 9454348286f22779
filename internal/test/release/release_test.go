package release

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	// These make `go test` run the tests again when a promised package changes.
	_ "example.com/shush/diameter/shtest"
	"example.com/shush/internal/test/testenv"
	_ "example.com/shush/shprofile/screen"
)

var pin = flag.String("pin", "", "write testdata/names.txt from the release in this `folder`")

func TestTheExamplesOfTheReleaseRun(t *testing.T) {
	out, err := testenv.Go("test", "-vet=off", "-v", "./testdata/sh", "./testdata/shtest").CombinedOutput()
	if err != nil || strings.Count(string(out), "--- PASS: Example") != 2 {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestTheNamesOfTheReleaseRemain(t *testing.T) {
	if *pin != "" {
		check(t, os.WriteFile("testdata/names.txt", []byte(strings.Join(promisedNames(t, *pin), "\n")+"\n"), 0o644))
	}
	today, released, changed := promisedNames(t, "."), linesOf(t, "testdata/names.txt"), linesOf(t, "testdata/changed.txt")
	for _, line := range released {
		if !slices.Contains(today, line) && !slices.Contains(changed, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	if t.Failed() {
		t.Log("Restore each, or give it an upgrade step in CHANGELOG.md and copy its line to testdata/changed.txt.")
	}
	changelog := strings.Join(linesOf(t, "../../../CHANGELOG.md"), "\n")
	for _, line := range changed {
		if name, _, _ := strings.Cut(line, " "); !strings.Contains(changelog, "`"+name+"`") {
			t.Errorf("CHANGELOG.md has no upgrade step for `%s`", name)
		}
	}
}

func linesOf(t *testing.T, path string) []string {
	content, err := os.ReadFile(path)
	check(t, err)
	return strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' })
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
