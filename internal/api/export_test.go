package api

import (
	"example.com/shush/internal/convert"
	"example.com/shush/internal/rest"
)

// Patterns lists what the router serves.
func Patterns() []string {
	return convert.Each(routes, func(rt rest.Route[*call]) string { return rt.Pattern })
}

// ParseIfMatch is for its fuzz target.
var ParseIfMatch = parseIfMatch
