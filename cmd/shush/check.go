package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
)

func checkCommand() command {
	return command{
		name: "check", args: "WHO", summary: "say whether a call would go through, and why not",
		details: "Give one of the first six flags. The other party is read as the subscriber would dial it, from where\n" +
			"the subscriber is. A call between two subscribers is judged at both ends.\n" +
			"The exit status is 0 whether the call is allowed or refused.",
		examples: []string{
			"shush check +4930123456 --to 0033123456789",
			"shush check +4930123456 --from +33123456789 --anonymous --roaming-in FR",
			"shush check +4930123456 --transfer incoming --transfer +33123456789",
		},
		flags: []cli.Flag{
			text("to", "a call to this `CALLEE`"),
			text("from", "a call from this `CALLER`, who may be anonymous or unknown"),
			toggle("register", "a registration where the subscriber is"),
			toggle("manage", "a change that the subscriber makes to a service"),
			text("divert-to", "the registration of this diverted-to `ADDRESS`"),
			texts("transfer", "a transfer; give each `LEG` as a callee, or as incoming"),

			text("roaming-in", "as if in a visited network of this `COUNTRY`, which may be the home country"),
			toggle("at-home", "as if in the home network"),
			text("at", "as at this `TIME`: RFC 3339, or the start of a date, local time"),
			toggle("anonymous", "the caller withholds its identity"),
			toggle("diverted", "the call was diverted; with --to, it is the leg that the network diverts"),
			texts("media", "the call offers this `MEDIUM`, such as audio or video"),
			toggle("sms", "a short message"),
			text("service", "another basic service `GROUP`: fax, data, video, voice-group"),
			text("service-centre", "the `ADDRESS` through which a short message goes (default: the network setting)"),
			text("presence", "the callee's presence `ACTIVITY`, such as meeting"),
			text("group", "the caller selects this closed user `GROUP`"),
			toggle("outgoing-access", "the caller asks for outgoing access"),
			text("cug", "the call has the CUG body in this `FILE`"),
			toggle("without-exhc", "the visited network applies boic in place of boic-exhc"),
			toggle("transferring", "a call that the subscriber transferred earlier is still up"),
		},
		run: check,
	}
}

var sdpMedia = []string{"audio", "video", "text", "application", "message", "image"}

func check(r *run) (err error) {
	in := api.CheckRequest{
		Subject: r.subject(0), To: r.String("to"), From: r.String("from"), Register: r.Bool("register"), Manage: r.Bool("manage"),
		DivertTo: r.String("divert-to"), Transfer: r.StringSlice("transfer"),
		RoamingIn: r.optional("roaming-in"), At: parsed(r, "at", parseTime), Anonymous: r.Bool("anonymous"), Diverted: r.Bool("diverted"),
		Media: words(r.StringSlice("media")...), Service: parsed(r, "service", barring.ParseService), ServiceCentre: r.String("service-centre"),
		Presence: r.String("presence"), WithoutExHC: r.Bool("without-exhc"), Transferring: r.Bool("transferring"),
		Group: r.String("group"), OutgoingAccess: r.Bool("outgoing-access"),
	}
	asked := []bool{in.To != "", in.From != "", in.Register, in.Manage, in.DivertTo != "", len(in.Transfer) > 0}
	if len(slices.DeleteFunc(asked, func(is bool) bool { return !is })) != 1 {
		r.misused("say what to check with one of --to CALLEE, --from CALLER, --register, --manage, --divert-to and --transfer")
	}
	r.exclusive("roaming-in", "at-home")
	r.exclusive("cug", "group")
	r.exclusive("cug", "outgoing-access")
	r.exclusive("sms", "service")
	r.exclusive("sms", "media")
	if r.Bool("at-home") {
		in.RoamingIn = new("")
	}
	if r.Bool("sms") {
		in.Service = barring.SMS
	} else if r.IsSet("service-centre") && in.Service != barring.SMS {
		r.misused("--service-centre is that of a short message; give --sms too")
	}
	if r.IsSet("cug") {
		if in.CUGBody, err = r.readCUGBody(r.String("cug")); err != nil {
			return err
		}
	}
	for _, medium := range in.Media { // any name may stand in a rule, so a slip cannot be refused
		if !slices.Contains(sdpMedia, strings.ToLower(medium)) {
			r.notef("warning: %.40q is none of the usual media: %s", medium, joined(sdpMedia))
		}
	}
	return ask(r, api.Check, in, r.sayVerdict)
}

func (r *run) readCUGBody(name string) (*string, error) {
	const longest = 64 << 10
	file, err := r.open(name)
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

func (r *run) sayVerdict(v api.Verdict) {
	r.sayf("%s", headline(v))
	subscribers := map[screen.End]change.Who{screen.Caller: v.Caller, screen.Callee: v.Callee}
	if v.DecidedAt != "" {
		r.sayf("The %s's end decided.", v.DecidedAt)
	}
	t := r.table("  ")
	var end screen.End
	for _, s := range v.Steps {
		if s.End != end {
			t.flush()
			r.sayf("For the %s, %s:", s.End, subscribers[s.End])
			t, end = r.table("  "), s.End
		}
		t.row(string(s.Stage), s.Text)
	}
	for _, b := range v.Bars {
		t.row("bar", barInFull(b))
	}
	if len(v.Rules) > 1 { // one alone is in the steps
		for _, rule := range v.Rules {
			t.row("rule", ruleInFull(rule))
		}
	}
	t.flush()
	for _, command := range v.Lift {
		r.sayf("To lift it: %s", strings.Join(each(command, shellWord), " "))
	}
	for _, p := range v.Unconfirmed {
		r.sayf("Warning: %s has not confirmed the latest %s (%s), and may judge otherwise.", p.Host, topicData(p.Topic), pushState(p))
	}
}

func headline(v api.Verdict) string {
	switch {
	case v.Unreadable != "":
		return fmt.Sprintf("No verdict: the data is unreadable, and an AS would answer %d.", v.SIPStatus)
	case v.Q850Cause != 0:
		return fmt.Sprintf("Refused by %s, with SIP %d and Q.850 cause %d.", v.DecidedBy, v.SIPStatus, v.Q850Cause)
	case !v.Allowed:
		return fmt.Sprintf("Refused by %s, with SIP %d.", v.DecidedBy, v.SIPStatus)
	case v.Emergency:
		return "Allowed, as an emergency call."
	case v.CUG.Outcome != cug.NonCUG:
		return fmt.Sprintf("Allowed, as a %s call with the interlock %s.", v.CUG.Outcome, v.CUG.Interlock)
	}
	return "Allowed."
}
