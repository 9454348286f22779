package cli

import (
	"crypto/x509"
	"fmt"
	"io"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"

	"example.com/shush/internal/plaintext"
	"example.com/shush/internal/rest"
)

// FlagOrVariable is for the flags that do not go through ApplySettings.
func (r *Run) FlagOrVariable(name string) string {
	if r.IsSet(name) {
		return r.String(name)
	}
	return os.Getenv(VariableOf(name))
}

// Remote reports whether the command is to use --server. A flag wins over a variable.
func (r *Run) Remote() bool {
	return r.IsSet("server") || !r.IsSet("data") && os.Getenv("SHUSH_SERVER") != ""
}

// checkLocal refuses to work on a data folder when the user may believe that it is a server.
func (r *Run) checkLocal() error {
	if r.IsSet("server") || r.Remote() && r.command.Name != "serve" {
		return UsageErrorf("`%s` works on a data folder of this machine, not on --server or SHUSH_SERVER; name the folder with --data alone",
			r.path)
	}
	if name := r.RemoteFlagGiven(); name != "" {
		return UsageErrorf("--%s is for a remote server; name that with --server URL, or leave the flag out", name)
	}
	return nil
}

// RemoteFlagGiven returns the name of one of the RemoteFlags that is on the command line, or "".
func (r *Run) RemoteFlagGiven() string {
	for _, f := range RemoteFlags.flags() {
		if name := f.Names()[0]; r.IsSet(name) {
			return name
		}
	}
	return ""
}

func (r *Run) remoteClient() (*rest.Client, error) {
	r.Exclusive("server", "data")
	r.Exclusive("token", "token-file")
	if r.FlagErr != nil {
		return nil, r.FlagErr
	}
	server, err := ParseServer(r.FlagOrVariable("server"))
	if err != nil {
		return nil, UsageErrorf("--server: %w", err)
	}
	if Exposed(server) && !r.PlainHTTP() {
		return nil, UsageErrorf("the token would cross the network to %s unencrypted, so nothing was sent; "+
			"serve with --http-cert and use https://, or add --plain-http if that is meant", server.Host)
	}
	token, err := r.token()
	if err != nil {
		return nil, err
	}
	var authorities *x509.CertPool
	if path := r.FlagOrVariable("server-ca"); path != "" {
		if authorities, err = ReadAuthorities(path); err != nil {
			return nil, fmt.Errorf("--server-ca: %w", err)
		}
	}
	return rest.NewRemoteClient(server, token, authorities), nil
}

// ReadAuthorities reads a PEM file of certificates.
func ReadAuthorities(path string) (*x509.CertPool, error) {
	pem, err := readSmallText(path)
	if err != nil {
		return nil, err
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM([]byte(pem)) {
		return nil, fmt.Errorf("%s holds no certificate in PEM", path)
	}
	return authorities, nil
}

// ParseServer reads the URL of an HTTP listener. Its error quotes nothing, since a URL may hold a password.
func ParseServer(s string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(s))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || u.RawQuery+u.Fragment != "" {
		return nil, fmt.Errorf("write a URL with its scheme and without a user or a query, as in https://hss.ims.example:8443")
	}
	u.Path, u.RawPath, u.ForceQuery = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/v1"), "", false
	return u, nil
}

// Exposed reports whether what is sent to a URL can be read on the way.
func Exposed(u *url.URL) bool {
	address, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "http" && u.Hostname() != "localhost" && !address.IsLoopback()
}

// PlainHTTP reports whether the user has said that secrets may be exposed.
func (r *Run) PlainHTTP() bool {
	meant, _ := strconv.ParseBool(r.FlagOrVariable("plain-http")) // whatever is not true is no consent
	return meant
}

var tokenForm = regexp.MustCompile(`^[\w.~+/=-]{1,200}$`) // RFC 6750 §2.1

func (r *Run) token() (string, error) {
	token, source := r.FlagOrVariable("token"), "--token or SHUSH_TOKEN"
	if path := r.FlagOrVariable("token-file"); r.IsSet("token-file") || path != "" && token == "" && !r.IsSet("token") {
		var err error
		if token, err = readSmallText(path); err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		source = path
	} else if token == "" {
		return "", UsageErrorf("a remote server needs a token; give --token-file FILE or set SHUSH_TOKEN, with one from `shush token create`")
	}
	if token = strings.TrimSpace(token); !tokenForm.MatchString(token) {
		return "", UsageErrorf("%s does not hold a token alone; it should have just the line that `shush token create` printed", source)
	}
	return token, nil
}

// readSmallText reads a file as an editor or a shell may have saved it.
func readSmallText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := plaintext.ReadAll(io.LimitReader(file, 1<<20), plaintext.Windows)
	return string(text), err
}
