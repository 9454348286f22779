package node

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net/netip"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/tlsfiles"
	"example.com/shush/internal/ut"
)

// Ut holds the settings of the Ut listener.
type Ut struct {
	Listen           string // "" leaves it off
	Trusted          []netip.Prefix
	Certificate, Key string // PEM files; without them it speaks plain HTTP
}

var loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")}

func (n *Node) listenUt() error {
	settings := n.config.Ut
	if settings.Listen == "" || settings.Certificate == "" && n.staysClosed("--ut", settings.Listen, "barring passwords") {
		return nil
	}
	config := ut.Config{HSS: n.HSS, Trusted: settings.Trusted, Log: n.config.Log}
	if n.config.HSS.Lab {
		config.Trusted = slices.Concat(config.Trusted, loopback)
	}
	// No body that is larger than an item could be stored.
	config.MaxBody = int64(min(cmp.Or(n.config.API.MaxBody, api.DefaultMaxBody), cmp.Or(n.config.HSS.MaxItem, change.DefaultMaxItem)))

	listener, err := listenTCP("--ut", settings.Listen)
	if err != nil {
		return err
	}
	listener = n.strict(listener)
	scheme := "http://"
	if settings.Certificate != "" {
		files, err := tlsfiles.Open(settings.Certificate, settings.Key, "", n.config.Log)
		if err != nil {
			listener.Close()
			return fmt.Errorf("--ut-cert and --ut-key: %w", err)
		}
		scheme, listener = "https://", tls.NewListener(listener, &tls.Config{
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
				certificate, _ := files.Credentials()
				return &certificate, nil
			},
		})
	}
	n.config.API.Server.Ut = scheme + listener.Addr().String()
	n.serveHTTP(listener, ut.New(config))
	return nil
}
