package change

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// Description is a record as named texts, for telling two versions apart. An absent value is "".
type Description []struct{ name, value string }

// Add appends a setting.
func (s *Description) Add(name, value string) { *s = append(*s, Description{{name, value}}...) }

// Compare returns the settings that differ.
func Compare(before, after Description) (all []Difference) {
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
func Differences(c Entry) []Difference {
	return slices.Concat(Compare(subscriberSettings(c.Before), subscriberSettings(c.After)), serviceDifferences(c), c.Settings)
}

func subscriberSettings(s *shprofile.Subscriber) (all Description) {
	if s == nil {
		return nil
	}
	all.Add("number", string(s.Number))
	all.Add("imsi", string(s.IMSI))
	all.Add("private identities", Joined(s.PrivateIdentities))
	for _, set := range s.AliasSets {
		all.Add("identities"+ofSet(set.Index), Joined(set.Identities))
	}
	for _, b := range s.Bars {
		all.Add(fmt.Sprintf("bar %s (%s)", b.Category, b.Reason), barSetting("set", b))
	}
	for _, b := range s.Scheduled {
		all.Add(fmt.Sprintf("scheduled bar %s (%s)", b.Category, b.Reason), barSetting("from "+b.Since.Format(time.RFC3339), b))
	}
	for _, h := range s.Holds {
		all.Add(fmt.Sprintf("hold (%s)", h.Reason), "until "+h.Until.Format(time.RFC3339))
	}
	all.Add("plan", string(s.Plan.Name))
	all.Add("programs by plan", s.Plan.Programs.String())
	if s.State != shprofile.NotRegistered {
		all.Add("state", s.State.String())
	}
	all.Add("s-cscf", string(s.SCSCFName))
	all.Add("home country", string(s.Context.HomeCountry))
	all.Add("roaming in", string(s.Context.RoamingIn))
	all.Add("ut login", s.Ut.String())
	return append(all, profileSettings(s)...)
}

// ofSet marks the settings of any alias set but the first.
func ofSet(index uint16) string {
	if index == 0 {
		return ""
	}
	return fmt.Sprintf(" of alias set %d", index)
}

func barSetting(start string, b odb.Bar) string {
	words := []string{start}
	if !b.Until.IsZero() {
		words = append(words, "until "+b.Until.Format(time.RFC3339))
	}
	if b.Note != "" {
		words = append(words, fmt.Sprintf("with the note %q", b.Note))
	}
	return strings.Join(words, " ")
}

// Yes is the value of a setting that is on or absent.
func Yes(b bool) string {
	if b {
		return "yes"
	}
	return ""
}

// Joined is the value of a setting that is a list.
func Joined[T any](list []T) string { return strings.Trim(fmt.Sprint(list), "[]") }

// profileSettings is what only the Data-References other than 0 serve.
func profileSettings(s *shprofile.Subscriber) (all Description) {
	all.Add("additional number", string(s.AdditionalNumber))
	all.Add("external identifiers", Joined(s.ExternalIdentifiers))
	all.Add("barred identities", Joined(s.BarredIdentities))
	all.addValues(s.Values, "")
	for _, set := range s.AliasSets {
		of := ofSet(set.Index)
		if set.Type != shprofile.PublicUserIdentity {
			all.Add("kind"+of, set.Type.String())
		}
		if set.Implicit != 0 {
			all.Add("implicit set"+of, fmt.Sprint(set.Implicit))
			all.Add("state"+of, set.State.String())
		}
		all.addValues(set.Values, of)
	}
	return all
}

// addValues puts the occurrences of one element into one setting.
func (s *Description) addValues(values shprofile.Values, of string) {
	for i, v := range values {
		switch {
		case i > 0 && values[i-1].Element == v.Element && values[i-1].Private == v.Private:
			(*s)[len(*s)-1].value += "; " + v.String()
		case v.Private != "":
			s.Add(fmt.Sprintf("%s of %s", v.Element, v.Private), v.String())
		default:
			s.Add(string(v.Element)+of, v.String())
		}
	}
}
