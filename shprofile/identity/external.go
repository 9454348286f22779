package identity

import "fmt"

// External is an external identifier, by which a machine is known outside the
// operator's network (TS 23.003 §19.7.2).
type External string

// ParseExternal accepts local@domain, and lowers the case of the domain.
func ParseExternal(s string) (External, error) {
	id, err := ParsePrivate(s) // both are network access identifiers
	if err != nil {
		return "", fmt.Errorf("%s is not an external identifier; write it as in meter17@iot.example", quote(s))
	}
	return External(id), nil
}

// Key returns the key under which the identifier's subscriber is found.
func (e External) Key() Key { return Key("extid:" + e) }
