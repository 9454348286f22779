package api

// Patterns lists what the router serves.
func Patterns() []string { return viewsOf(routes, func(rt route) string { return rt.Pattern }) }

// ParseIfMatch is for its fuzz target.
var ParseIfMatch = parseIfMatch
