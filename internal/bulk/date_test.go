package bulk

import (
	"strings"
	"testing"
	"time"
)

func TestParseEnd(t *testing.T) {
	for want, texts := range map[string][]string{
		"2027-03-04T23:00:00Z": {"2027-03-04", "2027/3/4", "20270304", "04.03.2027", "4. 3. 2027", "4 Mar 2027", "04-MAR-2027", "March 4th, 2027", "Thursday, March 4, 2027"},
		"2027-03-24T23:00:00Z": {"24/03/2027", "3/24/2027", "24-03-2027"},
		"2027-03-03T23:00:00Z": {"03/03/2027", "2027-03-04 00:00"},
		"2027-03-04T17:30:00Z": {"2027-03-04T18:30:00+01:00", "2027-03-04 17:30:00.000 UTC", "2027-03-04t23:00+0530", "04.03.2027\u00a018:30", "4 March 2027 6:30 pm"},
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
