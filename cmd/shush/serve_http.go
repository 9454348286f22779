package main

import (
	"strconv"

	"github.com/rs/zerolog"
	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
)

func httpFlags() []cli.Flag {
	return []cli.Flag{
		text("http", "serve the REST API, the console and /metrics on `HOST:PORT`, to those with a token; beyond loopback it needs --http-cert"),
		text("http-cert", "speak HTTPS there, with the certificate in this PEM `FILE`; it can be renewed while serving"),
		text("http-key", "the PEM `FILE` with the key of --http-cert"),
		textOr("http-timeout", node.DefaultHTTPTimeout.String(), "drop an HTTP client that takes this `DURATION` to send or read the next 16 KiB"),
		textOr("max-http-connections", strconv.Itoa(node.DefaultHTTPConnections), "keep at most `N` connections open on each of --http and --ut"),
	}
}

func (r *run) httpConfig() node.HTTPConfig {
	config := node.HTTPConfig{
		Listen: parsed(r, "http", parseAddress), Certificate: r.String("http-cert"), Key: r.String("http-key"),
		Timeout: parsed(r, "http-timeout", parseDuration), Connections: parsed(r, "max-http-connections", parseCount),
	}
	switch {
	case !r.IsSet("http-cert") && !r.IsSet("http-key"):
	case config.Certificate == "" || config.Key == "":
		r.misused("--http-cert and --http-key go together; name a file with each")
	case config.Listen == "":
		r.misused("--http-cert is for the listener of --http; add --http HOST:PORT")
	}
	return config
}

func logHTTP(log zerolog.Logger, s api.Server) {
	if s.HTTP != "" {
		log.Info().Str("url", s.HTTP).Msg("serving HTTP")
	}
}
