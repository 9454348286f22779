package odb

import (
	"iter"
	"strings"
)

// Set is a set of categories. Sets combine with |, & and &^.
type Set uint32

// All holds every category.
const All Set = 1<<categoryCount - 1

// SetOf returns the set of the given categories.
func SetOf(categories ...Category) (s Set) {
	for _, c := range categories {
		s |= 1 << c
	}
	return s
}

// Has reports whether c is in the set.
func (s Set) Has(c Category) bool { return s&SetOf(c) != 0 }

// Categories yields the members in the order of their constants.
func (s Set) Categories() iter.Seq[Category] {
	return func(yield func(Category) bool) {
		for c := range categoryCount {
			if s.Has(c) && !yield(c) {
				return
			}
		}
	}
}

// String lists the members' names.
func (s Set) String() string { return s.join(", ") }

func (s Set) join(separator string) string {
	var names []string
	for c := range s.Categories() {
		names = append(names, c.String())
	}
	return strings.Join(names, separator)
}

// of returns the members that are of c's family.
func (s Set) of(c Category) (family Set) {
	for member := range s.Categories() {
		if member.family() == c.family() {
			family |= SetOf(member)
		}
	}
	return family
}

// served leaves one category of each family: the narrowest that covers the others.
func (s Set) served() (served Set) {
	if s&(s-1) == 0 { // one category or none
		return s
	}
	for c := range s.Categories() {
		for other := range s.of(c).Categories() {
			c = c.cover(other)
		}
		served |= SetOf(c)
	}
	return served
}
