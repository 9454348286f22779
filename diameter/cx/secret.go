package cx

import (
	"fmt"
	"io"
)

// Secret is a key, or a part of a vector. It prints and marshals as a placeholder; []byte(s) is the value.
type Secret []byte

const hidden = "(hidden)"

// Format ignores the verb, so that not even %x or %#v shows the bytes.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// Format is needed beside Secret's, which fmt passes over when it reports a wrong verb for a pointer.
func (i AuthItem) Format(f fmt.State, _ rune) { _, _ = fmt.Fprintf(f, "%s %s", i.Scheme, hidden) }

// MarshalText serves for JSON and XML too.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }
