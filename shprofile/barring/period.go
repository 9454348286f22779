package barring

import (
	"fmt"
	"strings"
	"time"
)

// Period is a span of time that includes From and ends before Until. A zero From or
// Until leaves that end open, so the zero Period is for good.
type Period struct{ From, Until time.Time }

// RFC 4745 §7.3 demands both ends, so these stand for the open ones.
var (
	earliest = time.Unix(0, 0).UTC()
	latest   = time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)
)

// closed returns the period as a document holds it: in UTC and whole seconds.
func (p Period) closed() Period {
	if p.From.Before(earliest) {
		p.From = earliest
	}
	if p.Until.IsZero() || p.Until.After(latest) {
		p.Until = latest
	}
	return Period{p.From.UTC().Truncate(time.Second), p.Until.UTC().Add(time.Second - 1).Truncate(time.Second)}
}

func (p Period) contains(t time.Time) bool { return !t.Before(p.From) && t.Before(p.Until) }

func (p Period) covers(other Period) bool {
	return !p.From.After(other.From) && !p.Until.Before(other.Until)
}

// String returns the ends that are not open, as in "until 2030-01-01T00:00:00Z".
func (p Period) String() string {
	var ends []string
	if p.From.After(earliest) {
		ends = append(ends, "from "+p.From.Format(time.RFC3339))
	}
	if !p.Until.IsZero() && p.Until.Before(latest) {
		ends = append(ends, "until "+p.Until.Format(time.RFC3339))
	}
	if ends == nil {
		return "at any time"
	}
	return strings.Join(ends, " ")
}

// parseDateTime reads an xs:dateTime. Without a time zone, the instant is only known
// to within slack of the result.
func parseDateTime(s string) (t time.Time, slack time.Duration, err error) {
	text, endOfDay := s, strings.Contains(s, "T24:00:00")
	if endOfDay {
		text = strings.Replace(s, "T24", "T00", 1)
	}
	if t, err = time.Parse(time.RFC3339, text); err != nil {
		slack = 14 * time.Hour
		if t, err = time.Parse(time.RFC3339, text+"Z"); err != nil {
			return t, 0, fmt.Errorf("%.40q is not a time; write it as in 2030-01-31T18:00:00Z", s)
		}
	}
	if endOfDay {
		t = t.AddDate(0, 0, 1)
	}
	return t, slack, nil
}
