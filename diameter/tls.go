package diameter

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"strings"

	"example.com/shush/shprofile/identity"
)

// Credentials returns the node's certificate, and the authorities that a peer's must
// come from. It is called for each connection, so what it returns may change.
type Credentials func() (tls.Certificate, *x509.CertPool)

// serverTLS demands a certificate, as both sides must show one (RFC 6733 §13.1).
func (n *Node) serverTLS() *tls.Config {
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		certificate, authorities := n.config.Credentials()
		return &tls.Config{
			Certificates:           []tls.Certificate{certificate},
			ClientAuth:             tls.RequireAndVerifyClientCert,
			ClientCAs:              authorities,
			SessionTicketsDisabled: true, // each link is judged by the authorities of its day
		}, nil
	}}
}

// clientTLS checks the chain only. The name that counts is not the address that was
// dialled but the Origin-Host of the CEA, which checkPeer holds the peer to.
func (n *Node) clientTLS(hostPort string) *tls.Config {
	certificate, authorities := n.config.Credentials()
	host, _, _ := net.SplitHostPort(hostPort)
	return &tls.Config{
		ServerName:           host,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil },
		InsecureSkipVerify:   true,
		VerifyConnection: func(state tls.ConnectionState) error {
			options := x509.VerifyOptions{Roots: authorities, Intermediates: x509.NewCertPool()}
			for _, each := range state.PeerCertificates[1:] {
				options.Intermediates.AddCert(each)
			}
			_, err := state.PeerCertificates[0].Verify(options)
			return err
		},
	}
}

// checkPeer ties a TLS peer to the Origin-Host that it claims.
func checkPeer(socket net.Conn, host identity.Host) error {
	secured, ok := socket.(*tls.Conn)
	if !ok {
		return nil
	}
	chain := secured.ConnectionState().PeerCertificates
	if len(chain) == 0 {
		return fmt.Errorf("%s showed no certificate", host)
	}
	return CheckCertificate(chain[0], host)
}

// CheckCertificate says whether a certificate is that of a host.
func CheckCertificate(leaf *x509.Certificate, host identity.Host) error {
	names := leaf.DNSNames
	if len(names) == 0 { // as RFC 6125 §6.4.4 allows, and many Diameter nodes need
		names = []string{leaf.Subject.CommonName}
		if strings.EqualFold(names[0], string(host)) {
			return nil
		}
	}
	if leaf.VerifyHostname(string(host)) != nil {
		return fmt.Errorf("the certificate is for %.200q, but Origin-Host is %s; use a certificate with that name",
			strings.Join(names, ", "), host)
	}
	return nil
}
