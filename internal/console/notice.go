package console

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/shprofile/identity"
)

// notice says what a form has done.
type notice struct {
	page        string // the address at which it is shown; by default the form's own
	Text        string
	Notes       []string
	Differences []view.Difference
	Told        []asProgress
	Unheard     bool // something changed that no AS is subscribed to
	Unconfirmed bool
	Offer       *offer
}

func noticeOf(d view.Delivery, format string, args ...any) notice {
	n := notice{Text: fmt.Sprintf(format, args...), Told: progressByAS(d.Pushes), Unheard: d.Changed && len(d.Pushes) == 0}
	n.Unconfirmed = n.Unheard || len(d.Pushes) > 0 && !d.Confirmed
	if !d.Changed {
		n.Text = "Nothing has changed: it was so already."
	}
	return n
}

// offer is a form that has been sent, to be sent again with "replace".
type offer struct {
	Form, Label string
	Fields      url.Values
}

// outlasts reports whether what is held ends later than a form has asked. A stored end is rounded.
func outlasts(held, asked time.Time) bool {
	return !asked.IsZero() && (held.IsZero() || held.Sub(asked) > time.Second)
}

// longerStays has a notice say that the form's end took no effect, and offer to insist on it.
func (n *notice) longerStays(f *form, what string, held, end time.Time) {
	fields := maps.Clone(f.values)
	for _, own := range []string{"csrf", "drawing", "do", "row"} {
		delete(fields, own)
	}
	fields.Set("replace", "on")
	lasts := "it has no end"
	if !held.IsZero() {
		lasts = "it ends " + when(held)
	}
	n.Text, n.Unconfirmed = fmt.Sprintf("The earlier %s lasts longer, and stays: %s.", what, lasts), true
	n.Offer = &offer{Form: f.text("do"), Label: "Replace it, to end " + when(end), Fields: fields}
}

// asProgress is how far one AS has got.
type asProgress struct {
	Host  identity.Host
	Items []string
	Worst view.Push // of those that are confirmed, the slowest
}

func progressByAS(pushes []view.Push) (all []asProgress) {
	rank := func(p view.Push) int {
		if i := slices.Index([]view.PushStatus{view.UpToDate, view.Confirmed, view.Pending}, p.Status); i >= 0 {
			return i
		}
		return 3 // it needs somebody's attention
	}
	for _, p := range pushes {
		i := slices.IndexFunc(all, func(s asProgress) bool { return s.Host == p.Host })
		if i < 0 {
			i, all = len(all), append(all, asProgress{Host: p.Host, Worst: p})
		}
		s := &all[i]
		if cmp.Or(cmp.Compare(rank(p), rank(s.Worst)), cmp.Compare(p.DelayMS, s.Worst.DelayMS)) > 0 {
			s.Worst = p
		}
		if name := dataName(p.Reference, p.Item); !slices.Contains(s.Items, name) {
			s.Items = append(s.Items, name)
		}
	}
	slices.SortFunc(all, func(a, b asProgress) int { return cmp.Compare(a.Host, b.Host) })
	return all
}
