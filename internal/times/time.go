// Package times reads times and lengths of time, for files, flags, forms and REST alike.
package times

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

var (
	clock       = regexp.MustCompile(`^(.+?)(?:T|,? (?:AT )?)(\d\d?:\d\d.*)$`)
	numericDate = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4})$`)
	ordinalDay  = regexp.MustCompile(`(\d)(ST|ND|RD|TH)\b`)

	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "2/Jan/2006", "2. Jan 2006", "2. January 2006", "2006-Jan-2",
		"Jan 2 2006", "January 2 2006", "Monday January 2 2006", "Monday 2 January 2006", "Mon 2 Jan 2006",
	}
	clockLayouts = []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM"}
	zoneLayouts  = []string{"", "Z07:00", "Z0700", "Z07"}
)

// Parse reads a time as people write it. A date stands for the midnight that begins it.
func Parse(text string, zone *time.Location) (time.Time, error) { return parse(text, zone, 0) }

// ParseEnd is Parse for an end, which may be never. A date stands for the midnight that ends it.
func ParseEnd(text string, zone *time.Location) (time.Time, error) {
	if strings.EqualFold(text, "never") || text == "-" {
		return time.Time{}, nil
	}
	return parse(text, zone, 1)
}

// ParseRFC3339 is Parse for a program, whose zone is not known. The zero time is how many of them say "none".
func ParseRFC3339(text string) (t time.Time, _ error) {
	if t.UnmarshalText([]byte(text)) != nil {
		return t, fmt.Errorf("%.40q is not a time; write it as in 2030-01-31T18:00:00Z or 2030-01-31T18:00:00+01:00", text)
	}
	if t.IsZero() {
		return t, nil
	}
	return Parse(text, time.UTC)
}

// parse adds some days to a date that has no time.
func parse(text string, zone *time.Location, days int) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, err = parseSpelling(text, zone, days)
	}
	if err == nil && (t.Year() < 1970 || t.UTC().Year() > 9999) {
		return time.Time{}, fmt.Errorf("%.40q is outside the years 1970 to 9999; leave it out if no time is meant", text)
	}
	return t, err
}

// isBlank includes the marks of direction that a spreadsheet puts into a date.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func parseSpelling(text string, zone *time.Location, days int) (time.Time, error) {
	const advice = "write it as in 2027-03-04 or 2027-03-04T18:00:00+01:00"
	date, timeOfDay := strings.ToUpper(strings.Join(strings.FieldsFunc(text, isBlank), " ")), ""
	if m := clock.FindStringSubmatch(date); m != nil {
		date, timeOfDay = m[1], strings.NewReplacer(" ", "", "UTC", "Z", "GMT", "Z").Replace(m[2])
	}
	date = ordinalDay.ReplaceAllString(strings.ReplaceAll(date, ",", ""), "$1")
	if m := numericDate.FindStringSubmatch(date); m != nil {
		day, _ := strconv.Atoi(m[1])
		month, _ := strconv.Atoi(m[3])
		switch {
		case m[2] == "." || day > 12 || day == month: // nobody writes the month first with dots
		case month > 12:
			day, month = month, day
		case day > 0 && month > 0:
			return time.Time{}, fmt.Errorf("%.40q is ambiguous: it may be %d %s or %d %s; %s",
				text, day, time.Month(month), month, time.Month(day), advice)
		}
		date = fmt.Sprintf("%s-%d-%d", m[4], month, day)
	}
	for _, layout := range dateLayouts {
		day, err := time.Parse(layout, date)
		if err != nil {
			continue
		}
		if timeOfDay == "" {
			return time.Date(day.Year(), day.Month(), day.Day()+days, 0, 0, 0, 0, zone), nil
		}
		for _, c := range clockLayouts {
			for _, z := range zoneLayouts {
				if t, err := time.ParseInLocation(time.DateOnly+" "+c+z, day.Format(time.DateOnly)+" "+timeOfDay, zone); err == nil {
					return t, nil
				}
			}
		}
	}
	if n, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil && 20000 < n && n < 100000 {
		return time.Time{}, fmt.Errorf("%.40q is a spreadsheet's count of days, which may begin in 1900 or in 1904; %s", text, advice)
	}
	return time.Time{}, fmt.Errorf("%.40q is not a date with a year of four digits, or such a date with a time; %s", text, advice)
}
