package api

import (
	"cmp"
	"net/http"

	"github.com/rs/zerolog"

	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/rest"
)

// DefaultMaxBody is the size of the largest request, unless Config says otherwise.
const DefaultMaxBody = 1 << 20

// Config is what the endpoints need.
type Config struct {
	HSS     *operations.Set
	Lab     *lab.Lab
	Server  Server // what status says of this process
	Metrics http.Handler
	MaxBody int
	TempDir string // the data folder, which also takes the files of bulk jobs
	// Ephemeral says that the store is not that of the data folder, and has no file.
	Ephemeral bool
	Log       zerolog.Logger
}

// Local returns the handler for the data folder's socket. Only the store's owner can
// reach that, so it asks for no token and takes the caller's word for the author.
func Local(config Config) http.Handler {
	return newRouter(config, func(c *call, _ http.ResponseWriter, r *http.Request, _ change.Role) (func(), error) {
		c.actor = change.Actor{Author: cmp.Or(rest.AuthorOf(r), "unknown"), Door: change.DoorCLI}
		return func() {}, nil
	})
}

// An admission gives a call its actor, or refuses it. Done is called after the answer.
type admission func(c *call, w http.ResponseWriter, r *http.Request, least change.Role) (done func(), _ error)

func newRouter(config Config, admit admission) http.Handler {
	config.MaxBody = cmp.Or(config.MaxBody, DefaultMaxBody)
	return routes.Handler(read("/", ""), func(rt rest.Route[*call], w http.ResponseWriter, r *http.Request) *rest.Problem {
		c := &call{Context: r.Context(), Config: &config}
		if err := c.handle(rt, admit, w, r); err != nil {
			return c.Problem(err)
		}
		return nil
	})
}

func (c *call) handle(rt rest.Route[*call], admit admission, w http.ResponseWriter, r *http.Request) error {
	if !rt.Public {
		done, err := admit(c, w, r, rt.Role)
		if err != nil {
			return err
		}
		defer done()
	}
	if !rt.Unlimited {
		r.Body = http.MaxBytesReader(w, r.Body, int64(c.MaxBody))
	}
	w, err := c.conditional(rt.Spec, w, r)
	if err != nil {
		return err
	}
	return rt.Serve(c, w, r)
}

var _ = endpoint(read("GET /v1/openapi.json", "Describe this API"),
	func(*call, struct{}) (rest.OpenAPI, error) { return routes.Describe(), nil })
