// Package tlsfiles keeps a certificate, its key and the trusted authorities as their PEM
// files have them, so that any of them can be renewed without a restart.
package tlsfiles

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"example.com/shush/internal/plaintext"
)

// Files is safe for concurrent use.
type Files struct {
	paths []string // certificate, key and any authorities
	log   zerolog.Logger

	mu          sync.Mutex
	contents    [][]byte // as last read, sound or not
	certificate tls.Certificate
	authorities *x509.CertPool
}

// Open reads the files. Without a file of authorities, nobody is trusted.
func Open(certificate, key, authorities string, log zerolog.Logger) (*Files, error) {
	f := &Files{paths: []string{certificate, key}, log: log}
	if authorities != "" {
		f.paths = append(f.paths, authorities)
	}
	if _, err := f.reload(); err != nil {
		return nil, err
	}
	return f, nil
}

// Credentials returns what the files hold now. While they are unsound, as they are
// between the renewal of a certificate and that of its key, it returns what they held.
func (f *Files) Credentials() (tls.Certificate, *x509.CertPool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch changed, err := f.reload(); {
	case changed && err != nil:
		f.log.Warn().Err(err).Msg("TLS files not reloaded; the earlier ones stay in use")
	case changed:
		f.log.Info().Str("certificate", f.paths[0]).Time("expires", f.certificate.Leaf.NotAfter).Msg("TLS files reloaded")
	}
	return f.certificate, f.authorities
}

// reload compares contents, not times: reading costs little beside a handshake, and no
// way of replacing a file goes unnoticed.
func (f *Files) reload() (changed bool, err error) {
	contents := make([][]byte, len(f.paths))
	for i, path := range f.paths {
		content, readErr := os.ReadFile(path)
		text, textErr := plaintext.ReadAll(bytes.NewReader(content), plaintext.Windows)
		contents[i], err = text, errors.Join(err, readErr, textErr)
	}
	if slices.EqualFunc(contents, f.contents, bytes.Equal) {
		return false, err
	}
	if f.contents = contents; err != nil {
		return true, err
	}
	certificate, err := tls.X509KeyPair(contents[0], contents[1])
	if err != nil {
		return true, fmt.Errorf("%s and %s are not a certificate and its unencrypted key in PEM: %w", f.paths[0], f.paths[1], err)
	}
	authorities := x509.NewCertPool()
	if len(contents) > 2 && !authorities.AppendCertsFromPEM(contents[2]) {
		return true, fmt.Errorf("%s holds no certificate in PEM", f.paths[2])
	}
	f.certificate, f.authorities = certificate, authorities
	return true, nil
}
