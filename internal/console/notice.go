package console

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/identity"
)

// notice says what a form has done.
type notice struct {
	page        string // the address at which it is shown; by default the form's own
	Text        string
	Notes       []string
	Differences []api.Difference
	Told        []standing
	Unheard     bool // something changed that no AS is subscribed to
	Unconfirmed bool
	Offer       *offer
}

func noticeOf(d api.Delivery, format string, args ...any) notice {
	n := notice{Text: fmt.Sprintf(format, args...), Told: standings(d.Pushes), Unheard: d.Changed && len(d.Pushes) == 0}
	if n.Unconfirmed = n.Unheard || len(d.Pushes) > 0 && !d.Confirmed; !d.Changed {
		n.Text = "Nothing has changed: it was so already."
	}
	return n
}

// offer is a form that has been sent, to be sent again with "replace".
type offer struct {
	Form, Label string
	Fields      url.Values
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

// standing is how far one AS has got.
type standing struct {
	Host  identity.Host
	Items []string
	Worst api.Push // of those that are confirmed, the slowest
}

func standings(pushes []api.Push) (all []standing) {
	rank := func(p api.Push) int {
		if i := slices.Index([]api.PushStatus{api.UpToDate, api.Confirmed, api.Pending}, p.Status); i >= 0 {
			return i
		}
		return 3 // it needs somebody's attention
	}
	for _, p := range pushes {
		i := slices.IndexFunc(all, func(s standing) bool { return s.Host == p.Host })
		if i < 0 {
			i, all = len(all), append(all, standing{Host: p.Host, Worst: p})
		}
		s := &all[i]
		if cmp.Or(cmp.Compare(rank(p), rank(s.Worst)), cmp.Compare(p.DelayMS, s.Worst.DelayMS)) > 0 {
			s.Worst = p
		}
		if name := dataName(p.Reference, p.Item); !slices.Contains(s.Items, name) {
			s.Items = append(s.Items, name)
		}
	}
	slices.SortFunc(all, func(a, b standing) int { return cmp.Compare(a.Host, b.Host) })
	return all
}
