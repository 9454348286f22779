package odb

import "time"

// Hold keeps every list from setting one reason's bars on a subscriber until a time.
type Hold struct {
	Reason Reason    `stored:"reason"`
	Author string    `stored:"author"`
	Until  time.Time `stored:"until"`
}
