package bulk

import (
	"time"

	"example.com/shush/internal/times"
)

// ParseTime is times.Parse.
var ParseTime, ParseEnd = times.Parse, times.ParseEnd

// end reads the end of a row's bars. An empty cell is no end.
func (s *sheet) end(r *row) (time.Time, error) {
	return orZero(r.text(until), func(text string) (time.Time, error) { return times.ParseEnd(text, s.zone) })
}
