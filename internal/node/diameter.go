package node

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/internal/tlsfiles"
)

// Certificates are the PEM files of Diameter over TLS.
type Certificates struct {
	Certificate, Key string
	Authorities      string // that peers' certificates must come from
}

// Credentials returns nil if no address calls for TLS. It refuses files that would go
// unused, since whoever names them believes the links to be secured.
func (c Certificates) Credentials(log zerolog.Logger, addresses ...string) (diameter.Credentials, error) {
	wanted := slices.ContainsFunc(addresses, func(address string) bool {
		transport, _, _ := diameter.SplitAddress(address)
		return transport == diameter.TLS
	})
	switch {
	case !wanted && c == Certificates{}:
		return nil, nil
	case !wanted:
		return nil, fmt.Errorf("there are certificates for Diameter, but no address uses them; write one as in tls://%s", addresses[0])
	case c.Certificate == "" || c.Key == "" || c.Authorities == "":
		return nil, errors.New("a tls:// address needs all of --diameter-cert, --diameter-key and --diameter-ca")
	}
	files, err := tlsfiles.Open(c.Certificate, c.Key, c.Authorities, log)
	if err != nil {
		return nil, fmt.Errorf("--diameter-cert, --diameter-key and --diameter-ca: %w", err)
	}
	return files.Credentials, nil
}

func (c Config) listens() []string { return strings.Split(cmp.Or(c.Listen, DefaultListen), ",") }

// secure reads the certificates, and checks that peers will take them for this node's.
func (c *Config) secure() (err error) {
	c.Diameter.Credentials, err = c.TLS.Credentials(c.Log, append(c.listens(), c.Connect...)...)
	if c.Diameter.Credentials != nil {
		certificate, _ := c.Diameter.Credentials()
		if mismatch := diameter.CheckCertificate(certificate.Leaf, cmp.Or(c.Diameter.Host, DefaultHost)); mismatch != nil {
			c.Log.Warn().Err(mismatch).Msg("peers may refuse this server's certificate; see --origin-host")
		}
	}
	return err
}

func (n *Node) listenDiameter() error {
	server := &n.config.API.Server
	for _, address := range n.config.listens() {
		listener, err := n.sh.Listen(address)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --listen HOST:PORT", err)
		}
		bound := listener.Addr().String()
		if transport, _, _ := diameter.SplitAddress(address); transport != diameter.TCP {
			bound = string(transport) + "://" + bound
		}
		server.Diameter, server.Listeners = cmp.Or(server.Diameter, bound), append(server.Listeners, bound)
		n.serve(func() error { return n.sh.Serve(listener) })
	}
	for _, address := range n.config.Connect {
		if err := n.sh.Connect(address); err != nil {
			return fmt.Errorf("--connect %s: %w", address, err)
		}
	}
	server.Connects = n.config.Connect
	return nil
}
