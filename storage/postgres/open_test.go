package postgres

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestServersStartTogether(t *testing.T) {
	url := pgtest.Database(t)
	_, err := Open(t.Context(), Config{URL: url})
	wantError(t, err, "the database holds no store")
	var starting sync.WaitGroup
	for range 6 {
		starting.Go(func() {
			if s, err := Open(t.Context(), Config{URL: url, Create: true}); err != nil {
				t.Error(err)
			} else {
				s.Close()
			}
		})
	}
	starting.Wait()
}

func TestMigration(t *testing.T) {
	url := pgtest.Database(t)
	old := open(t, url)
	storagetest.Populate(t, old)
	want := storagetest.ContentsOf(t, old)
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	must(t, startSession(t.Context(), conn))

	next := append(slices.Clip(migrations), "ALTER TABLE peers ADD colour text")
	wantError(t, migrate(t.Context(), conn, append(slices.Clip(next), "DROP TABLE items; SELECT 1/0"), Config{}), "bring it to format 4")
	storagetest.ContentsOf(t, open(t, url)).Is(t, want)

	wantError(t, migrate(t.Context(), conn, next, Config{DryRun: true}), "a dry run does not bring it to format 3")
	served := open(t, url)
	served.Announce(storage.Server{Name: "hss1"})
	pgtest.Exec(t, url, "INSERT INTO shush.servers (id, name, origin_host) VALUES (1, 'killed', '')")
	wantError(t, migrate(t.Context(), conn, next, Config{}), "an older shush serves it as hss1; stop every server")
	must(t, served.Close())
	pgtest.Exec(t, url, "UPDATE shush.servers SET seen = now() - interval '4.7s'")

	for range 2 { // the second run does nothing
		must(t, migrate(t.Context(), conn, next, Config{}))
	}
	const refusal = "it has format 3, and this shush reads up to format 2; use a newer shush"
	_, err = Open(t.Context(), Config{URL: url})
	wantError(t, err, refusal)
	wantError(t, old.Update(t.Context(), allow("a")), refusal)
}

func TestErrorsNameTheCauseAndNotThePassword(t *testing.T) {
	good, nobody := pgtest.Database(t), testenv.FreeAddress(t)
	pgtest.Exec(t, good, "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0")
	server := good[:strings.LastIndex(good, "/")]
	for url, want := range map[string]string{
		strings.Replace(good, "-pw", "-no", 1):                    "password authentication failed",
		server + "/absent":                                        `database "absent" does not exist`,
		server + "/latin":                                         "the database has the encoding LATIN1",
		good + "&default_transaction_read_only=on":                "read only",
		good + "&connect_timeout=soon":                            "invalid connect_timeout",
		"postgres://shush:s3cret@" + nobody + "/db":               "open the store postgres://" + nobody + "/db: ",
		"postgres://" + nobody + "/db?password=s3cret":            "connection refused",
		"postgres://" + nobody + "/db?password=s3cret&sslmode=no": "cannot be read",
		"postgres://shush:x@s3cret@" + nobody + "/db":             "as %40",
		"postgres://shush:1/s3cret@" + nobody + "/db":             "as %40",
		"postgres://shush:s3cret%zz@" + nobody + "/db":            "as %25",
		"postgres://shush:s3cret":                                 "cannot be read",
		"host=127.0.0.1 password=s3cret":                          "does not begin with postgres://",
	} {
		_, err := Open(t.Context(), Config{URL: url, Create: true})
		wantError(t, err, want)
		if err != nil && (strings.Contains(err.Error(), "s3cret") || strings.Contains(err.Error(), "\n")) {
			t.Errorf("%q shows the password, or is not one line", err)
		}
	}
}

func TestName(t *testing.T) {
	name, err := Name("postgresql://me:secret@a.example:5432,b.example:5433/hss?sslmode=prefer")
	if want := "postgres://a.example:5432,b.example:5433/hss"; name != want {
		t.Errorf("got %s (%v), want %s", name, err, want)
	}
}
