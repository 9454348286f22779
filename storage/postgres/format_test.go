package postgres

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"testing"

	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/storage/internal/storagetest"
)

var update = flag.Bool("update", false, "rewrite the fixture, which is right only before its format's first release")

// A column, or a field within jsonb, that changes fails this. It needs a migration, or
// before a release -update.
func TestFormats(t *testing.T) {
	for version := 1; version <= len(migrations); version++ {
		fixture, url := fmt.Sprintf("testdata/format-%d.sql", version), pgtest.Database(t)
		fresh := open(t, url)
		storagetest.PopulateAs(t, fresh, version)
		if *update && version == len(migrations) {
			dump, err := exec.Command(pgtest.Program(t, "pg_dump"), "--column-inserts", "--no-owner", "--no-comments", url).Output()
			must(t, err)
			noise := regexp.MustCompile(`(?m)^(--.*|\\.*|SET .*|SELECT .*)?\n`)
			must(t, os.WriteFile(fixture, noise.ReplaceAll(dump, nil), 0o644))
		}
		dump, err := os.ReadFile(fixture)
		must(t, err)
		url = pgtest.Database(t)
		pgtest.Exec(t, url, string(dump))
		storagetest.CheckPopulated(t, open(t, url), fresh)
	}
}
