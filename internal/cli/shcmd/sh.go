// Package shcmd has the commands that speak Sh to any HSS, and the flags of a Diameter link.
package shcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Sh is `shush sh`.
func Sh() cli.Command {
	return cli.Command{Name: "sh", Summary: "speak Sh to any HSS, as an AS would", Subcommands: []cli.Command{
		pullCommand(), updateCommand(), subscribeCommand(), loadCommand(), referencesCommand(),
	}}
}

// LinkFlags are those of every command that connects to an HSS.
func LinkFlags(more ...cli.Flag) []cli.Flag {
	return slices.Concat(more, []cli.Flag{cli.Text("hss", HSSUsage)}, ClientFlags())
}

// HSSUsage is the help for --hss.
const HSSUsage = "the `HOST:PORT` of the HSS or of a relay, after any tls:// or sctp:// (default: $SHUSH_HSS, or else " +
	node.DefaultListen + ")"

// ClientFlags are LinkFlags without --hss.
func ClientFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		cli.TextOr("origin-host", "as.ims.example", "this AS's Diameter identity: a domain `NAME`"),
		cli.TextOr("origin-realm", string(node.DefaultRealm), "this AS's `REALM`"),
		cli.Text("destination-host", "the `NAME` of the HSS, to pick one behind a relay"),
		cli.Text("destination-realm", "the `REALM` of the HSS, if it is not that of the peer"),
		cli.TextOr("features", "all",
			"the `FEATURES` to list: all, none, or some of notif-eff, update-eff, update-eff-enhance, additional-msisdn"),
		cli.TextOr("timeout", "5s", "wait this `DURATION` for each answer"),
	}, CertificateFlags())
}

// Link is the way to an HSS.
type Link struct {
	Address string
	Timeout time.Duration
	sh.ClientConfig
}

// ReadLink reads LinkFlags.
func ReadLink(r *cli.Run) Link {
	return ReadLinkTo(r, cmp.Or(r.String("hss"), os.Getenv("SHUSH_HSS"), node.DefaultListen))
}

// ReadLinkTo reads ClientFlags, for a link to the first of the addresses or else to any other.
func ReadLinkTo(r *cli.Run, addresses ...string) Link {
	l := Link{
		Address: addresses[0],
		Timeout: cli.Parsed(r, "timeout", times.ParseDuration),
		ClientConfig: sh.ClientConfig{
			Host: cli.Parsed(r, "origin-host", identity.ParseHost), Realm: cli.Parsed(r, "origin-realm", identity.ParseHost),
			DestinationHost:  cli.Parsed(r, "destination-host", identity.ParseHost),
			DestinationRealm: cli.Parsed(r, "destination-realm", identity.ParseHost),
			Features:         cli.Parsed(r, "features", parseFeatures),
			OnNotify:         notNow,
		},
	}
	for _, address := range addresses {
		if _, err := ParseDiameterAddress(address); err != nil {
			r.Misused("--hss: %w", err)
		}
	}
	if name := r.RemoteFlagGiven(); name != "" { // or the request would quietly go to the default HSS
		r.Misused("--%s is for the REST API, and this command speaks Diameter; name the HSS with --hss HOST:PORT", name)
	}
	l.Credentials = credentials(r, addresses...)
	return l
}

// notNow leaves a PNR to another link of the same Origin-Host. Success would swallow it,
// and 5107 would end the subscription.
func notNow(sh.Notification) error {
	return &sh.Error{Result: diameter.TooBusy, Message: "this link is about to close; send the PNR again"}
}

// dial connects, unless a flag was wrong.
func dial(r *cli.Run, l Link) (*sh.Client, error) {
	if r.FlagErr != nil {
		return nil, r.FlagErr
	}
	return within(r, l, func(ctx context.Context) (*sh.Client, error) { return sh.Dial(ctx, l.Address, l.ClientConfig) })
}

// within gives one exchange its time.
func within[T any](r *cli.Run, l Link, exchange func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(r.Ctx(), l.Timeout)
	defer cancel()
	answer, err := exchange(ctx)
	return answer, l.explain(err)
}

// explain words the two common ways of not reaching an HSS.
func (l Link) explain(err error) error {
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("nothing listens at %s; start an HSS with `shush serve --lab`, or name one with --hss", l.Address)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%s did not answer within %v; --timeout allows it longer", l.Address, l.Timeout)
	}
	return err
}

func parseFeatures(s string) (features sh.Features, _ error) {
	known := map[string]sh.Features{"all": sh.AllFeatures, "none": 0}
	for f := sh.NotifEff; f&sh.AllFeatures != 0; f <<= 1 {
		known[strings.ToLower(f.String())] = f
	}
	for _, word := range cli.Words(s) {
		f, ok := known[strings.ToLower(word)]
		if !ok {
			return 0, fmt.Errorf("%.40q is not a feature; use all, none, or some of %s", word, sh.AllFeatures)
		}
		features |= f
	}
	return features, nil
}

