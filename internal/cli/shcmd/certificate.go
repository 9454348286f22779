package shcmd

import (
	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
)

// CertificateFlags are those of every command that speaks Diameter.
func CertificateFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("diameter-cert", "for tls://, this node's certificate: a PEM `FILE` that names its Origin-Host"),
		cli.Text("diameter-key", "for tls://, the PEM `FILE` of its key"),
		cli.Text("diameter-ca", "for tls://, the PEM `FILE` of the authorities that a peer's certificate must come from"),
	}
}

// Certificates reads CertificateFlags.
func Certificates(r *cli.Run) node.Certificates {
	return node.Certificates{Certificate: r.String("diameter-cert"), Key: r.String("diameter-key"), Authorities: r.String("diameter-ca")}
}

// credentials reads CertificateFlags for a client of the addresses.
func credentials(r *cli.Run, addresses ...string) diameter.Credentials {
	credentials, err := Certificates(r).Credentials(zerolog.Nop(), addresses...)
	if err != nil {
		r.Misused("%w", err)
	}
	return credentials
}

// ParseDiameterAddress checks the form of an address, with its scheme if it has one.
func ParseDiameterAddress(s string) (string, error) {
	_, _, err := diameter.SplitAddress(s)
	return s, err
}
