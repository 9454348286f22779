package testenv

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Authority issues certificates for one test.
type Authority struct {
	File string // its own certificate, in PEM
	Pool *x509.CertPool
	t    testing.TB
	own  tls.Certificate
}

// Issued is a certificate with its key, also as PEM files.
type Issued struct {
	tls.Certificate
	File, KeyFile string
}

// NewAuthority returns an authority that nobody else trusts.
func NewAuthority(t testing.TB) *Authority {
	a := &Authority{t: t, Pool: x509.NewCertPool()}
	own := a.sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	a.own, a.File = own.Certificate, own.File
	a.Pool.AddCert(own.Leaf)
	return a
}

// Issue returns a certificate that serves both ends of a connection.
func (a *Authority) Issue(commonName string, dnsNames ...string) Issued {
	return a.sign(&x509.Certificate{Subject: pkix.Name{CommonName: commonName}, DNSNames: dnsNames})
}

func (a *Authority) sign(template *x509.Certificate) Issued {
	check := func(err error) {
		if err != nil {
			a.t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().AddDate(1, 0, 0)
	signer := a.own
	if signer.Leaf == nil {
		signer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	check(err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)

	dir := a.t.TempDir()
	issued := Issued{File: filepath.Join(dir, "cert.pem"), KeyFile: filepath.Join(dir, "key.pem")}
	check(os.WriteFile(issued.File, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	check(os.WriteFile(issued.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600))
	issued.Certificate, err = tls.LoadX509KeyPair(issued.File, issued.KeyFile)
	check(err)
	return issued
}
