package node

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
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
	c := n.config.HTTP
	listener, url, err := n.listenWeb("--http", c.Listen, c.Certificate, c.Key, "tokens")
	if listener != nil {
		n.config.API.Server.HTTP = url
		n.serveHTTP(listener, pacedBodies(n.Metrics.CountRequests(n.site()), c.timeout()))
	}
	return err
}

// listenWeb opens the HTTP listener of a flag, if that has an address. One that would let others read the secrets that it is sent
// stays closed. That is no reason to keep the ASs from their data, so it is logged and the rest of the server starts.
func (n *Node) listenWeb(flag, address, certificate, key, secrets string) (_ net.Listener, url string, _ error) {
	if address == "" {
		return nil, "", nil
	}
	resolved, err := net.ResolveTCPAddr("tcp", address) // listening gives the error
	if certificate == "" && !n.config.PlainHTTP && err == nil && !resolved.IP.IsLoopback() {
		n.config.Log.Error().Str("address", address).Msgf("%s stays closed, since %s would cross the network unencrypted; "+
			"add %[1]s-cert and %[1]s-key, or --plain-http if that is meant", flag, secrets)
		return nil, "", nil
	}
	secure, err := n.webTLS(certificate, key)
	if err != nil {
		return nil, "", fmt.Errorf("%s-cert and %[1]s-key: %w", flag, err)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with %s HOST:PORT", err, flag)
	}
	if secure == nil {
		return n.strict(listener), "http://" + listener.Addr().String(), nil
	}
	return tls.NewListener(n.strict(listener), secure), "https://" + listener.Addr().String(), nil
}

// webTLS offers no HTTP/2, so that the limit on connections bounds the requests too.
func (n *Node) webTLS(certificate, key string) (*tls.Config, error) {
	if certificate == "" && key == "" {
		return nil, nil
	}
	files, err := tlsfiles.Open(certificate, key, "", n.config.Log)
	if err != nil {
		return nil, err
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