func userFlags() []cli.Flag {
	return []cli.Flag{
		cli.Toggle("by-msisdn", "send WHO, a number, as MSISDN and not as its tel URI"),
		cli.Text("user-name", "also send this `NAME` as User-Name: a private identity or an IMSI"),
		cli.Text("wildcarded-psi", "also send the `WILDCARD` that the PSI matches"),
		cli.Text("wildcarded-impu", "also send the `WILDCARD` that the user identity matches"),
	}
}

// shUser reads the first argument and userFlags.
func shUser(r *cli.Run) sh.User {
	r.Exclusive("wildcarded-psi", "wildcarded-impu")
	user := sh.User{
		UserName:       r.String("user-name"),
		WildcardedPSI:  cli.Parsed(r, "wildcarded-psi", identity.ParseWildcard),
		WildcardedIMPU: cli.Parsed(r, "wildcarded-impu", identity.ParseWildcard),
	}
	key, err := identity.Country("").ParseKey(r.Arg(0))
	scheme, rest, _ := strings.Cut(string(key), ":")
	switch number, isNumber := identity.Public(key).Number(); {
	case err != nil:
		r.Misused("%w", err)
	case scheme == "imsi" || scheme == "impi":
		r.Misused("Sh cannot name a user by %s; give a number, a URI or extid:LOCAL@DOMAIN, and %s as --user-name", key, rest)
	case r.Bool("by-msisdn") && !isNumber:
		r.Misused("--by-msisdn needs a number, and %s is none", key)
	case r.Bool("by-msisdn"):
		user.MSISDN = number
	case scheme == "extid":
		user.ExternalIdentifier = rest
	default:
		user.Public = identity.Public(key)
	}
	return user
}

func userText(u sh.User) string {
	return cmp.Or(string(u.Public), string(u.MSISDN), "extid:"+u.ExternalIdentifier)
}

// selectionFlags say which data a UDR or SNR is about.
func selectionFlags(more ...cli.Flag) []cli.Flag {
	return slices.Concat([]cli.Flag{
		cli.Text("ref", "the Data-References: `REFS` by number or name, as in 10,17; shush sh references lists them"),
		cli.Text("identity-set", "for reference 10, the `SETS`: all, registered, implicit, alias"),
		cli.Text("server-name", "for references 13 and 19, the SIP `URI` of the AS"),
		cli.Texts("dsai-tag", "for reference 19, a `TAG`"),
	}, more, userFlags())
}

// selection reads WHO [ITEM...] and selectionFlags.
func selection(r *cli.Run) sh.Selection {
	s := sh.Selection{User: shUser(r), References: cli.Parsed(r, "ref", cli.ParseReferences), Keys: shprofile.Keys{
		IdentitySets: cli.Parsed(r, "identity-set", cli.ListOf(shprofile.ParseIdentitySet)),
		ServerName:   cli.Parsed(r, "server-name", identity.ParsePublic), DSAITags: r.StringSlice("dsai-tag"),
	}}
	for _, arg := range r.Args().Tail() {
		item, err := shprofile.ParseServiceIndication(arg)
		if err != nil {
			r.Misused("%w", err)
		}
		s.ServiceIndications = append(s.ServiceIndications, item)
	}
	repository := slices.Contains(s.References, shprofile.RepositoryData)
	if !repository && (len(s.References) == 0 || s.ServiceIndications != nil) {
		s.References, repository = slices.Insert(s.References, 0, shprofile.RepositoryData), true
	}
	if repository && s.ServiceIndications == nil {
		s.ServiceIndications = []shprofile.ServiceIndication{shprofile.ODBInformation}
	}
	checkKeys(r, s.References)
	return s
}

// checkKeys refuses a key that no reference has, which would be dropped without a word.
func checkKeys(r *cli.Run, references []shprofile.DataReference) {
	keys := shprofile.ReferencesOf(references...).AccessKeys()
	for _, flag := range []struct {
		name   string
		key    shprofile.AccessKey
		needed bool
	}{
		{"identity-set", shprofile.ByIdentitySet, false}, {"dsai-tag", shprofile.ByDSAITag, true}, {"server-name", shprofile.ByServerName, true},
		{"domain", shprofile.ByDomain, false}, {"nodes", shprofile.ByDomain, false}, {"location", shprofile.ByCurrentLocation, false},
	} {
		switch has := keys&flag.key != 0; {
		case r.IsSet(flag.name) && !has:
			r.Misused("--%s does not apply to Data-Reference %s; choose another with --ref", flag.name, cli.Joined(references))
		case !r.IsSet(flag.name) && has && flag.needed:
			r.Misused("Data-Reference %s needs --%s", cli.Joined(references), flag.name)
		}
	}
}

// maskOf makes a parser of one bit into one of a list of them.
func maskOf[T ~uint8](parse func(string) (T, error)) func(string) (T, error) {
	return func(s string) (mask T, _ error) {
		bits, err := cli.ListOf(parse)(s)
		for _, bit := range bits {
			mask |= bit
		}
		return mask, err
	}
}
