package barringcmd

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
)

// Check is `shush check`.
func Check() cli.Command {
	return cli.Command{
		Name: "check", Args: "WHO", Summary: "say whether a call would go through, and why not",
		Details: "Give one of the first six flags. The other party is read as the subscriber would dial it, from where\n" +
			"the subscriber is. A call between two subscribers is judged at both ends.\n" +
			"The exit status is 0 whether the call is allowed or refused.",
		Usual: []string{"to", "from", "register", "manage", "divert-to", "transfer"},
		Examples: []string{
			"shush check +4930123456 --to 0033123456789",
			"shush check +4930123456 --from +33123456789 --anonymous --roaming-in FR",
			"shush check +4930123456 --transfer incoming --transfer +33123456789",
		},
		Flags: []cli.Flag{
			cli.Text("to", "a call to this `CALLEE`"),
			cli.Text("from", "a call from this `CALLER`, who may be anonymous or unknown"),
			cli.Toggle("register", "a registration where the subscriber is"),
			cli.Toggle("manage", "a change that the subscriber makes to a service"),
			cli.Text("divert-to", "the registration of this diverted-to `ADDRESS`"),
			cli.Texts("transfer", "a transfer; give each `LEG` as a callee, or as incoming"),

			cli.Text("roaming-in", "as if in a visited network of this `COUNTRY`, which may be the home country"),
			cli.Text("visited-network", "as if in the network that a P-CSCF calls by this `NAME`"),
			cli.Toggle("at-home", "as if in the home network"),
			cli.Text("at", "as at this `TIME`: RFC 3339, or the start of a date, local time"),
			cli.Toggle("anonymous", "the caller withholds its identity"),
			cli.Toggle("diverted", "the call was diverted; with --to, it is the leg that the network diverts"),
			cli.Texts("media", "the call offers this `MEDIUM`, such as audio or video"),
			cli.Toggle("sms", "a short message"),
			cli.Text("service", "another basic service `GROUP`: fax, data, video, voice-group"),
			cli.Text("service-centre", "the `ADDRESS` through which a short message goes (default: the network setting)"),
			cli.Text("presence", "the callee's presence `ACTIVITY`, such as meeting"),
			cli.Text("group", "the caller selects this closed user `GROUP`"),
			cli.Toggle("outgoing-access", "the caller asks for outgoing access"),
			cli.Text("cug", "the call has the CUG body in this `FILE`"),
			cli.Toggle("without-exhc", "the visited network applies boic in place of boic-exhc"),
			cli.Toggle("transferring", "a call that the subscriber transferred earlier is still up"),
		},
		Run: check,
	}
}

var sdpMedia = []string{"audio", "video", "text", "application", "message", "image"}

func check(r *cli.Run) (err error) {
	in := api.CheckRequest{
		Subject: r.Subject(0), To: r.String("to"), From: r.String("from"), Register: r.Bool("register"), Manage: r.Bool("manage"),
		DivertTo: r.String("divert-to"), Transfer: r.StringSlice("transfer"),
		RoamingIn: r.Optional("roaming-in"), At: cli.Parsed(r, "at", cli.ParseTime), Anonymous: r.Bool("anonymous"), Diverted: r.Bool("diverted"),
		Media: cli.Words(r.StringSlice("media")...), Service: cli.Parsed(r, "service", barring.ParseService),
		ServiceCentre: r.String("service-centre"), Presence: r.String("presence"), WithoutExHC: r.Bool("without-exhc"),
		Transferring: r.Bool("transferring"), Group: r.String("group"), OutgoingAccess: r.Bool("outgoing-access"),
		VisitedNetwork: r.String("visited-network"),
	}
	asked := []bool{in.To != "", in.From != "", in.Register, in.Manage, in.DivertTo != "", len(in.Transfer) > 0}
	if len(slices.DeleteFunc(asked, func(is bool) bool { return !is })) != 1 {
		r.Misused("say what to check with one of --to CALLEE, --from CALLER, --register, --manage, --divert-to and --transfer")
	}
	r.Exclusive("roaming-in", "at-home")
	r.Exclusive("visited-network", "roaming-in")
	r.Exclusive("visited-network", "at-home")
	r.Exclusive("cug", "group")
	r.Exclusive("cug", "outgoing-access")
	r.Exclusive("sms", "service")
	r.Exclusive("sms", "media")
	if r.Bool("at-home") {
		in.RoamingIn = new("")
	}
	if r.Bool("sms") {
		in.Service = barring.SMS
	} else if r.IsSet("service-centre") && in.Service != barring.SMS {
		r.Misused("--service-centre is that of a short message; give --sms too")
	}
	if r.IsSet("cug") {
		if in.CUGBody, err = readCUGBody(r, r.String("cug")); err != nil {
			return err
		}
	}
	for _, medium := range in.Media { // any name may stand in a rule, so a slip cannot be refused
		if !slices.Contains(sdpMedia, strings.ToLower(medium)) {
			r.Notef("warning: %.40q is none of the usual media: %s", medium, cli.Joined(sdpMedia))
		}
	}
	return cli.CallAndShow(r, api.Check, in, func(v view.Verdict) { sayVerdict(r, v) })
}

