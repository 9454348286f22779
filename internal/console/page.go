package console

import (
	"bytes"
	"cmp"
	"context"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"example.com/shush/internal/refusal"
)

// liveHeader marks the script's requests, which leave a notice for the page that it is meant for.
const liveHeader = "Shush-Live"

// addPage adds a page, and the forms that post to it. A form that is refused shows the page
// again with what was typed. One that succeeds redirects, so that reloading repeats nothing.
func addPage[T any](c *Console, path, name string, show func(*visit) (T, error), forms forms) {
	get := func(v *visit) error {
		data, err := show(v)
		if err != nil {
			return err
		}
		return render(v, name, data)
	}
	c.private("GET "+Root+path, func(v *visit) error {
		n := v.session.notice.Load()
		if n != nil && n.page == v.Here() && v.r.Header.Get(liveHeader) == "" && v.session.notice.CompareAndSwap(n, nil) {
			v.Notice = n
		}
		return get(v)
	})
	c.private("POST "+Root+path, func(v *visit) error {
		submit := forms[v.r.PostForm.Get("do")]
		if submit == nil {
			return refusal.Invalid.Errorf("this page has no such form; open it again")
		}
		n, err := v.session.last.once(v.Here()+" "+v.r.PostForm.Encode(), func() (notice, error) {
			own := *v
			own.Context = context.WithoutCancel(v.Context) // a browser drops the first request of a double click
			return submit(&form{visit: &own, values: v.r.PostForm})
		})
		if err != nil {
			v.refuse(err)
			return get(v)
		}
		n.page = cmp.Or(n.page, v.Here())
		v.session.notice.Store(&n)
		return v.redirect(n.page)
	})
}

// templates has a set for each page, with the layout and the shared parts. They are parsed
// when first needed, since every command of the binary would pay for it at its start.
var templates = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(functions).ParseFS(files, "templates/shared/*.html"))
	names, _ := fs.Glob(files, "templates/*.html") // the pattern is well formed
	pages := map[string]*template.Template{}
	for _, name := range names {
		page := strings.TrimSuffix(path.Base(name), ".html")
		pages[page] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return pages
})

// pageData is what a page's template is given.
type pageData[T any] struct {
	*visit
	Page string
	Data T
}

// render writes nothing unless the whole page can be made.
func render[T any](v *visit, page string, data T) error {
	if v.Problem != nil { // the layout must know whether a form will show it, and the form may be gone
		_ = templates()[page].ExecuteTemplate(io.Discard, "main", pageData[T]{v, page, data}) // it fails again below
	}
	var html bytes.Buffer
	if err := templates()[page].ExecuteTemplate(&html, "layout", pageData[T]{v, page, data}); err != nil {
		return err
	}
	status := http.StatusOK
	if v.Problem != nil {
		status = v.Problem.Status
	}
	if status == http.StatusUnauthorized { // which would have to name an HTTP scheme (RFC 9110 §15.5.2)
		status = http.StatusForbidden
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = html.WriteTo(v.w) // it fails only if the browser has gone
	return nil
}
