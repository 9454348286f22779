// Package convert turns the core's values into those of a door's formats, and back.
package convert

import "fmt"

// Each converts a list. It never returns nil, so that an empty list is [] in JSON.
func Each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, from := range list {
		converted[i] = convert(from)
	}
	return converted
}

// EachOrNil is Each with nil for an empty list, as the store has it.
func EachOrNil[From, To any](list []From, convert func(From) To) []To {
	if len(list) == 0 {
		return nil
	}
	return Each(list, convert)
}

// Texts converts a list to plain strings, and an empty one to nil.
func Texts[T ~string](list []T) []string {
	return EachOrNil(list, func(t T) string { return string(t) })
}

// UnlessZero names a value that is not the default.
func UnlessZero[T interface {
	~uint8
	fmt.Stringer
}](v T) string {
	if v == 0 {
		return ""
	}
	return v.String()
}
