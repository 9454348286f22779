package servecmd

import (
	"strconv"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
)

func httpFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("http",
			"serve the REST API, the console and /metrics on `HOST:PORT`, to those with a token; beyond loopback it needs --http-cert"),
		cli.Text("http-cert", "speak HTTPS there, with the certificate in this PEM `FILE`; it can be renewed while serving"),
		cli.Text("http-key", "the PEM `FILE` with the key of --http-cert"),
		cli.TextOr("http-timeout", node.DefaultHTTPTimeout.String(),
			"drop an HTTP client that takes this `DURATION` to send or read the next 16 KiB"),
		cli.TextOr("max-http-connections", strconv.Itoa(node.DefaultHTTPConnections),
			"keep at most `N` connections open on each of --http and --ut"),
	}
}

func httpConfig(r *cli.Run) node.HTTPConfig {
	config := node.HTTPConfig{
		Listen: cli.Parsed(r, "http", cli.ParseAddress), Certificate: r.String("http-cert"), Key: r.String("http-key"),
		Timeout: cli.Parsed(r, "http-timeout", times.ParseDuration), Connections: cli.Parsed(r, "max-http-connections", cli.ParseCount),
	}
	switch {
	case !r.IsSet("http-cert") && !r.IsSet("http-key"):
	case config.Certificate == "" || config.Key == "":
		r.Misused("--http-cert and --http-key go together; name a file with each")
	case config.Listen == "":
		r.Misused("--http-cert is for the listener of --http; add --http HOST:PORT")
	}
	return config
}

// utFlags are those of serve for the Ut listener.
func utFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("ut", "serve XCAP to handsets on `HOST:PORT`"),
		cli.Texts("ut-trust", "believe the identity that a proxy or AS at this `CIDR` or address asserts on Ut"),
		cli.Text("ut-cert", "serve Ut over TLS, with the certificate in this PEM `FILE`"),
		cli.Text("ut-key", "the PEM `FILE` with the key of --ut-cert"),
	}
}

func utSettings(r *cli.Run) node.Ut {
	settings := node.Ut{Listen: cli.Parsed(r, "ut", cli.ParseAddress), Certificate: r.String("ut-cert"), Key: r.String("ut-key")}
	settings.Trusted = cli.ParsedEach(r, "ut-trust", api.ParseNetwork)
	switch {
	case (settings.Certificate == "") != (settings.Key == ""):
		r.Misused("--ut-cert and --ut-key go together; give both")
	case settings.Listen == "" && (settings.Certificate != "" || settings.Trusted != nil):
		r.Misused("Ut is off, so its settings would do nothing; add --ut HOST:PORT")
	}
	return settings
}
