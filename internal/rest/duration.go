package rest

import (
	"time"

	"example.com/shush/internal/times"
)

// Duration is a length of time that is written as in "1.5s".
type Duration time.Duration

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := times.ParseWait(string(text))
	*d = Duration(parsed)
	return err
}
