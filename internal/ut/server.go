package ut

import (
	"errors"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/change"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile/identity"
)

// transferTime is how long a client has to send its body and take the answer.
const transferTime = 30 * time.Second

// Config is what the door needs. Only HSS is required.
type Config struct {
	HSS *operations.Set
	// Trusted has the addresses of authentication proxies and of ASs, whose word on who
	// is calling is taken.
	Trusted []netip.Prefix
	MaxBody int64 // bytes; by default the size of the largest item
	Log     zerolog.Logger
}

type server struct {
	Config
	documents *Documents
	nonces    nonces
}

// New returns the handler of a Ut listener.
func New(config Config) http.Handler {
	if config.MaxBody == 0 {
		config.MaxBody = change.DefaultMaxItem
	}
	return &server{Config: config, documents: &Documents{Core: config.HSS.Core}}
}

// exchange is one request, and what is known of it so far.
type exchange struct {
	*server
	w      http.ResponseWriter
	r      *http.Request
	target target
	body   []byte
	caller []identity.Public
	status int
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	deadline, control := time.Now().Add(transferTime), http.NewResponseController(w)
	_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline.Add(transferTime)) // a real connection has both
	w.Header().Set("Cache-Control", "private, no-cache")                                           // RFC 4825 §9
	w.Header().Set("X-Content-Type-Options", "nosniff")

	x := &exchange{server: s, w: w, r: r}
	event := zerolog.DebugLevel
	err := x.serve()
	if err != nil {
		x.refuse(err)
	}
	if x.status == http.StatusInternalServerError {
		event = zerolog.ErrorLevel
	} else {
		err = nil // its text may quote what the user sent
	}
	entry := s.Log.WithLevel(event).Err(err).Str("from", r.RemoteAddr).Str("method", r.Method).Int("status", x.status)
	if x.caller != nil {
		entry.Str("user", string(x.caller[0]))
	}
	entry.Msg("Ut request")
}

func (x *exchange) serve() (err error) {
	if x.target, err = parseTarget(x.r.RequestURI); err != nil {
		return err
	}
	if x.target.service == dialling {
		return x.dial()
	}
	if err := x.authenticate(); err != nil {
		return err
	}
	if x.target.service == capabilities {
		return x.capabilities()
	}
	return x.simservs()
}

// readBody reads the body once, and not before it is needed.
func (x *exchange) readBody() (err error) {
	if x.body != nil {
		return nil
	}
	tooLarge := xcap.Errorf(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %d bytes", x.MaxBody)
	if x.r.ContentLength > x.MaxBody {
		return tooLarge
	}
	x.body, err = io.ReadAll(http.MaxBytesReader(x.w, x.r.Body, x.MaxBody))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge
	}
	if err != nil {
		return xcap.Errorf(http.StatusBadRequest, "the body did not arrive whole; send the request again")
	}
	return nil
}
