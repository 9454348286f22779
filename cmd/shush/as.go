package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
	"github.com/urfave/cli/v2"

	"example.com/shush/diameter"
	"example.com/shush/internal/api"
	"example.com/shush/internal/as"
	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func asCommand() command {
	return command{
		name: "as", summary: "run the barring AS, a SIP B2BUA that works against any HSS",
		details: "Behind an S-CSCF it serves the user of P-Served-User, or else the caller or callee, if its Route has ;orig or ;term.\n" +
			"Otherwise it stands alone, and serves both the caller and the callee.\n\n" +
			"Each flag can also be set by a variable, as in SHUSH_NEXT_HOP, or in the TOML file of --config.",
		examples: []string{
			"shush as --hss 127.0.0.1:3868 --sip 127.0.0.1:5060 --next-hop 127.0.0.1:5070",
			"shush as --hss hss.ims.example:3868 --sip 192.0.2.10:5060 --trust 192.0.2.0/24 --ut https://hss.ims.example:8443",
		},
		flags: slices.Concat(shFlags(), []cli.Flag{
			textOr("watchdog", diameter.DefaultWatchdog.String(), "probe the link after this `DURATION` of silence"),
			textOr("hss-down", "refuse", "the `POLICY` for users who are not cached while the HSS gives no answer: refuse or allow"),
			textOr("cache", strconv.Itoa(cache.DefaultSize), "keep the data of `N` users, besides those with a call"),
			textOr("lease", "1h", "subscribe for this `DURATION` at a time"),

			textOr("sip", "127.0.0.1:5060", "listen for SIP on `HOST:PORT`, over UDP and TCP"),
			text("advertise", "the `HOST` for Via and Contact, if it is not that of --sip"),
			texts("trust", "accept SIP from this `CIDR` or address, instead of from loopback"),
			text("next-hop", "send requests that have no Route to `HOST:PORT`, with ;transport=udp or tcp if need be"),
			textOr("max-calls", strconv.Itoa(as.DefaultMaxCalls), "refuse more than `N` calls at once, emergency calls aside"),
			textOr("max-silence", "12h", "hang up a call that has no session timer after this `DURATION` without a re-INVITE or UPDATE"),

			text("barred-destination", "send the outgoing calls that ODB refuses to this `URI`"),
			text("voicemail", "send the anonymous calls that ACR refuses to this `URI`"),
			text("announcement", "send other barred calls to this `URI`"),
			toggle("cug-onward", "standing alone, send a group call to a stranger with its CUG body, since the next network carries groups"),
			toggle("no-cug-onward", "behind an S-CSCF too, answer 500 to a closed call that would leave with its CUG body"),
			text("ut", "hand dialled barring codes to the HSS's Ut listener at this `URL`; without it they are refused"),
			text("ut-ca", "the PEM `FILE` with the authority of the Ut listener's certificate"),
			textOr("dynamic-bar-code", as.DefaultDynamicBarCode, "the service `CODE` that bars the last caller, as in *60#"),
			toggle("no-dynamic-barring", "let no user bar a caller by 603, BYE or code"),

			texts("network", "a network setting, as `NAME=VALUE`, for an HSS that has none"),
			texts("home-network", "a P-Visited-Network-ID `NAME` that means the home network"),
			texts("visited-network", "the country of a P-Visited-Network-ID that has no MCC, as `NAME=COUNTRY`"),
		}, settingsFlags()),
		run: runAS,
	}
}

func runAS(r *run) error {
	config, err := r.asConfig()
	if err != nil {
		return err
	}
	server, err := as.Start(config)
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "listen" {
		return fmt.Errorf("%w; choose another address with --sip HOST:PORT", err)
	}
	if err != nil {
		return err
	}
	config.Log.Info().Stringer("sip", server.Address()).Str("origin_host", string(config.Sh.Client.Host)).Str("hss", config.Sh.HSS).Bool("connected", server.Connected()).Msg("serving")
	<-r.ctx().Done()
	config.Log.Info().Int("calls", server.Calls()).Msg("stopping")
	ctx, cancel := context.WithTimeout(context.Background(), stopPatience)
	defer cancel()
	server.Stop(ctx)
	return nil
}

func (r *run) asConfig() (as.Config, error) {
	if err := r.applySettings(); err != nil {
		return as.Config{}, err
	}
	link := r.shLink()
	link.Watchdog = parsed(r, "watchdog", parseDuration)
	config := as.Config{
		SIP: b2bua.Config{
			Listen: parsed(r, "sip", parseAddress), Advertise: parsed(r, "advertise", parseSIPHost),
			NextHop: parsed(r, "next-hop", parseNextHop), MaxSilence: parsed(r, "max-silence", parseDuration),
		},
		Sh: cache.Config{
			HSS: link.address, Client: link.ClientConfig, Timeout: link.timeout,
			Size: parsed(r, "cache", parseCount), Lease: parsed(r, "lease", parseDuration),
			Network: r.fallbackNetwork(),
		},
		AllowUnchecked: parsed(r, "hss-down", parseOutagePolicy), MaxCalls: parsed(r, "max-calls", parseCount),
		Networks:          r.visitedNetworks(),
		BarredDestination: parsed(r, "barred-destination", parseTarget),
		Voicemail:         parsed(r, "voicemail", parseTarget),
		Announcement:      parsed(r, "announcement", parseTarget),
		CUGOnward:         r.Bool("cug-onward"), NoCUGOnward: r.Bool("no-cug-onward"),
		NoDynamicBarring: r.Bool("no-dynamic-barring"),
		DynamicBarCode:   string(parsed(r, "dynamic-bar-code", barring.ParseACRCode)), // it must be as free as that one
		Ut:               parsed(r, "ut", parseServer), UtAuthorities: parsed(r, "ut-ca", readAuthorities),
		Log: r.logger(),
	}
	if config.CUGOnward && config.NoCUGOnward {
		r.misused("--cug-onward and --no-cug-onward contradict each other; give one")
	}
	for _, word := range words(r.StringSlice("trust")...) {
		network, err := api.ParseNetwork(word)
		if err != nil {
			r.misused("--trust: %w", err)
		}
		config.SIP.Trusted = append(config.SIP.Trusted, network)
	}
	if config.Ut != nil && exposed(config.Ut) && !r.plainHTTP() {
		r.misused("dialled passwords would cross the network unencrypted; serve with --ut-cert and use https://, or add --plain-http")
	}
	return config, r.flagErr
}

func (r *run) fallbackNetwork() (network shprofile.Network) {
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
			r.misused("--network: %w", err)
		}
	}
	return network
}

func (r *run) visitedNetworks() as.Networks {
	networks := as.Networks{Visited: map[string]identity.Country{}}
	for _, name := range r.StringSlice("home-network") {
		networks.Home = append(networks.Home, strings.ToLower(strings.TrimSpace(name)))
	}
	for _, pair := range r.StringSlice("visited-network") {
		name, code, _ := strings.Cut(pair, "=")
		country, err := identity.ParseCountry(code)
		if err != nil {
			r.misused("--visited-network: %.80q does not end in a country; write it as in partner.example=FR", pair)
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
	if _, err := identity.ParsePublic(text); err != nil || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' }) || sip.ParseUri(text, uri) != nil {
		return nil, fmt.Errorf("%.80q is not a place to call; write a URI as in sip:barred@192.0.2.20:5060, or a number", s)
	}
	if uri.IsEncrypted() {
		return nil, fmt.Errorf("%.80q needs TLS, which the AS does not have; write sip: for sips:", s)
	}
	return uri, nil
}
