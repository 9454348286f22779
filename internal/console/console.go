package console

import (
	"context"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"

	"example.com/shush/internal/api"
	"example.com/shush/internal/refusal"
)

// Root is the path under which the console is served.
const Root = "/console/"

// contentPolicy allows the console's own files, and nothing that is written in a page.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"media-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

const maxForm = 64 << 10

//go:embed static templates
var files embed.FS

// Console is the handler for Root.
type Console struct {
	api      api.Config
	mux      http.ServeMux
	origins  http.CrossOriginProtection
	sessions sessions
	meter    *meter
}

// New returns a console, which samples the traffic for its charts until the context ends.
func New(ctx context.Context, config api.Config, traffic func() Traffic) *Console {
	c := &Console{api: config, meter: newMeter(traffic)}
	go c.meter.run(ctx)

	addPage(c, "{$}", "overview", showOverview, nil)
	addPage(c, "subscribers", "subscribers", showSubscribers, forms{"add": addSubscriber})
	addPage(c, "subscriber", "subscriber", showSubscriber, subscriberForms)
	addPage(c, "groups", "groups", showGroups, forms{"create": createGroup})
	addPage(c, "group", "group", showGroup, groupForms)
	addPage(c, "blocklist", "blocklist", showBlocklist, blocklistForms)
	addPage(c, "network", "network", showNetwork, nil)
	addPage(c, "policy", "policy", showPolicy, nil)
	addPage(c, "history", "history", showHistory, nil)
	addPage(c, "peers", "peers", showPeers, nil)
	addPage(c, "peer", "peer", showPeer, nil)
	addPage(c, "ladder", "ladder", showLadder, nil)
	c.private("GET "+Root+"rungs", streamRungs)
	c.private("GET "+Root+"recording", serveRecording)
	c.private("GET "+Root+"find", find)
	c.private("POST "+Root+"sign-out", signOut)
	c.private(Root, func(*visit) error { return refusal.NotFound.Errorf("the console has no such page") })

	c.public("GET "+signInPath, func(v *visit) error { return render(v, "sign-in", v.destination()) })
	c.public("POST "+signInPath, signIn)
	c.public("GET "+Root+"static/{file}", serveStatic)
	return c
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	c.mux.ServeHTTP(w, r)
}

// public adds a route that needs no session.
func (c *Console) public(pattern string, serve func(*visit) error) {
	c.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close") // as on REST, strangers cannot sit on connections
		v := &visit{Context: r.Context(), console: c, w: w, r: r}
		err := v.readForm()
		if err == nil {
			err = serve(v)
		}
		if err != nil {
			v.refuse(err)
			_ = render(v, "problem", struct{}{}) // there is nothing left to say it with
		}
	})
}

// private adds a route for those who have signed in.
func (c *Console) private(pattern string, serve func(*visit) error) {
	c.public(pattern, func(v *visit) error {
		switch err := v.resume(); {
		case refusal.CauseOf(err) == refusal.Unauthenticated:
			return v.askToSignIn()
		case err != nil:
			return err
		}
		v.w.Header().Del("Connection")
		if err := v.checkCSRF(); err != nil {
			return err
		}
		return serve(v)
	})
}

func serveStatic(v *visit) error {
	name := "static/" + v.r.PathValue("file")
	if info, err := fs.Stat(files, name); err != nil || info.IsDir() {
		return refusal.NotFound.Errorf("the console has no such file")
	}
	v.w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	http.ServeFileFS(v.w, v.r, files, name)
	return nil
}

// staticURL changes with the file's content, so that a browser may keep the file for good.
func staticURL(name string) (string, error) {
	content, err := files.ReadFile("static/" + name)
	sum := sha256.Sum256(content)
	return fmt.Sprintf("%sstatic/%s?v=%x", Root, name, sum[:6]), err
}
