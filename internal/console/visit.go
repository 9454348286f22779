package console

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
)

// visit is one request. What it exports is for the templates.
type visit struct {
	context.Context
	console *Console
	w       http.ResponseWriter
	r       *http.Request
	session *session // nil for a stranger

	Caller         api.Caller
	Notice         *notice
	Problem        *rest.Problem
	FormHasProblem bool // the form that was refused shows it, and not the top of the page
}

// readForm refuses a post that the browser says is from another origin.
func (v *visit) readForm() error {
	if err := v.console.origins.Check(v.r); err != nil {
		return refusal.Forbidden.Errorf("the form came from another site, so nothing was changed; behind a proxy, pass the Host header on")
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxForm)
	err := v.r.ParseForm()
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return refusal.TooLarge.Errorf("the form is larger than the limit of %d bytes; go back, and shorten its text", maxForm)
	}
	return refusal.Invalid.Wrap(err)
}

// refuse has the page show an error, and answer with its status. The first error stays.
func (v *visit) refuse(err error) {
	if err == nil || v.Problem != nil {
		return
	}
	v.Problem = v.problem(err)
	if v.session == nil && v.Problem.Status >= http.StatusInternalServerError {
		v.Problem.Detail = "the server's log says what has failed; try again later"
	}
}

func (v *visit) problem(err error) *rest.Problem {
	p := *v.console.api.ProblemOf(v, err, wordsFor)
	p.Detail = localTimes(p.Detail)
	return &p
}

func (v *visit) redirect(to string) error {
	http.Redirect(v.w, v.r, to, http.StatusSeeOther)
	return nil
}

// Query returns a parameter of the page's address.
func (v *visit) Query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// Here is the page's address.
func (v *visit) Here() string { return v.r.URL.RequestURI() }

// From is the page's address, for its list from a cursor on.
func (v *visit) From(cursor string) string {
	query := v.r.URL.Query()
	query.Set("cursor", cursor)
	return v.r.URL.Path + "?" + query.Encode()
}

func (v *visit) paging(limit int) rest.Paging {
	return rest.Paging{Cursor: v.Query("cursor"), Limit: limit}
}

func link(page, name, value string) string {
	return Root + page + "?" + url.Values{name: {value}}.Encode()
}

// SignedIn reports whether the visit has a session.
func (v *visit) SignedIn() bool { return v.session != nil }

// The following only hide what would be refused. The endpoints do the refusing.

func (v *visit) MayChange() bool { return v.Caller.May(api.SetBars.Role) == nil }
func (v *visit) MayTrace() bool  { return v.Caller.May(api.Trace.Role) == nil }
func (v *visit) IsAdmin() bool   { return v.Caller.May(change.RoleAdmin) == nil }
func (v *visit) MayLift(reason odb.Reason) bool {
	return v.MayChange() && (v.Caller.Reason == "" || v.Caller.Reason == reason)
}
