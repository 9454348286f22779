package servecmd

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/diameter"
	"example.com/shush/internal/api"
	"example.com/shush/internal/as"
	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/shcmd"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring/mmi"
	"example.com/shush/shprofile/identity"
)

// AS is `shush as`.
func AS() cli.Command {
	return cli.Command{
		Name: "as", Summary: "run the barring AS, a SIP B2BUA that works against any HSS",
		Details: "Behind an S-CSCF it serves the user of P-Served-User, or else the caller or callee, if its Route has ;orig or ;term.\n" +
			"Otherwise it stands alone, and serves both the caller and the callee.\n\n" +
			"Give --hss once for each server of a store; the AS moves to the next when one fails.\n" +
			"On SIGTERM or Ctrl-C it drains: new calls get 503 unless they are barred or emergency calls, and those that are up go on.\n\n" +
			"Each flag can also be set by a variable, as in SHUSH_NEXT_HOP, or in the TOML file of --config.",
		Usual:   []string{"hss", "origin-host", "origin-realm", "sip", "next-hop", "trust", "ut", "http", "config", "log-level"},
		Ignores: cli.DataFlag | cli.RemoteFlags,
		Examples: []string{
			"shush as --hss 127.0.0.1:3868 --sip 127.0.0.1:5060 --next-hop 127.0.0.1:5070",
			"shush as --hss hss.ims.example:3868 --sip 192.0.2.10:5060 --trust 192.0.2.0/24 --ut https://hss.ims.example:8443",
		},
		Flags: slices.Concat([]cli.Flag{cli.Texts("hss", shcmd.HSSUsage)}, shcmd.ClientFlags(), []cli.Flag{
			cli.TextOr("watchdog", diameter.DefaultWatchdog.String(), "probe the link after this `DURATION` of silence"),
			cli.TextOr("hss-down", "refuse", "the `POLICY` for users who are not cached while the HSS gives no answer: refuse or allow"),
			cli.TextOr("cache", strconv.Itoa(cache.DefaultSize), "keep the data of `N` users, besides those with a call"),
			cli.TextOr("lease", "1h", "subscribe for this `DURATION` at a time"),

			cli.TextOr("sip", "127.0.0.1:5060", "listen for SIP on `HOST:PORT`, over UDP and TCP"),
			cli.Text("advertise", "the `HOST` for Via and Contact, if it is not that of --sip"),
			cli.Texts("trust", "accept SIP from this `CIDR` or address, instead of from loopback"),
			cli.Text("next-hop", "send requests that have no Route to `HOST:PORT`, with ;transport=udp or tcp if need be"),
			cli.TextOr("max-calls", strconv.Itoa(as.DefaultMaxCalls), "refuse more than `N` calls at once, emergency calls aside"),
			cli.TextOr("max-silence", "12h", "hang up a call that has no session timer after this `DURATION` without a re-INVITE or UPDATE"),
			cli.TextOr("drain", "5m", "after SIGTERM, give the calls this `DURATION` to end; 0 hangs up at once, as does a second signal"),
			cli.Text("http", "serve /healthz, /readyz and /metrics on `HOST:PORT`, to anyone who can reach it"),

			cli.Text("barred-destination", "send the outgoing calls that ODB refuses to this `URI`"),
			cli.Text("voicemail", "send the anonymous calls that ACR refuses to this `URI`"),
			cli.Text("announcement", "send other barred calls that hear no recording to this `URI`"),
			cli.Toggle("cug-onward", "standing alone, send a group call to a stranger with its CUG body, since the next network carries groups"),
			cli.Toggle("no-cug-onward", "behind an S-CSCF too, answer 500 to a closed call that would leave with its CUG body"),
			cli.Text("ut", "hand dialled barring codes to the HSS's Ut listener at this `URL`; without it they are refused"),
			cli.Text("ut-ca", "the PEM `FILE` with the authority of the Ut listener's certificate"),
			cli.TextOr("dynamic-bar-code", as.DefaultDynamicBarCode, "the service `CODE` that bars the last caller, as in *60#"),
			cli.Toggle("no-dynamic-barring", "let no user bar a caller by 603, BYE or code"),

			cli.Texts("network", "a network setting, as `NAME=VALUE`, for an HSS that has none"),
			cli.Texts("home-network", "a P-Visited-Network-ID `NAME` that means the home network"),
			cli.Texts("visited-network", "the country of a P-Visited-Network-ID that has no MCC, as `NAME=COUNTRY`"),
		}, mediaFlags(), cli.SettingsFlags()),
		Run: runAS,
	}
}

