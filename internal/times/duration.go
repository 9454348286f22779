package times

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ParseDuration reads a length of time above zero. It takes days too, as in 30d or 1d12h.
func ParseDuration(text string) (time.Duration, error) {
	d, err := ParseWait(text)
	if err != nil || d == 0 {
		return 0, notADuration(text)
	}
	return d, nil
}

// ParseWait is ParseDuration for a length that may be zero.
func ParseWait(text string) (time.Duration, error) {
	spelt := strings.ToLower(strings.TrimSpace(text))
	count, rest, hasDays := strings.Cut(spelt, "d")
	if !hasDays {
		count, rest = "0", spelt
	} else if rest == "" {
		rest = "0"
	}
	days, badDays := strconv.ParseUint(count, 10, 16)
	d, badRest := time.ParseDuration(rest)
	total := time.Duration(days)*24*time.Hour + d
	if badDays != nil || badRest != nil || d < 0 || total < 0 {
		return 0, notADuration(text)
	}
	return total, nil
}

func notADuration(text string) error {
	return fmt.Errorf("%.40q is not a length of time; write it as in 30s, 48h or 30d", text)
}
