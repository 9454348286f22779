package shprofile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

var (
	parseEmergencyNumber = wordOfForm(`^(\+[1-9]\d{6,14}|\d{2,15})$`,
		"an emergency number; write it as it is dialled, as in 110, or with its country code")
	parsePSAPNumber = wordOfForm(`^(\+[1-9]\d{6,14}|\d{2,6})$`,
		"a caller's number; write it with its country code, as in +493046640, or give a short code, as in 110")
	parseDialPrefix = wordOfForm(`^[0-9*#][0-9*#?]{1,14}$`,
		"a prefix; write 2 to 15 of the keys 0-9, * and #, with ? for any digit after the first, as in 010??")
	// A national prefix is refused, because numbers are compared in international form.
	parsePremiumPrefix = wordOfForm(`^\+?[1-9]\d{0,14}$`,
		"a prefix; begin with the country code, as in +49900, or give the start of a short code, as in 118")
)

func wordOfForm(form, what string) func(string) (string, error) {
	pattern := regexp.MustCompile(form)
	return func(s string) (string, error) {
		if !pattern.MatchString(s) {
			return "", fmt.Errorf("%.80q is not %s", s, what)
		}
		return s, nil
	}
}

func parsePattern(s string) (string, error) {
	pattern, err := policy.ReadPattern(s)
	return string(pattern), err
}

func checkPattern(pattern string, _ identity.Country) error { return policy.Pattern(pattern).Check() }

func parseDomain(s string) (string, error) {
	host, err := identity.ParseHost(s)
	if err != nil {
		return "", fmt.Errorf("%.80q is not a domain; write it as in ims.example", s)
	}
	return string(host), nil
}

func parseNetworkName(s string) (string, error) {
	return networkName(strings.ToLower(strings.Trim(s, `"`)))
}

var networkName = wordOfForm("^[a-z0-9.!%*_+`'~:-]{1,255}$", "a network's name; write it as the P-CSCF does in P-Visited-Network-ID")

func parseGroupLimit(s string) (int, error) {
	const most = 500 // so many memberships fit the default limit on repository data
	limit, err := strconv.Atoi(s)
	if err != nil || limit < 1 || limit > most {
		return 0, fmt.Errorf("%.40q is not a limit; use a number from 1 to %d", s, most)
	}
	if limit == cug.DefaultLimit {
		return 0, nil
	}
	return limit, nil
}

func parseSwitch(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "1", "on", "yes":
		return true, nil
	case "false", "0", "off", "no":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither true nor false", s)
}

// parseOpposite is for a switch that is on by default, since the zero Network holds the defaults.
func parseOpposite(s string) (bool, error) {
	on, err := parseSwitch(s)
	return !on, err
}

// lifetimeUnits are in falling order.
var lifetimeUnits = []struct {
	suffix string
	length time.Duration
}{{"d", 24 * time.Hour}, {"h", time.Hour}, {"m", time.Minute}, {"s", time.Second}}

func parseLifetime(s string) (time.Duration, error) {
	const longest = 36500 * 24 * time.Hour
	for _, unit := range lifetimeUnits {
		digits, ok := strings.CutSuffix(s, unit.suffix)
		if n, err := strconv.ParseInt(digits, 10, 64); ok && err == nil && n > 0 && n <= int64(longest/unit.length) {
			return time.Duration(n) * unit.length, nil
		}
	}
	return 0, fmt.Errorf(
		"%.40q is not a lifetime; write a whole number and one of d, h, m and s, as in 30d (at most 36500d), or nothing for no limit", s)
}

func formatLifetime(d time.Duration) string {
	d = d.Truncate(time.Second)
	for _, unit := range lifetimeUnits {
		if d > 0 && d%unit.length == 0 {
			return fmt.Sprint(int64(d/unit.length), unit.suffix)
		}
	}
	return ""
}