func asConfig(r *cli.Run) (as.Config, error) {
	if err := r.ApplySettings(); err != nil {
		return as.Config{}, err
	}
	hsss := cli.Words(r.StringSlice("hss")...)
	if len(hsss) == 0 {
		hsss = []string{node.DefaultListen}
	}
	link := shcmd.ReadLinkTo(r, hsss...)
	link.Watchdog = cli.Parsed(r, "watchdog", times.ParseDuration)
	config := as.Config{
		SIP: b2bua.Config{
			Listen: cli.Parsed(r, "sip", cli.ParseAddress), Advertise: cli.Parsed(r, "advertise", parseSIPHost),
			Trusted: cli.ParsedEach(r, "trust", api.ParseNetwork),
			NextHop: cli.Parsed(r, "next-hop", parseNextHop), MaxSilence: cli.Parsed(r, "max-silence", times.ParseDuration),
		},
		Sh: cache.Config{
			HSS: link.Address, OtherHSSs: hsss[1:], Client: link.ClientConfig, Timeout: link.Timeout,
			Size: cli.Parsed(r, "cache", cli.ParseCount), Lease: cli.Parsed(r, "lease", times.ParseDuration),
			Network: fallbackNetwork(r),
		},
		AllowUnchecked: cli.Parsed(r, "hss-down", parseOutagePolicy), MaxCalls: cli.Parsed(r, "max-calls", cli.ParseCount),
		Networks:          visitedNetworks(r),
		BarredDestination: cli.Parsed(r, "barred-destination", parseTarget),
		Voicemail:         cli.Parsed(r, "voicemail", parseTarget),
		Announcement:      cli.Parsed(r, "announcement", parseTarget),
		CUGOnward:         r.Bool("cug-onward"), NoCUGOnward: r.Bool("no-cug-onward"),
		NoDynamicBarring: r.Bool("no-dynamic-barring"),
		DynamicBarCode:   string(cli.Parsed(r, "dynamic-bar-code", mmi.ParseACRCode)), // it must be as free as that one
		Ut:               cli.Parsed(r, "ut", cli.ParseServer), UtAuthorities: cli.Parsed(r, "ut-ca", cli.ReadAuthorities),
		Media: mediaConfig(r), Log: r.Logger(),
	}
	if config.CUGOnward && config.NoCUGOnward {
		r.Misused("--cug-onward and --no-cug-onward contradict each other; give one")
	}
	if config.Ut != nil && cli.Exposed(config.Ut) && !r.PlainHTTP() {
		r.Misused("dialled passwords would cross the network unencrypted; serve with --ut-cert and use https://, or add --plain-http")
	}
	return config, r.FlagErr
}

func fallbackNetwork(r *cli.Run) (network shprofile.Network) {
	for _, pair := range r.StringSlice("network") {
		name, value, paired := strings.Cut(pair, "=")
		setting, err := shprofile.FindNetworkSetting(strings.TrimSpace(name))
		if err == nil {
			network, err = setting.Set(network, value)
		}
		if !paired {
			err = fmt.Errorf("%.40q has no value; write it as in country=DE", pair)
		}
		if err != nil {
			r.Misused("--network: %w", err)
		}
	}
	return network
}

func visitedNetworks(r *cli.Run) as.Networks {
	networks := as.Networks{Visited: map[string]identity.Country{}}
	for _, name := range r.StringSlice("home-network") {
		networks.Home = append(networks.Home, strings.ToLower(strings.TrimSpace(name)))
	}
	for _, pair := range r.StringSlice("visited-network") {
		name, code, _ := strings.Cut(pair, "=")
		country, err := identity.ParseCountry(code)
		if err != nil {
			r.Misused("--visited-network: %.80q does not end in a country; write it as in partner.example=FR", pair)
		}
		networks.Visited[strings.ToLower(strings.TrimSpace(name))] = country
	}
	return networks
}

func parseOutagePolicy(s string) (allow bool, _ error) {
	policy := strings.ToLower(strings.TrimSpace(s))
	if policy != "refuse" && policy != "allow" {
		return false, fmt.Errorf("%.40q is not a policy; use refuse or allow", s)
	}
	return policy == "allow", nil
}

func parseSIPHost(s string) (string, error) {
	if address, err := netip.ParseAddr(strings.Trim(s, "[]")); err == nil && !address.IsUnspecified() {
		return address.String(), nil
	}
	if host, err := identity.ParseHost(s); err == nil {
		return string(host), nil
	}
	return "", fmt.Errorf("%.80q is not a host; write a name or an IP address, without a port", s)
}

var nextHopForm = regexp.MustCompile(`(?i)^(?:sip:)?([^@;]+)(?:;lr)?(;transport=(?:udp|tcp))?(?:;lr)?$`)

func parseNextHop(s string) (*sip.Uri, error) {
	if m := nextHopForm.FindStringSubmatch(strings.TrimSpace(s)); m != nil {
		if uri, err := parseTarget("sip:" + m[1] + m[2]); err == nil {
			return uri, nil
		}
	}
	return nil, fmt.Errorf("%.80q is not a next hop; write HOST:PORT, as in 127.0.0.1:5070 or '127.0.0.1:5070;transport=tcp'", s)
}

// parseTarget reads a SIP or tel URI with its parameters, or a number.
func parseTarget(s string) (*sip.Uri, error) {
	text := strings.TrimSpace(s)
	if number, err := identity.ParseNumber(text); err == nil && !strings.Contains(text, ":") {
		text = string(number.URI())
	}
	uri := new(sip.Uri)
	hasSpace := strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' })
	if _, err := identity.ParsePublic(text); err != nil || hasSpace || sip.ParseUri(text, uri) != nil {
		return nil, fmt.Errorf("%.80q is not a place to call; write a URI as in sip:barred@192.0.2.20:5060, or a number", s)
	}
	if uri.IsEncrypted() {
		return nil, fmt.Errorf("%.80q needs TLS, which the AS does not have; write a sip: URI instead", s)
	}
	return uri, nil
}
