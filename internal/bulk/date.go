package bulk

import "example.com/shush/internal/times"

// ParseTime is times.Parse.
var ParseTime, ParseEnd = times.Parse, times.ParseEnd
