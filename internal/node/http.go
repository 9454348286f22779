package node

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/api"
	"example.com/shush/internal/console"
	"example.com/shush/internal/tlsfiles"
)

// What a zero field of HTTPConfig stands for.
const (
	DefaultHTTPTimeout     = 30 * time.Second
	DefaultHTTPConnections = 1000
)

// HTTPConfig describes the listener for those who bear a token. Without Listen there is none.
type HTTPConfig struct {
	Listen           string
	Certificate, Key string        // PEM files; with them, only HTTPS is spoken
	Timeout          time.Duration // for a client to send or take the next portion of a body
	Connections      int           // open at once
}

func (c HTTPConfig) timeout() time.Duration { return cmp.Or(c.Timeout, DefaultHTTPTimeout) }

// site is all that the HTTP listener serves.
func (n *Node) site() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", api.Remote(n.config.API))

	sampling, stop := context.WithCancel(context.Background())
	n.onStop(func(context.Context) error { stop(); return nil })
	mux.Handle(console.Root, console.New(sampling, n.config.API, func() console.Traffic { return console.Traffic(n.Metrics.Traffic()) }))
	mux.Handle("GET /{$}", http.RedirectHandler(console.Root, http.StatusSeeOther))
	return mux
}

func (n *Node) listenHTTP() error {
	config := n.config.HTTP
	if config.Listen == "" || config.Certificate == "" && n.staysClosed("--http", config.Listen, "tokens") {
		return nil
	}
	secure, err := n.httpTLS()
	if err != nil {
		return err
	}
	listener, err := listenTCP("--http", config.Listen)
	if err != nil {
		return err
	}
	listener = n.strict(listener)
	scheme := "http://"
	if secure != nil {
		scheme, listener = "https://", tls.NewListener(listener, secure)
	}
	n.config.API.Server.HTTP = scheme + listener.Addr().String()
	n.serveHTTP(listener, pacedBodies(n.Metrics.CountRequests(n.site()), config.timeout()))
	return nil
}

// httpTLS offers no HTTP/2, so that the limit on connections bounds the requests too.
func (n *Node) httpTLS() (*tls.Config, error) {
	config := n.config.HTTP
	if config.Certificate == "" && config.Key == "" {
		return nil, nil
	}
	files, err := tlsfiles.Open(config.Certificate, config.Key, "", n.config.Log)
	if err != nil {
		return nil, fmt.Errorf("--http-cert and --http-key: %w", err)
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			certificate, _ := files.Credentials()
			return &certificate, nil
		},
	}, nil
}

// httpLog takes what net/http would print. A failed handshake is any port scan, so it is no error.
type httpLog struct{ zerolog.Logger }

func (l httpLog) Write(line []byte) (int, error) {
	level := zerolog.ErrorLevel
	if bytes.Contains(line, []byte("TLS handshake error")) {
		level = zerolog.DebugLevel
	}
	l.WithLevel(level).Bytes("detail", bytes.TrimSpace(line)).Msg("HTTP connection failed")
	return len(line), nil
}
