package hss

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// settings is a record as named texts, for telling two versions apart. An absent value is "".
type settings []struct{ name, value string }

func (s *settings) add(name, value string) { *s = append(*s, settings{{name, value}}...) }

func differences(before, after settings) (all []Difference) {
	place := map[string]int{}
	for _, s := range before {
		place[s.name] = len(all)
		all = append(all, Difference{Name: s.name, Before: s.value})
	}
	for _, s := range after {
		if i, had := place[s.name]; had {
			all[i].After = s.value
		} else {
			all = append(all, Difference{Name: s.name, After: s.value})
		}
	}
	return slices.DeleteFunc(all, func(d Difference) bool { return d.Before == d.After })
}

// Differences says in words what a change did, apart from the opaque items that it wrote.
func Differences(c Change) []Difference {
	return slices.Concat(differences(subscriberSettings(c.Before), subscriberSettings(c.After)), serviceDifferences(c), c.Settings)
}

func subscriberSettings(s *shprofile.Subscriber) (all settings) {
	if s == nil {
		return nil
	}
	all.add("number", string(s.Number))
	all.add("imsi", string(s.IMSI))
	all.add("private identities", joined(s.PrivateIdentities))
	for _, set := range s.AliasSets {
		name := "identities"
		if set.Index > 0 {
			name = fmt.Sprintf("identities of alias set %d", set.Index)
		}
		all.add(name, joined(set.Identities))
	}
	for _, b := range s.Bars {
		all.add(fmt.Sprintf("bar %s (%s)", b.Category, b.Reason), barSetting(b))
	}
	if s.State != shprofile.NotRegistered {
		all.add("state", s.State.String())
	}
	all.add("s-cscf", string(s.SCSCFName))
	all.add("home country", string(s.Context.HomeCountry))
	all.add("roaming in", string(s.Context.RoamingIn))
	all.add("ut login", s.Ut.String())
	return append(all, profileSettings(s)...)
}

func barSetting(b odb.Bar) string {
	words := []string{"set"}
	if !b.Until.IsZero() {
		words = append(words, "until "+b.Until.Format(time.RFC3339))
	}
	if b.Note != "" {
		words = append(words, fmt.Sprintf("with the note %q", b.Note))
	}
	return strings.Join(words, " ")
}

func yes(b bool) string {
	if b {
		return "yes"
	}
	return ""
}
