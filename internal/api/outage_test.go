package api_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/metrics"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

func openStore(t *testing.T) storage.Store {
	store, err := bolt.Open(filepath.Join(t.TempDir(), "shush.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { store.Close() })
	return store
}

func startOn(t *testing.T, store storage.Store) *operations.Set {
	h := operations.New(change.Config{Store: store})
	h.Start(sh.NewServer(diameter.Config{Host: "hss.ims.example", Realm: "ims.example"}, h.Sh.Procedures()))
	t.Cleanup(h.Close)
	return h
}

func TestRevokingReachesAnotherServerOfTheStore(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	here, there := startOn(t, store), startOn(t, store)
	_, secret, err := here.Tokens.Create(t.Context(), nodetest.Now.Actor, "desk", change.RoleRead, "")
	if err != nil {
		t.Fatal(err)
	}
	bearer, err := there.Tokens.Authenticate(t.Context(), secret)
	if err != nil {
		t.Fatal(err)
	}
	ctx, done := there.Tokens.WhileValid(t.Context(), bearer)
	defer done()
	if _, err := here.Tokens.Revoke(t.Context(), nodetest.Now.Actor, "desk"); err != nil {
		t.Fatal(err)
	}
	if _, err := there.Tokens.Authenticate(t.Context(), secret); refusal.CauseOf(err) != refusal.Unauthenticated {
		t.Errorf("the next request: %v", err)
	}
	select {
	case <-ctx.Done():
	case <-time.After(nodetest.Patience):
	}
	if refusal.CauseOf(context.Cause(ctx)) != refusal.Unauthenticated {
		t.Errorf("what was under way: %v", context.Cause(ctx))
	}
}

func TestAStoreThatCannotBeRead(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	config := api.Config{HSS: startOn(t, store)}
	config.Metrics = metrics.New().Handler(config.HSS, zerolog.Nop())
	store.Close()
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 503, "/v1/status": 503} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil)
		r.Header.Set("Authorization", "Bearer any")
		if api.Remote(config).ServeHTTP(w, r); w.Code != want || strings.Contains(w.Body.String(), "database") {
			t.Errorf("%s: %d %s", path, w.Code, w.Body)
		}
	}
	w := httptest.NewRecorder()
	if api.Local(config).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil)); !strings.Contains(w.Body.String(),
		"\nshush_store_up 0\n") {
		t.Errorf("/metrics: %d %s", w.Code, w.Body)
	}
}

func TestPrometheusLearnsThatTheStoreIsAway(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	h := startOn(t, store)
	remote := api.Remote(api.Config{HSS: h, Metrics: metrics.New().Handler(h, zerolog.Nop())})
	secrets := map[string]string{}
	for _, name := range []string{"scraping", "revoked", "idle"} {
		var err error
		if _, secrets[name], err = h.Tokens.Create(t.Context(), nodetest.Now.Actor, name, change.RoleRead, ""); err != nil {
			t.Fatal(err)
		}
	}
	get := func(name, path string, status int, text string) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil)
		r.Header.Set("Authorization", "Bearer "+secrets[name])
		if remote.ServeHTTP(w, r); w.Code != status || !strings.Contains(w.Body.String(), text) {
			t.Errorf("%s for %s: %d %.200s", path, name, w.Code, w.Body)
		}
	}
	get("scraping", "/metrics", 200, "\nshush_store_up 1\n")
	get("revoked", "/metrics", 200, "")
	if _, err := h.Tokens.Revoke(t.Context(), nodetest.Now.Actor, "revoked"); err != nil {
		t.Fatal(err)
	}
	get("revoked", "/metrics", 401, "")

	store.Close()
	get("scraping", "/metrics", 200, "\nshush_store_up 0\n")
	get("scraping", "/v1/openapi.json", 503, "")
	get("revoked", "/metrics", 503, "")
	get("idle", "/metrics", 503, "")
}
