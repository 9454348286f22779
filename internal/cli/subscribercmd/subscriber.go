// Package subscribercmd has the commands for subscribers, their data and their history.
package subscribercmd

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/node"
)

// Subscriber is `shush subscriber`.
func Subscriber() cli.Command {
	return cli.Command{Name: "subscriber", Summary: "add, change, show, list, delete and erase subscribers", Subcommands: []cli.Command{{
		Name: "add", Args: "NUMBER", Summary: "add a subscriber, who always has the number's tel URI",
		Usual: []string{"identity", "imsi", "private-identity", "plan", "home-country"},
		Examples: []string{
			"shush subscriber add +4930123456",
			"shush subscriber add '+49 30 123-457' --identity sip:alice@ims.example --imsi 262011234567890",
			"shush subscriber add +4930123000..+4930123999",
		},
		Flags:    addFlags(),
		Fallback: node.CreateStore, Run: addSubscriber,
	}, {
		Name: "set", Args: "WHO", Summary: "change a subscriber's identities, plan, state or location",
		Details: "An empty value clears a setting.",
		Usual:   []string{"number", "imsi", "add-identity", "remove-identity", "plan", "roaming-in", "at-home", "state", "wait"},
		Examples: []string{
			"shush subscriber set +4930123456 --roaming-in FR --state registered",
			"shush subscriber set imsi:262011234567890 --number +4930654321",
			"shush subscriber set +4930123456 --value STN-SR=4930555000 --value EPSLocationInformation/MMEName=mme1.ims.example",
		},
		Flags: submit.WithWait(append([]cli.Flag{
			cli.Text("number", "change the number to `NEW`"),
			cli.Texts("add-identity", "add a SIP or tel `URI` that shares the data of WHO"),
			cli.Texts("remove-identity", "remove a SIP or tel `URI`, a PSI or a wildcard"),
			cli.Texts("add-private-identity", "add a private identity, as `USER@REALM`"),
			cli.Texts("remove-private-identity", "remove the private identity `USER@REALM`"),
			cli.Texts("remove-external-id", "remove the external identifier `LOCAL@DOMAIN`"),
			cli.Texts("unbar-identity", "list a `URI` in Data-Reference 10 again"),
		}, subscriberFlags("add-")...)...),
		Run: setSubscriber,
	}, {
		Name: "show", Args: "WHO", Summary: "show all that is known of a subscriber",
		Examples: []string{"shush subscriber show +4930123456", "shush subscriber show sip:alice@ims.example --json"},
		Run:      showSubscriber,
	}, {
		Name: "list", Summary: "list subscribers by number",
		Examples: []string{"shush subscriber list", "shush subscriber list --reason debt"},
		Flags: []cli.Flag{
			cli.Toggle("barred", "only those with a bar"),
			cli.Toggle("registered", "only those who are registered, with where they are"),
			cli.Text("reason", "only those with a bar for this `KEY`"),
			cli.Text("plan", "only the members of the plan `NAME`, or with none those who have no plan"),
		},
		Run: listSubscribers,
	}, deregisterCommand(), deleteCommand(), eraseCommand()}}
}

func addFlags() []cli.Flag {
	return submit.WithWait(append([]cli.Flag{
		cli.Texts("identity", "a further public identity: a SIP or tel `URI` that shares the number's data"),
		cli.Texts("private-identity", "a private identity, as `USER@REALM`"),
		submit.DryRunFlag(), submit.DiffFlag(), submit.SkipBadFlag(),
	}, subscriberFlags("")...)...)
}

// subscriberFlags are those that add and set share. A flag that extends a list
// has the prefix "add-" in set, where it would otherwise seem to replace the list.
func subscriberFlags(prefix string) []cli.Flag {
	return append([]cli.Flag{
		cli.Text("plan", "the `NAME` of the plan, or none"),
		cli.Text("imsi", "the IMSI's `DIGITS`"),
		cli.Texts(prefix+"alias-set", "add `URIS`, separated by spaces, that have repository data of their own"),
		cli.Text("home-country", "the home `COUNTRY`, if it is not that of the number"),
		cli.Text("roaming-in", "the `COUNTRY` of the visited network, such as FR"),
		cli.Toggle("at-home", "the subscriber is in the home network"),
		cli.Text("state", "the registration `STATE`: not-registered, registered, registered-unreg-services or authentication-pending"),
		cli.Text("scscf", "the SIP `URI` of the S-CSCF"),
	}, profileFlags(prefix)...)
}

func subscriberSettings(r *cli.Run) api.Settings {
	r.Exclusive("roaming-in", "at-home")
	s := api.Settings{
		IMSI: r.Optional("imsi"), HomeCountry: r.Optional("home-country"), RoamingIn: r.Optional("roaming-in"),
		State: r.Optional("state"), SCSCF: r.Optional("scscf"), Plan: r.Optional("plan"), ProfileSettings: profileSettings(r),
	}
	if r.Bool("at-home") {
		s.RoamingIn = new("")
	}
	return s
}

