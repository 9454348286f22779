package shprofile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/shush/shprofile/identity"
)

// Context is what an AS must know of a subscriber, beyond the services, to judge a
// call. It travels as the item SHUSH-CONTEXT.
type Context struct {
	HomeCountry identity.Country `stored:"home_country"` // "" leaves it to Network.Country
	// RoamingIn is the country of the visited network, and "" in the home network.
	// Equal to the home country, it means another network of that country.
	RoamingIn identity.Country `stored:"roaming_in"`
	Lists     []NamedList      `stored:"lists"` // in the order of their names
}

// NamedList is a list of identities to which an external-list condition can refer
// (TS 24.611 §4.9.1.4).
type NamedList struct {
	Name       string            `stored:"name"`
	Identities []identity.Public `stored:"identities"` // sorted
}

var listNameForm = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`) // a count here would take megabytes

// parseListName accepts one word in any letter case, and returns it in lower case.
func parseListName(s string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(s))
	if !listNameForm.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return "", fmt.Errorf("%.80q is not a list's name; use one word such as family (letters, digits, - _ and ., at most 64)", s)
	}
	return name, nil
}

// List finds a list by its name, in any letter case. Package barring takes that name
// from a rule's anc reference.
func (c Context) List(name string) (NamedList, bool) {
	if i := slices.IndexFunc(c.Lists, func(l NamedList) bool { return strings.EqualFold(l.Name, name) }); i >= 0 {
		return c.Lists[i], true
	}
	return NamedList{}, false
}

// AddToList adds identities to a list, which it creates if need be.
func (c Context) AddToList(name string, identities ...identity.Public) (Context, error) {
	name, err := parseListName(name)
	if err != nil {
		return c, err
	}
	c.Lists = mergeLists(slices.Concat(c.Lists, []NamedList{{name, identities}}))
	return c, nil
}

// mergeLists returns new lists in order, with no name or identity twice.
func mergeLists(lists []NamedList) (merged []NamedList) {
	for _, l := range slices.SortedFunc(slices.Values(lists), func(a, b NamedList) int { return cmp.Compare(a.Name, b.Name) }) {
		if len(merged) == 0 || merged[len(merged)-1].Name != l.Name {
			merged = append(merged, NamedList{Name: l.Name})
		}
		last := &merged[len(merged)-1]
		last.Identities = append(last.Identities, l.Identities...)
	}
	for i, l := range merged {
		slices.Sort(l.Identities)
		merged[i].Identities = slices.Compact(l.Identities)
	}
	return merged
}

// RemoveFromList takes identities off a list. The list stays, even if it is empty.
func (c Context) RemoveFromList(name string, identities ...identity.Public) Context {
	c.Lists = mergeLists(c.Lists)
	for i, l := range c.Lists {
		if strings.EqualFold(l.Name, name) {
			c.Lists[i].Identities = slices.DeleteFunc(l.Identities, func(p identity.Public) bool { return slices.Contains(identities, p) })
		}
	}
	return c
}

// DeleteList removes a list, if there is one of that name.
func (c Context) DeleteList(name string) Context {
	c.Lists = slices.DeleteFunc(slices.Clone(c.Lists), func(l NamedList) bool { return strings.EqualFold(l.Name, name) })
	return c
}
