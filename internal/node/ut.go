package node

import (
	"cmp"
	"net/netip"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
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
	listener, url, err := n.listenWeb("--ut", settings.Listen, settings.Certificate, settings.Key, "barring passwords")
	if listener == nil {
		return err
	}
	config := ut.Config{HSS: n.HSS, Trusted: settings.Trusted, Log: n.config.Log}
	if n.config.HSS.Lab {
		config.Trusted = slices.Concat(config.Trusted, loopback)
	}
	// No body that is larger than an item could be stored.
	config.MaxBody = int64(min(cmp.Or(n.config.API.MaxBody, api.DefaultMaxBody), cmp.Or(n.config.HSS.MaxItem, change.DefaultMaxItem)))
	n.config.API.Server.Ut = url
	n.serveHTTP(listener, ut.New(config))
	return nil
}
