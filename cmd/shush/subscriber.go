package main

import (
	"cmp"
	"reflect"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
)

func subscriberCommand() command {
	return command{name: "subscriber", summary: "add, change, show, list and delete subscribers", subcommands: []command{{
		name: "add", args: "NUMBER", summary: "add a subscriber, who always has the number's tel URI",
		examples: []string{
			"shush subscriber add +4930123456",
			"shush subscriber add '+49 30 123-457' --identity sip:alice@ims.example --imsi 262011234567890",
			"shush subscriber add +4930123000..+4930123999",
		},
		flags: withWait(append([]cli.Flag{
			texts("identity", "a further public identity: a SIP or tel `URI` that shares the number's data"),
			texts("private-identity", "a private identity, as `USER@REALM`"),
			dryRunFlag(), diffFlag(), skipBadFlag(),
		}, subscriberFlags("")...)...),
		fallback: node.CreateStore, run: addSubscriber,
	}, {
		name: "set", args: "WHO", summary: "change a subscriber's identities, state or location; bars stay",
		details: "An empty value clears a setting.",
		examples: []string{
			"shush subscriber set +4930123456 --roaming-in FR --state registered",
			"shush subscriber set imsi:262011234567890 --number +4930654321",
			"shush subscriber set +4930123456 --value STN-SR=4930555000 --value EPSLocationInformation/MMEName=mme1.ims.example",
		},
		flags: withWait(append([]cli.Flag{
			text("number", "change the number to `NEW`"),
			texts("add-identity", "add a SIP or tel `URI` that shares the data of WHO"),
			texts("remove-identity", "remove a SIP or tel `URI`, a PSI or a wildcard"),
			texts("add-private-identity", "add a private identity, as `USER@REALM`"),
			texts("remove-private-identity", "remove the private identity `USER@REALM`"),
			texts("remove-external-id", "remove the external identifier `LOCAL@DOMAIN`"),
			texts("unbar-identity", "list a `URI` in Data-Reference 10 again"),
		}, subscriberFlags("add-")...)...),
		run: setSubscriber,
	}, {
		name: "show", args: "WHO", summary: "show all that is known of a subscriber",
		examples: []string{"shush subscriber show +4930123456", "shush subscriber show sip:alice@ims.example --json"},
		run:      showSubscriber,
	}, {
		name: "list", summary: "list subscribers by number",
		examples: []string{"shush subscriber list", "shush subscriber list --reason debt"},
		flags: []cli.Flag{
			toggle("barred", "only those with a bar"),
			text("reason", "only those with a bar for this `KEY`"),
		},
		run: listSubscribers,
	}, {
		name: "delete", args: "WHO", summary: "delete a subscriber, and tell the ASs; its history stays",
		examples: []string{"shush subscriber delete +4930123456"},
		flags:    withWait(), run: deleteSubscriber,
	}}}
}

// subscriberFlags are those that add and set share. A flag that extends a list
// has the prefix "add-" in set, where it would otherwise seem to replace the list.
func subscriberFlags(prefix string) []cli.Flag {
	return append([]cli.Flag{
		text("imsi", "the IMSI's `DIGITS`"),
		texts(prefix+"alias-set", "add `URIS`, separated by spaces, that have repository data of their own"),
		text("home-country", "the home `COUNTRY`, if it is not that of the number"),
		text("roaming-in", "the `COUNTRY` of the visited network, such as FR"),
		toggle("at-home", "the subscriber is in the home network"),
		text("state", "the registration `STATE`: not-registered, registered, registered-unreg-services or authentication-pending"),
		text("scscf", "the SIP `URI` of the S-CSCF"),
	}, profileFlags(prefix)...)
}

func (r *run) subscriberSettings() api.Settings {
	r.exclusive("roaming-in", "at-home")
	s := api.Settings{
		IMSI: r.optional("imsi"), HomeCountry: r.optional("home-country"), RoamingIn: r.optional("roaming-in"),
		State: r.optional("state"), SCSCF: r.optional("scscf"), ProfileSettings: r.profileSettings(),
	}
	if r.Bool("at-home") {
		s.RoamingIn = new("")
	}
	return s
}

func (r *run) identities(prefix string) api.Identities {
	ids := api.Identities{
		Public: r.StringSlice(prefix + "identity"), Private: r.StringSlice(prefix + "private-identity"),
		PSIs: r.StringSlice(prefix + "psi"), Wildcards: r.StringSlice(prefix + "wildcard"), External: r.StringSlice(prefix + "external-id"),
	}
	for _, set := range r.StringSlice(prefix + "alias-set") {
		ids.AliasSets = append(ids.AliasSets, strings.Fields(set))
	}
	return ids
}

func addSubscriber(r *run) error {
	s := r.subscriberSettings()
	if r.isList(0) {
		return addBlock(r, s)
	}
	out, err := call(r, api.AddSubscriber, api.AddRequest{Number: r.arg(0), Identities: r.identities(""), Settings: s, Waiting: r.waiting()})
	if err == nil { // no AS can be subscribed yet, so there is no more to say
		err = show(r, out, func(api.Edited) { r.sayf("Added %s as %s.", out.Subscriber.Number, joined(out.Subscriber.Identities)) })
	}
	if err != nil {
		return err
	}
	return r.checkConfirmed(out.Delivery)
}

func setSubscriber(r *run) error {
	s := api.SetRequest{
		Number: r.String("number"), Additions: api.Additions(r.identities("add-")), Settings: r.subscriberSettings(),
		RemoveIdentities: r.StringSlice("remove-identity"), RemovePrivate: r.StringSlice("remove-private-identity"),
		RemoveExternal: r.StringSlice("remove-external-id"), UnbarIdentities: r.StringSlice("unbar-identity"),
	}
	if reflect.ValueOf(s).IsZero() {
		r.misused("nothing to set; `shush subscriber set --help` lists the flags")
	}
	s.Subject, s.Waiting = r.subject(0), r.waiting()
	return submit(r, api.SetSubscriber, s, r.sayEdited)
}

func (r *run) sayEdited(out api.Edited) {
	if out.PassedOver != nil {
		r.notef("warning: these elements are no data that Sh-Data defines for a subscriber, and were not stored: %s", joined(out.PassedOver))
	}
	if out.Changed {
		r.sayf("Changed %s.", cmp.Or(string(out.Subscriber.Number), "the network"))
	} else {
		r.sayf("That is how %s was already; nothing changed.", cmp.Or(string(out.Subscriber.Number), "the network"))
	}
}

func deleteSubscriber(r *run) error {
	return submit(r, api.DeleteSubscriber, api.DeleteRequest{Subject: r.subject(0), Waiting: r.waiting()}, func(out api.Edited) {
		r.sayf("Deleted %s. Its history stays.", out.Subscriber.Number)
	})
}

func listSubscribers(r *run) error {
	in := api.SubscribersRequest{Paging: wholePages}
	if r.IsSet("barred") {
		in.Barred = new(r.Bool("barred"))
	}
	if r.IsSet("reason") {
		in.Reason = string(r.reason())
	}
	return showTable(r, pages(r, api.ListSubscribers, in), "No subscribers.", "NUMBER|IMSI|BARS", func(s api.Subscriber) []string {
		bars := each(s.Bars, func(b api.Bar) string { return b.Category.String() + " (" + string(b.Reason) + ")" })
		return []string{string(s.Number), cmp.Or(string(s.IMSI), "-"), cmp.Or(joined(bars), "-")}
	})
}
