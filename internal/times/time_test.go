package times

import (
	"strings"
	"testing"
	"time"
)

func TestParseEnd(t *testing.T) {
	for want, texts := range map[string][]string{
		"2027-03-04T23:00:00Z": {"2027-03-04", "2027/3/4", "20270304", "04.03.2027", "4. 3. 2027"},
		"2027-03-04T23:00:00":  {"4 Mar 2027", "04-MAR-2027", "March 4th, 2027", "Thursday, March 4, 2027"},
		"2027-03-24T23:00:00Z": {"24/03/2027", "3/24/2027", "24-03-2027"},
		"2027-03-03T23:00:00Z": {"03/03/2027", "2027-03-04 00:00"},
		"2027-03-04T17:30:00Z": {"2027-03-04T18:30:00+01:00", "2027-03-04 17:30:00.000 UTC", "2027-03-04t23:00+0530"},
		"2027-03-04T17:30:00":  {"04.03.2027\u00a018:30", "4 March 2027 6:30 pm"},
		"2027-08-04T23:00:00Z": {"4 August 2027"},
		"ambiguous":            {"03/04/2027", "3-4-2027", "03/04/2027 18:00"},
		"count of days":        {"46450", "46450,75"},
		"not a date":           {"04.03.27", "31.02.2027", "13/13/2027", "2027-03-04 18:00 CET", "soon"},
		"outside the years":    {"0001-01-01", "9999-12-31T23:00:00-05:00"},
	} {
		for _, text := range texts {
			end, err := ParseEnd(text, time.FixedZone("", 3600))
			got := end.UTC().Format(time.RFC3339)
			if err != nil {
				got = err.Error()
			}
			if !strings.Contains(got, want) {
				t.Errorf("%q gives %s, want %s", text, got, want)
			}
		}
	}
}

func TestParseRFC3339(t *testing.T) {
	for text, want := range map[string]string{
		"2027-03-04T18:30:00+01:00": "2027-03-04T17:30:00Z",
		"0001-01-01T00:00:00Z":      "0001-01-01T00:00:00Z",
		"2027-03-04T18:30:00":       "not a time",
		"2027-03-04":                "not a time",
		"9999-12-31T23:00:00-05:00": "outside the years",
	} {
		parsed, err := ParseRFC3339(text)
		got := parsed.UTC().Format(time.RFC3339)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestLengthsOfTime(t *testing.T) {
	const refused = -1
	for text, want := range map[string]time.Duration{
		"500ms": 500 * time.Millisecond, " 48H" + " ": 48 * time.Hour, "30d": 720 * time.Hour, "1d12h": 36 * time.Hour, "0": 0, "0s": 0, "0d": 0,
		"": refused, "5": refused, "-1h": refused, "1d-1h": refused, "1.5d": refused, "d": refused, "65535d2562047h": refused,
	} {
		if got, err := ParseWait(text); (err != nil) != (want == refused) || err == nil && got != want {
			t.Errorf("ParseWait(%q) = %v, %v", text, got, err)
		}
		if got, err := ParseDuration(text); (err != nil) != (want <= 0) || err == nil && got != want {
			t.Errorf("ParseDuration(%q) = %v, %v", text, got, err)
		}
	}
}

// What is read can be written and read again.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"4 March 2027 6:30 pm", "24/03/2027", "2027-03-04T18:30:00+01:00", "1d12h"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if first, err := Parse(text, time.UTC); err == nil && first.UTC().Year() >= 1970 {
			if again, err := ParseRFC3339(first.UTC().Format(time.RFC3339Nano)); err != nil || !again.Equal(first) {
				t.Errorf("%q gives %v, and then %v, %v", text, first, again, err)
			}
		}
		if first, err := ParseWait(text); err == nil {
			if again, err := ParseWait(first.String()); err != nil || again != first {
				t.Errorf("%q gives %v, and then %v, %v", text, first, again, err)
			}
		}
	})
}
