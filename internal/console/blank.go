package console

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"example.com/shush/internal/api/view"
)

// blank is a form as a template draws it. One that was refused has what was typed in it.
type blank struct {
	Name, Row, Action, CSRF string
	Drawing                 string // differs each time that the form is drawn
	Refused                 string // why, if it was
	Shown                   string // of a form that edits, the values with which it began, as a query
	typed                   url.Values
}

// Form returns one of the page's forms. Where each row of a list has one, row tells them apart.
func (v *visit) Form(name string, row ...any) blank {
	b := blank{Name: name, Row: fmt.Sprintf("%v", row), Action: v.Here(), CSRF: v.session.csrf, Drawing: rand.Text()}
	if sent := v.r.PostForm; v.r.Method == http.MethodPost && v.Problem != nil && sent.Get("do") == name && sent.Get("row") == b.Row {
		b.Refused, b.Shown, b.typed = v.Problem.Detail, sent.Get("shown"), sent
		v.FormHasProblem = true
	}
	return b
}

// Filter returns the form whose fields are in the page's address.
func (v *visit) Filter() blank { return blank{Drawing: rand.Text(), typed: v.r.URL.Query()} }

func (b blank) Typed(name string) string    { return b.typed.Get(name) }
func (b blank) Has(name, value string) bool { return slices.Contains(b.typed[name], value) }

// editing fills in the present values, and sends them along so that form.edited can tell what was touched.
func (b blank) editing(present url.Values) blank {
	if b.Refused == "" {
		b.typed, b.Shown = present, present.Encode()
	}
	return b
}

func (b blank) OfGroup(g view.Group) blank {
	return b.editing(url.Values{"name": {string(g.Name)}, "interlock": {g.Interlock.String()}, "manager": {g.Manager}, "note": {g.Note}})
}

func (b blank) OfPlan(name string) blank {
	return b.editing(url.Values{"plan": {cmp.Or(name, "none")}})
}

func (b blank) OfAccess(a view.Access) blank {
	return b.editing(url.Values{"outgoing": {a.Outgoing.String()}, "incoming": {a.Incoming.String()}})
}

func (b blank) OfMembership(m view.Membership) blank {
	present := url.Values{"index": {strconv.Itoa(int(m.Index))}, "restriction": {m.Restriction.String()}, "service": m.Services}
	if m.Preferential {
		present.Set("preferential", "on")
	}
	return b.editing(present)
}
