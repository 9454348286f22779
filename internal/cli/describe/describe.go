// Package describe puts the values of package api into words, where the commands of several topics show them.
package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// Bar words a bar with its reason and its end.
func Bar(b view.Bar) string {
	brief := b.Category.String() + " (reason " + string(b.Reason)
	if !b.Until.IsZero() {
		brief += ", until " + cli.When(b.Until)
	}
	return brief + ")"
}

// Member has a line for each of a subscriber's groups, and one for its access.
func Member(m view.Member) []string {
	if len(m.Memberships) == 0 {
		return nil
	}
	lines := cli.Each(m.Memberships, func(m view.Membership) string {
		parts := []string{fmt.Sprintf("%s: index %d", m.Group, m.Index), "interlock " + m.Interlock.String()}
		if m.Restriction != cug.Unrestricted {
			parts = append(parts, m.Restriction.String())
		}
		if m.Services != nil {
			parts = append(parts, "for "+m.Services.String())
		}
		if m.Preferential {
			parts = append(parts, "preferential")
		}
		return strings.Join(parts, ", ")
	})
	return append(lines, fmt.Sprintf("outgoing access %s, incoming access %s", m.Outgoing, m.Incoming))
}

// PushState says how far a push has come.
func PushState(p view.Push) string {
	switch p.Status {
	case view.Confirmed:
		return fmt.Sprintf("confirmed in %.1f ms", p.DelayMS)
	case view.UpToDate:
		return "already up to date"
	}
	return fmt.Sprintf("%s: %s", p.Status, p.Detail)
}

// PushContent says what a push carries.
func PushContent(p view.Push) string {
	switch p.Deletes {
	case "identity":
		return "deletion of the identity"
	case "item":
		return "deletion of " + string(p.Item)
	}
	return Topic(p.Topic)
}

// Topic names the data of a subscription.
func Topic(t view.Topic) string {
	if t.Item != "" {
		return string(t.Item)
	}
	return strings.Join(strings.Fields(fmt.Sprint(t.Reference, " ", t.IdentitySet, " ", t.DSAITag, " ", t.ServerName, " ", t.Private)), " ")
}

// Differences prints a line for each difference.
func Differences(r *cli.Run, differences []view.Difference) {
	for _, d := range differences {
		switch {
		case d.Before == "":
			r.Sayf("    + %s: %s", d.Name, d.After)
		case d.After == "":
			r.Sayf("    - %s: %s", d.Name, d.Before)
		default:
			r.Sayf("    ~ %s: %s -> %s", d.Name, d.Before, d.After)
		}
	}
}

// Link words a Diameter connection.
func Link(l view.Link) string {
	full := fmt.Sprintf("%s at %s since %s", l.Host, l.Address, cli.When(l.Since))
	if l.Transport != "tcp" {
		full += " over " + strings.ToUpper(l.Transport)
	}
	if l.Product != "" {
		full += " (" + l.Product + ")"
	}
	if l.Server != "" {
		full += ", to " + l.Server
	}
	if l.Suspect {
		full += ", not answering the watchdog"
	}
	return full
}

// Value words an element of Sh-Data.
func Value(v view.Value) string {
	name := string(v.Element)
	if v.Private != "" {
		name += " of " + string(v.Private)
	}
	if v.Content == "" {
		return name + " is empty"
	}
	return name + " " + shprofile.Value{Element: v.Element, Content: v.Content}.String()
}

// Edited prints whether anything changed.
func Edited(r *cli.Run, out view.Edited) {
	if out.PassedOver != nil {
		r.Notef("warning: these elements are no data that Shush holds for a subscriber, and were not stored: %s", cli.Joined(out.PassedOver))
	}
	if out.Changed {
		r.Sayf("Changed %s.", cmp.Or(string(out.Subscriber.Number), "the network"))
	} else {
		r.Sayf("That is how %s was already; nothing changed.", cmp.Or(string(out.Subscriber.Number), "the network"))
	}
}

// BarInFull is Bar with the author and the notes.
func BarInFull(b view.Bar) string {
	full := fmt.Sprintf("%s, set by %s on %s", Bar(b), b.Author, cli.When(b.Since))
	if b.Note != "" {
		full += ": " + b.Note
	}
	for _, n := range slices.Backward(b.EarlierNotes) {
		full += "; earlier, " + n.Author + " noted: " + n.Text
	}
	return full
}
