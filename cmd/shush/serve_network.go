package main

import (
	"strconv"
	"strings"

	"github.com/rs/zerolog"
	"github.com/urfave/cli/v2"

	"example.com/shush/diameter"
	"example.com/shush/internal/node"
)

func networkFlags() []cli.Flag {
	return append([]cli.Flag{
		texts("listen", "listen for Diameter on `HOST:PORT`, tls://HOST:PORT or sctp://HOST:PORT; by default on "+node.DefaultListen),
		texts("connect", "keep a link to the agent at `HOST:PORT`, tls://HOST:PORT or sctp://HOST:PORT"),
		textOr("busy-after", node.DefaultBusyAfter.String(), "answer 3004 to a request that has waited this `DURATION` for its turn"),
		textOr("max-links", strconv.Itoa(diameter.DefaultMaxLinks), "hold at most `N` Diameter connections; those without a CER give way first"),
	}, certificateFlags()...)
}

// certificateFlags are those of every command that speaks Diameter.
func certificateFlags() []cli.Flag {
	return []cli.Flag{
		text("diameter-cert", "for tls://, this node's certificate: a PEM `FILE` that names its Origin-Host"),
		text("diameter-key", "for tls://, the PEM `FILE` of its key"),
		text("diameter-ca", "for tls://, the PEM `FILE` of the authorities that a peer's certificate must come from"),
	}
}

func (r *run) certificates() node.Certificates {
	return node.Certificates{Certificate: r.String("diameter-cert"), Key: r.String("diameter-key"), Authorities: r.String("diameter-ca")}
}

// credentials reads certificateFlags for a client of an address.
func (r *run) credentials(address string) diameter.Credentials {
	credentials, err := r.certificates().Credentials(zerolog.Nop(), address)
	if err != nil {
		r.misused("%w", err)
	}
	return credentials
}

func (r *run) readNetwork(config *node.Config) {
	config.Listen, config.Connect = strings.Join(r.diameterAddresses("listen"), ","), r.diameterAddresses("connect")
	config.TLS, config.Diameter.BusyAfter = r.certificates(), parsed(r, "busy-after", parseDuration)
	config.Diameter.MaxLinks = parsed(r, "max-links", parseCount)
}

func (r *run) diameterAddresses(flag string) (addresses []string) {
	for _, value := range r.StringSlice(flag) {
		for address := range strings.SplitSeq(value, ",") {
			address, err := parseDiameterAddress(strings.TrimSpace(address))
			if err != nil {
				r.misused("--%s: %w", flag, err)
			}
			addresses = append(addresses, address)
		}
	}
	return addresses
}

func parseDiameterAddress(s string) (string, error) {
	_, _, err := diameter.SplitAddress(s)
	return s, err
}
