package servecmd

import (
	"strconv"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/shcmd"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
)

func networkFlags() []cli.Flag {
	return append([]cli.Flag{
		cli.Texts("listen", "listen for Diameter on `HOST:PORT`, tls://HOST:PORT or sctp://HOST:PORT; by default on "+node.DefaultListen),
		cli.Texts("connect", "keep a link to the agent at `HOST:PORT`, tls://HOST:PORT or sctp://HOST:PORT"),
		cli.TextOr("busy-after", node.DefaultBusyAfter.String(), "answer 3004 to a request that has waited this `DURATION` for its turn"),
		cli.TextOr("max-links", strconv.Itoa(diameter.DefaultMaxLinks),
			"hold at most `N` Diameter connections; those without a CER give way first"),
	}, shcmd.CertificateFlags()...)
}

func readNetwork(r *cli.Run, config *node.Config) {
	config.Listen, config.Connect = strings.Join(diameterAddresses(r, "listen"), ","), diameterAddresses(r, "connect")
	config.TLS, config.Diameter.BusyAfter = shcmd.Certificates(r), cli.Parsed(r, "busy-after", times.ParseDuration)
	config.Diameter.MaxLinks = cli.Parsed(r, "max-links", cli.ParseCount)
}

func diameterAddresses(r *cli.Run, flag string) (addresses []string) {
	for _, value := range r.StringSlice(flag) {
		for address := range strings.SplitSeq(value, ",") {
			address, err := shcmd.ParseDiameterAddress(strings.TrimSpace(address))
			if err != nil {
				r.Misused("--%s: %w", flag, err)
			}
			addresses = append(addresses, address)
		}
	}
	return addresses
}