func identities(r *cli.Run, prefix string) api.Identities {
	ids := api.Identities{
		Public: r.StringSlice(prefix + "identity"), Private: r.StringSlice(prefix + "private-identity"),
		PSIs: r.StringSlice(prefix + "psi"), Wildcards: r.StringSlice(prefix + "wildcard"), External: r.StringSlice(prefix + "external-id"),
	}
	for _, set := range r.StringSlice(prefix + "alias-set") {
		ids.AliasSets = append(ids.AliasSets, strings.Fields(set))
	}
	return ids
}

func addSubscriber(r *cli.Run) error {
	s := subscriberSettings(r)
	if submit.IsList(r, 0) {
		return addBlock(r, s)
	}
	out, err := cli.Call(r, api.AddSubscriber,
		api.AddRequest{Number: r.Arg(0), Identities: identities(r, ""), Settings: s, Waiting: submit.Waiting(r)})
	if err == nil { // no AS can be subscribed yet, so there is no more to say
		err = cli.Show(r, out, func(view.Edited) {
			r.Sayf("Added %s as %s.", out.Subscriber.Number, cli.Joined(out.Subscriber.Identities))
		})
	}
	if err != nil {
		return err
	}
	return submit.CheckConfirmed(r, out.Delivery)
}

func setSubscriber(r *cli.Run) error {
	s := api.SetRequest{
		Number: r.String("number"), Additions: api.Additions(identities(r, "add-")), Settings: subscriberSettings(r),
		RemoveIdentities: r.StringSlice("remove-identity"), RemovePrivate: r.StringSlice("remove-private-identity"),
		RemoveExternal: r.StringSlice("remove-external-id"), UnbarIdentities: r.StringSlice("unbar-identity"),
	}
	if reflect.ValueOf(s).IsZero() {
		r.Misused("nothing to set; `shush subscriber set --help` lists the flags")
	}
	s.Subject, s.Waiting = r.Subject(0), submit.Waiting(r)
	return submit.Change(r, api.SetSubscriber, s, func(out view.Edited) {
		describe.Edited(r, out)
		warnOfKeys(r, out.Subscriber.Number)
	})
}

func deleteSubscriber(r *cli.Run) error {
	return submit.Change(r, api.DeleteSubscriber, api.DeleteRequest{Subject: r.Subject(0), Waiting: submit.Waiting(r)}, func(out view.Edited) {
		r.Sayf("Deleted %s. Its history stays.", out.Subscriber.Number)
	})
}

func listSubscribers(r *cli.Run) error {
	in := api.SubscribersRequest{Reason: string(r.Reason()), Plan: r.String("plan"), Paging: cli.WholePages}
	if r.IsSet("barred") {
		in.Barred = new(r.Bool("barred"))
	}
	if r.IsSet("registered") {
		in.Registered = new(r.Bool("registered"))
	}
	if r.Bool("registered") {
		return cli.ShowTable(r, cli.Pages(r, api.ListSubscribers, in), "Nobody is registered.", "NUMBER|S-CSCF|ROAMING IN",
			func(s view.Subscriber) []string {
				return []string{string(s.Number), cmp.Or(string(s.SCSCF), "-"), cmp.Or(string(s.RoamingIn), "-")}
			})
	}
	return cli.ShowTable(r, cli.Pages(r, api.ListSubscribers, in), "No subscribers.", "NUMBER|IMSI|BARS", func(s view.Subscriber) []string {
		bars := cli.Each(s.Bars, func(b view.Bar) string { return b.Category.String() + " (" + string(b.Reason) + ")" })
		for _, b := range s.Scheduled {
			bars = append(bars, fmt.Sprintf("%s (%s, from %s)", b.Category, b.Reason, cli.When(b.Since)))
		}
		return []string{string(s.Number), cmp.Or(string(s.IMSI), "-"), cmp.Or(cli.Joined(bars), "-")}
	})
}

func addBlock(r *cli.Run, s api.Settings) error {
	shared := []string{"plan", "home-country", "roaming-in", "at-home", "state", "scscf", "dry-run", "diff", "skip-bad", "wait", "timeout"}
	for _, f := range addFlags() {
		if name := f.Names()[0]; r.IsSet(name) && !slices.Contains(shared, name) {
			r.Misused("--%s is for one subscriber, and not for a block; `shush import` gives each number its own data", name)
		}
	}
	return submit.Job(r, api.AddBlock, api.AddBlockRequest{
		Block: r.Arg(0), HomeCountry: s.HomeCountry, RoamingIn: s.RoamingIn, State: s.State, SCSCF: s.SCSCF, Plan: s.Plan,
		JobRequest: submit.JobRequest(r),
	}, submit.JobWords{Row: "number", Changed: "changed"})
}
