package shprofile

import "time"

// UtCredential lets a subscriber in on Ut by HTTP Digest (RFC 7616). It never travels
// on Sh. The zero value admits nobody.
type UtCredential struct {
	Username string    `stored:"username"` // it spells one of the subscriber's identities
	Since    time.Time `stored:"since"`
	// MD5 and SHA256 are the hashes of username, realm and password, in hexadecimal.
	// Either is enough to pass as the subscriber on Ut, so keep them as secret as the
	// password.
	MD5    string `stored:"md5"`
	SHA256 string `stored:"sha256"`
}

// String keeps the hashes out of logs.
func (c UtCredential) String() string {
	if c.Username == "" {
		return ""
	}
	return c.Username + ", set " + c.Since.UTC().Format(time.RFC3339)
}
