package tlsfiles

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"example.com/shush/internal/test/testenv"
)

func TestRenewalNeedsNoRestart(t *testing.T) {
	oldAuthority, newAuthority := testenv.NewAuthority(t), testenv.NewAuthority(t)
	old, renewed := oldAuthority.Issue("old"), newAuthority.Issue("renewed")
	var log strings.Builder
	files, err := Open(old.File, old.KeyFile, oldAuthority.File, zerolog.New(&log))
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		from, to, name string
		trusted        *testenv.Authority
	}{
		{renewed.File, old.File, "old", oldAuthority}, // its key is still to come
		{renewed.KeyFile, old.KeyFile, "renewed", oldAuthority},
		{newAuthority.File, oldAuthority.File, "renewed", newAuthority},
		{old.File, renewed.File, "renewed", newAuthority}, // the certificate is gone
	} {
		if err := os.Rename(step.from, step.to); err != nil {
			t.Fatal(err)
		}
		for range 2 {
			if certificate, pool := files.Credentials(); certificate.Leaf.Subject.CommonName != step.name || !pool.Equal(step.trusted.Pool) {
				t.Fatalf("after %+v the certificate is of %s", step, certificate.Leaf.Subject)
			}
		}
	}
	if warnings := strings.Count(log.String(), "not reloaded"); warnings != 2 {
		t.Errorf("want one warning for each unsound state, got\n%s", &log)
	}
}

func TestOpen(t *testing.T) {
	authority := testenv.NewAuthority(t)
	a, b := authority.Issue("a"), authority.Issue("b")
	for want, paths := range map[string][3]string{
		"absent.pem":           {"absent.pem", a.KeyFile, authority.File},
		"does not match":       {a.File, b.KeyFile, authority.File},
		"holds no certificate": {a.File, a.KeyFile, b.KeyFile},
	} {
		if _, err := Open(paths[0], paths[1], paths[2], zerolog.Nop()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	content, _ := os.ReadFile(a.File)
	if err := os.WriteFile(a.File, append([]byte("\ufeff"), bytes.ReplaceAll(content, []byte("\n"), []byte("\r\n"))...), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(a.File, a.KeyFile, "", zerolog.Nop()); err != nil {
		t.Errorf("a file as Notepad saves it: %v", err)
	}
}
