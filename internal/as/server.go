package as

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/rs/zerolog"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/as/media"
	"example.com/shush/internal/as/metrics"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/screen"
)

// The defaults of Config.
const (
	DefaultMaxCalls       = 50_000
	DefaultDynamicBarCode = "60"
)

// Loopback is whom the AS trusts unless it is told otherwise.
var Loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")}

// Config describes a Server. It fills in the Service and the logs of SIP and Sh.
type Config struct {
	SIP b2bua.Config
	Sh  cache.Config
	// AllowUnchecked lets through the users who are not cached while the HSS gives no answer.
	AllowUnchecked bool
	MaxCalls       int
	Networks       Networks

	Media media.Config // of announcements and tones

	// Where refused calls go instead, if anywhere.
	BarredDestination *sip.Uri // an outgoing call that ODB refuses
	Voicemail         *sip.Uri // a call that ACR refuses
	Announcement      *sip.Uri // any other that ODB or the user's barring refuses

	// These say that the next network carries closed user groups, or that it does not. With
	// neither, an S-CSCF is taken to, and the next hop of an AS that stands alone is not.
	CUGOnward, NoCUGOnward bool

	NoDynamicBarring bool
	DynamicBarCode   string
	Ut               *url.URL       // the HSS's Ut listener, which carries out dialled codes
	UtAuthorities    *x509.CertPool // by default the system's

	Log zerolog.Logger
}

// Server is a running AS.
type Server struct {
	config Config
	agent  *b2bua.Agent
	cache  *cache.Cache
	ut     *http.Client
	ready  chan struct{} // closed once agent and cache are set

	player  *media.Player
	metrics *metrics.Metrics
	drain   drain

	// Under each spelling of a user.
	registered  *memory[sighting]             // by the last third-party REGISTER
	lastSeen    *memory[sighting]             // by the user's last request
	emergencies *memory[time.Time]            // when the user last made an emergency call
	lastCallers *memory[shprofile.DynamicBar] // whom a code would bar
	referrers   *memory[time.Time]            // when a transfer was last accepted
	active      *active
}

// Start listens for SIP and makes one attempt to reach the HSS. It goes on trying after that.
func Start(config Config) (*Server, error) {
	config.MaxCalls, config.DynamicBarCode = cmp.Or(config.MaxCalls, DefaultMaxCalls), cmp.Or(config.DynamicBarCode, DefaultDynamicBarCode)
	size := cmp.Or(config.Sh.Size, cache.DefaultSize)
	s := &Server{
		ut: newUtClient(config.UtAuthorities), ready: make(chan struct{}), active: newActive(), metrics: metrics.New(),
		registered: newMemory[sighting](size), lastSeen: newMemory[sighting](size), emergencies: newMemory[time.Time](size),
		lastCallers: newMemory[shprofile.DynamicBar](size), referrers: newMemory[time.Time](size), player: media.NewPlayer(config.Media),
	}
	config.SIP.Service, config.SIP.Log, config.Sh.Log = s.admit, config.Log, config.Log
	err := config.completeSIP()
	if err == nil {
		s.config = config
		s.agent, err = b2bua.Start(config.SIP)
	}
	if err != nil {
		return nil, err
	}
	s.cache = cache.Start(config.Sh)
	close(s.ready)
	return s, nil
}

// completeSIP finds what the addresses leave open, and refuses those that cannot work.
func (c *Config) completeSIP() error {
	if c.SIP.Trusted == nil {
		c.SIP.Trusted = Loopback
	}
	for _, uri := range []*sip.Uri{c.SIP.NextHop, c.BarredDestination, c.Voicemail, c.Announcement} {
		if uri == nil {
			continue
		}
		if err := c.checkTarget(uri); err != nil {
			return err
		}
	}
	host, _, _ := net.SplitHostPort(c.SIP.Listen)
	if c.SIP.Advertise != "" || host != "" && !net.ParseIP(host).IsUnspecified() {
		return nil
	}
	peer := c.Sh.HSS[strings.LastIndexByte(c.Sh.HSS, '/')+1:]
	if hop := c.SIP.NextHop; hop != nil && !mayNeedSRV(hop) {
		peer = net.JoinHostPort(strings.Trim(hop.Host, "[]"), strconv.Itoa(cmp.Or(hop.Port, sip.DefaultUdpPort)))
	}
	route, err := net.Dial("udp", peer) // it sends nothing
	if err != nil {
		return fmt.Errorf("%s is every address of this host; name the one for Via and Contact with --advertise: %w", c.SIP.Listen, err)
	}
	defer route.Close()
	c.SIP.Advertise = route.LocalAddr().(*net.UDPAddr).IP.String()
	return nil
}

// checkTarget refuses a place to which calls could not get through.
func (c *Config) checkTarget(uri *sip.Uri) error {
	if uri.IsEncrypted() {
		return fmt.Errorf("%s needs TLS, which the AS does not have; use a sip URI", uri)
	}
	address, err := netip.ParseAddr(strings.Trim(uri.Host, "[]"))
	if err == nil && !slices.ContainsFunc(c.SIP.Trusted, func(p netip.Prefix) bool { return p.Contains(address) }) {
		return fmt.Errorf("calls would go to %s, whose answers would be dropped; add --trust %[1]s", address)
	}
	return nil
}

func mayNeedSRV(hop *sip.Uri) bool {
	return hop.Port == 0 && net.ParseIP(strings.Trim(hop.Host, "[]")) == nil
}

// plan reads addresses by the network's settings alone.
func (s *Server) plan() *screen.Profile { return s.cache.Plan() }

// Address returns where the AS listens for SIP.
func (s *Server) Address() netip.AddrPort { return s.agent.Address() }

// Connected reports whether there is a link to the HSS.
func (s *Server) Connected() bool { return s.cache.Connected() }

// Calls returns how many calls are in progress.
func (s *Server) Calls() int { return s.agent.Calls() }

// Stop hangs up the calls, waits for the answers until the context ends, and leaves the HSS.
func (s *Server) Stop(ctx context.Context) {
	s.agent.Shutdown(ctx)
	s.cache.Close()
	s.ut.CloseIdleConnections()
}