func readCUGBody(r *cli.Run, name string) (*string, error) {
	const longest = 64 << 10
	file, err := r.Open(name)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(file, longest+1))
	if err == nil && len(body) > longest {
		err = fmt.Errorf("it is larger than the limit of %d bytes for a CUG body", longest)
	}
	if err == nil {
		body, err = xmldoc.FromFile(body)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return new(string(body)), nil
}

func sayVerdict(r *cli.Run, v view.Verdict) {
	r.Sayf("%s", headline(v))
	subscribers := map[screen.End]change.Who{screen.Caller: v.Caller, screen.Callee: v.Callee}
	if v.DecidedAt != "" {
		r.Sayf("The %s's end decided.", v.DecidedAt)
	}
	t := r.Table("  ")
	var end screen.End
	for _, s := range v.Steps {
		if s.End != end {
			t.Flush()
			r.Sayf("For the %s, %s:", s.End, subscribers[s.End])
			t, end = r.Table("  "), s.End
		}
		t.Row(string(s.Stage), s.Text)
	}
	for _, e := range v.Blocklist {
		t.Row("entry", entryInFull(e))
	}
	for _, b := range v.Bars {
		if b.Since.After(time.Now()) {
			t.Row("bar", describe.ScheduledInFull(b))
		} else {
			t.Row("bar", describe.BarInFull(b))
		}
	}
	if len(v.Rules) > 1 { // one alone is in the steps
		for _, rule := range v.Rules {
			t.Row("rule", describe.Rule(rule))
		}
	}
	t.Flush()
	for _, command := range v.Lift {
		r.Sayf("To lift it: %s", strings.Join(cli.Each(command, cli.ShellWord), " "))
	}
	for _, p := range v.Unconfirmed {
		r.Sayf("Warning: %s has not confirmed the latest %s (%s), and may judge otherwise.",
			p.Host, describe.Topic(p.Topic), describe.PushState(p))
	}
}

func entryInFull(e view.BlocklistEntry) string {
	text := fmt.Sprintf("%s (reason %s", e.Pattern, e.Reason)
	if !e.Until.IsZero() {
		text += ", until " + cli.When(e.Until)
	}
	text += fmt.Sprintf("), added by %s on %s", e.Author, cli.When(e.Since))
	if e.Note != "" {
		text += ": " + e.Note
	}
	return text
}

func headline(v view.Verdict) string {
	var heard string
	if v.Announcement != "" {
		heard = ", after the caller has heard " + v.Announcement.File()
	}
	switch {
	case v.Unreadable != "":
		return fmt.Sprintf("No verdict: the data is unreadable, and an AS would answer %d.", v.SIPStatus)
	case v.Redirect != "":
		return fmt.Sprintf("Refused by %s, and redirected to %s.", v.DecidedBy, v.Redirect)
	case v.Q850Cause != 0:
		return fmt.Sprintf("Refused by %s, with SIP %d and Q.850 cause %d%s.", v.DecidedBy, v.SIPStatus, v.Q850Cause, heard)
	case !v.Allowed:
		return fmt.Sprintf("Refused by %s, with SIP %d%s.", v.DecidedBy, v.SIPStatus, heard)
	case v.Emergency:
		return "Allowed, as an emergency call."
	case v.CUG.Outcome != cug.NonCUG:
		return fmt.Sprintf("Allowed, as a %s call with the interlock %s.", v.CUG.Outcome, v.CUG.Interlock)
	}
	return "Allowed."
}
