package node_test

import (
	"os"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
)

func TestDiameterCertificatesAreRenewedWithTheLinksUp(t *testing.T) {
	issue := func(authority *testenv.Authority, host string) node.Certificates {
		own := authority.Issue("", host)
		return node.Certificates{Certificate: own.File, Key: own.KeyFile, Authorities: authority.File}
	}
	oldAuthority, newAuthority := testenv.NewAuthority(t), testenv.NewAuthority(t)
	served, renewed := issue(oldAuthority, "hss.ims.example"), issue(newAuthority, "hss.ims.example")
	s := nodetest.Start(t, node.Config{Listen: "127.0.0.1:0,tls://127.0.0.1:0", TLS: served, HSS: change.Config{Lab: true}})
	s.Add(provision.Settings{Number: "+15550001"})
	address := s.Server().Listeners[1]
	dial := func(authority *testenv.Authority) (*sh.Client, error) {
		credentials, err := issue(authority, "as.ims.example").Credentials(zerolog.Nop(), address)
		if err != nil {
			t.Fatal(err)
		}
		client, err := sh.Dial(t.Context(), address, sh.ClientConfig{Host: "as.ims.example", Realm: "ims.example", Credentials: credentials})
		if err == nil {
			t.Cleanup(func() { client.Close() })
		}
		return client, err
	}
	before, err := dial(oldAuthority)
	if err != nil {
		t.Fatal(err)
	}

	for from, to := range map[string]string{renewed.Certificate: served.Certificate, renewed.Key: served.Key,
		renewed.Authorities: served.Authorities} {
		content, _ := os.ReadFile(from)
		if to == served.Authorities {
			oldAuthority.File = to + ".old"
			_ = os.Rename(to, oldAuthority.File)
		}
		if err := os.WriteFile(to, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := dial(newAuthority); err != nil {
		t.Errorf("with the new authority: %v", err)
	}
	if _, err := dial(oldAuthority); err == nil || !strings.Contains(err.Error(), "unknown authority") {
		t.Errorf("with the old authority: %v", err)
	}
	if _, err := before.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items("tel:+15550001", shprofile.ODBInformation)}); err != nil {
		t.Errorf("on the earlier link: %v", err)
	}
}
