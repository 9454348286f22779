package rest

import (
	"fmt"
	"time"
)

// Duration is a length of time that is written as in "1.5s".
type Duration time.Duration

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if *d = Duration(parsed); err != nil || parsed < 0 {
		return fmt.Errorf("%.40q is not a length of time; write it as in 500ms or 10s", text)
	}
	return nil
}

const MaxPage = 1000
