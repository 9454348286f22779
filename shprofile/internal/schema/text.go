package schema

import (
	"encoding/base64"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/shush/shprofile/identity"
)

// The simple types of Sh-Data. Where table D.1 of TS 29.328 says more than the schema
// can, such as that a number is digits, these hold a value to that too.
var (
	anyText  = textThat("text", func(string) bool { return true })
	presence = &Shape{} // an element that says all by being there
	boolean  = &Shape{Text: func(s string) (string, error) {
		if i := slices.Index([]string{"0", "1", "false", "true"}, strings.ToLower(s)); i >= 0 {
			return strconv.Itoa(i % 2), nil
		}
		return "", fmt.Errorf("%.40q is neither 0 nor 1", s)
	}}
	dateTime = textThat("a time such as 2030-01-31T12:00:00Z", func(s string) bool {
		t, err := time.Parse(time.RFC3339, s)
		_, offset := t.Zone()
		return err == nil && t.Year() > 0 && max(offset, -offset) <= 14*3600 && s[13] == ':' && !strings.Contains(s, ",")
	})
	sipURI = textThat("a SIP URI such as sip:as.ims.example", func(s string) bool {
		_, err := identity.ParsePublic(s)
		return err == nil && strings.HasPrefix(strings.ToLower(s), "sip")
	})
	diameterURI = pattern(`aaas?://[\w.-]+(:\d+)?(;[\w=+]+)*|[\w.-]+`, "a Diameter URI such as aaa://cdf.ims.example")
	plmnID      = pattern(`\d{5,6}`, "an MCC and an MNC, 5 or 6 digits")
	ipv4Address = textThat("an IPv4 address", func(s string) bool {
		a, err := netip.ParseAddr(s)
		return err == nil && a.Is4()
	})
	e164 = &Shape{Text: func(s string) (string, error) {
		return e164Digits.Text(strings.TrimPrefix(s, "+"))
	}}
	e164Digits = pattern(`\d{0,15}`, "a number of up to 15 digits")
)

// isDSAITag is no pattern, since one that counts Unicode classes takes megabytes.
func isDSAITag(s string) bool {
	return s != "" && utf8.RuneCountInString(s) <= 255 && !strings.ContainsFunc(s, func(r rune) bool { return unicode.Is(unicode.C, r) })
}

func textThat(what string, fits func(string) bool) *Shape {
	return &Shape{Text: func(s string) (string, error) {
		if !fits(s) {
			return "", fmt.Errorf("%.80q is not %s", s, what)
		}
		return s, nil
	}}
}

func pattern(expression, what string) *Shape {
	return textThat(what, regexp.MustCompile("^(?:"+expression+")$").MatchString)
}

// octets is base64 of a bounded number of characters.
func octets(least, most int) *Shape {
	what := fmt.Sprintf("base64 of %d to %d characters", least, most)
	if least == most {
		what = fmt.Sprintf("base64 of %d characters", least)
	}
	return textThat(what, func(s string) bool {
		b, err := base64.StdEncoding.DecodeString(s)
		return err == nil && len(s) >= least && len(s) <= most && base64.StdEncoding.EncodeToString(b) == s
	})
}

func upTo(most int) *Shape { return number(most, fmt.Sprintf("a number from 0 to %d", most)) }

func enumerated(names ...string) *Shape {
	var choices []string
	for i, name := range names {
		choices = append(choices, fmt.Sprintf("%d (%s)", i, name))
	}
	s := number(len(names)-1, "one of "+strings.Join(choices, ", "))
	s.Names = names
	return s
}

func number(most int, what string) *Shape {
	return &Shape{Text: func(s string) (string, error) {
		n, err := strconv.Atoi(s)
		if err != nil || n < 0 || n > most {
			return "", fmt.Errorf("%.40q is not %s", s, what)
		}
		return strconv.Itoa(n), nil
	}}
}
