package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/storage/postgres"
)

// In a transcript, each postgres://shush@db.example/NAME stands for an empty database.
var fixedDatabase = regexp.MustCompile(`postgres://shush@db\.example/(\w+)`)

func (term *terminal) withDatabases(line string) string {
	return fixedDatabase.ReplaceAllStringFunc(line, func(fixed string) string {
		if term.databases[fixed] == "" {
			term.databases[fixed] = pgtest.Database(term.t)
			term.showAs(term.databases[fixed], strings.Replace(fixed, "shush@db.example", "db.example:5432", 1))
		}
		return term.databases[fixed]
	})
}

func (term *terminal) showAs(url, shown string) {
	name, err := postgres.Name(url)
	if err != nil {
		term.t.Fatal(err)
	}
	term.storeNames[name] = shown
}

var storeName = regexp.MustCompile(`postgres://127\.0\.0\.1:\d+/\w+`)

// withoutDatabases also calls this machine "hss".
func (term *terminal) withoutDatabases(out string) string {
	machine, _ := os.Hostname()
	return storeName.ReplaceAllStringFunc(strings.ReplaceAll(out, machine+" 127.0.0.1:", "hss 127.0.0.1:"), func(name string) string {
		if shown, ok := term.storeNames[name]; ok {
			return shown
		}
		return name
	})
}

// chooseStore has the default data folder use a database, if SHUSH_TEST_STORE asks for that
// and the transcript is not about where the store is.
func (term *terminal) chooseStore(transcript string) {
	if regexp.MustCompile(`there is no store|postgres://|(?m)^\$ (.*shush\.db|ls -A|shush store compact)`).MatchString(transcript) {
		return
	}
	if url := pgtest.Store(term.t); url != "" {
		folder := filepath.Join(term.dir, ".local", "state", "shush")
		nodetest.Start(term.t, node.Config{Data: datadir.Folder(folder), Store: url, HSS: change.Config{Lab: true}}).Stop()
		term.showAs(url, filepath.Join(folder, "shush.db"))
	}
}
