package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestConformanceCitesTestsThatExist(t *testing.T) {
	var (
		declaration = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark|Fuzz)\w+)\(`)
		citation    = regexp.MustCompile("`(\\w+\\.(?:Test|Benchmark|Fuzz)\\w+|[\\w-]+\\.txt)`")
		exists      = map[string]bool{}
	)
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			exists[filepath.Base(path)] = true
			return err
		}
		source, err := os.ReadFile(path)
		for _, m := range declaration.FindAllStringSubmatch(string(source), -1) {
			exists[filepath.Base(filepath.Dir(path))+"."+m[1]] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile("../../docs/conformance.md")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(page)) {
		cited := citation.FindAllStringSubmatch(line, -1)
		for _, m := range cited {
			if !exists[m[1]] && m[1] != "package.TestName" {
				t.Errorf("there is no test %s", m[1])
			}
		}
		if len(cited) == 0 && strings.Contains(line, "| met |") {
			t.Errorf("no test shows this: %s", line)
		}
	}
}
