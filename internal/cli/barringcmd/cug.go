package barringcmd

import (
	"fmt"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/shprofile/cug"
)

// CUG is `shush cug`.
func CUG() cli.Command {
	settings := []cli.Flag{
		cli.Text("interlock", "the group's identity across networks, as `NETWORK:CODE` in hexadecimal, such as 0441:00C8"),
		cli.Text("manager", "the `NAME` of who speaks for the members"),
		cli.Text("note", "free `TEXT`"),
	}
	return cli.Command{Name: "cug", Summary: "manage closed user groups and their members", Subcommands: []cli.Command{{
		Name: "create", Args: "NAME", Summary: "create a group",
		Examples: []string{"shush cug create sales --interlock 0441:00C8"},
		Flags:    settings, Run: createGroup,
	}, {
		Name: "set", Args: "NAME", Summary: "change a group, and push that to the ASs of every member",
		Examples: []string{"shush cug set sales --interlock 0441:00C9 --wait"},
		Flags:    submit.WithWait(slices.Concat(settings, []cli.Flag{cli.Text("name", "rename the group to `NAME`")})...), Run: setGroup,
	}, {
		Name: "delete", Args: "NAME", Summary: "delete a group, which every member leaves",
		Examples: []string{"shush cug delete sales"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			in := api.DeleteGroupRequest{GroupName: groupName(r), Waiting: submit.Waiting(r)}
			return submit.Change(r, api.DeleteGroup, in, func(out view.GroupEdited) {
				r.Sayf("Deleted the group %s, which had %s; `shush undo %d` brings it back.",
					out.Group.Name, cli.Count(out.MemberCount, "member"), out.Change)
			})
		},
	}, {
		Name: "show", Args: "NAME", Summary: "show a group and its members",
		Examples: []string{"shush cug show sales"},
		Run:      showGroup,
	}, {
		Name: "list", Summary: "list the groups",
		Examples: []string{"shush cug list"},
		Run: func(r *cli.Run) error {
			groups := cli.Pages(r, api.ListGroups, cli.WholePages)
			return cli.ShowTable(r, groups, "No groups.", "NAME|INTERLOCK|MEMBERS|MANAGER", func(g view.GroupSummary) []string {
				return []string{string(g.Name), g.Interlock.String(), fmt.Sprint(g.MemberCount), g.Manager}
			})
		},
	}, {
		Name: "join", Args: "NAME WHO | NAME --file FILE", Summary: "put a subscriber in a group, or replace its membership",
		Details: "Outgoing and incoming access stay open until `shush cug access` closes them. WHO may be a block of numbers.\n" +
			"A file may have the columns index and restriction. What neither it nor a flag names stays as a member has it.",
		Usual: []string{"index", "restriction", "service", "preferential", "file", "sync", "wait"},
		Examples: []string{"shush cug join sales +4930123456 --index 0 --preferential",
			"shush cug join sales +4930123000..+4930123999 --index 1", "shush cug join sales --file staff.xlsx --sync"},
		Flags: submit.WithWait(append([]cli.Flag{
			cli.Text("index", "the number `N`, from 0 to 32767, by which this member selects the group"),
			cli.TextOr("restriction", "none", "bar calls within the group: `KIND` is none, incoming-barred or outgoing-barred"),
			cli.Texts("service", "only for this basic service `GROUP`: speech, video, fax, data, voice-group"),
			cli.Toggle("preferential", "use this group for a call that names none"),
			cli.Toggle("sync", "make the group equal the file: the members who are not in it leave"),
			submit.MaxRemovedFlag("--sync remove", bulk.SyncShare),
		}, submit.ListFlags()...)...),
		Run: joinGroup,
	}, {
		Name: "leave", Args: "NAME WHO | NAME --file FILE", Summary: "take a subscriber out of a group",
		Details:  "Leaving the last group opens outgoing and incoming access again. WHO may be a block of numbers.",
		Usual:    []string{"file", "dry-run", "wait"},
		Examples: []string{"shush cug leave sales +4930123456", "shush cug leave sales --file leavers.csv"},
		Flags:    submit.WithWait(append(submit.ListFlags(), cli.HiddenToggle("sync"))...), // so that its refusal can name join --sync
		Run:      leaveGroup,
	}, {
		Name: "access", Args: "WHO", Summary: "set what a member may do outside its groups",
		Details:  "Without flags it shows the member's groups and access.",
		Examples: []string{"shush cug access +4930123456 --outgoing none --incoming barred"},
		Flags: submit.WithWait(
			cli.Text("outgoing", "calls to outsiders: `KIND` is none, per-call or permanent"),
			cli.Text("incoming", "calls from outsiders: `KIND` is allowed or barred"),
			cli.Text("preferential", "the `NAME` of the group for a call that names none; '' for no group"),
		),
		Run: setAccess,
	}}}
}

func groupName(r *cli.Run) api.GroupName { return api.GroupName{Group: r.Arg(0)} }

func groupSettings(r *cli.Run, name *string) api.GroupSettings {
	cli.Parsed(r, "interlock", cug.ParseInterlock)
	return api.GroupSettings{Name: name, Interlock: r.Optional("interlock"), Manager: r.Optional("manager"), Note: r.Optional("note")}
}

func createGroup(r *cli.Run) error {
	if !r.IsSet("interlock") {
		r.Misused("a group needs its interlock, as in --interlock 0441:00C8")
	}
	return cli.CallAndShow(r, api.CreateGroup, groupSettings(r, new(r.Arg(0))), func(out view.GroupEdited) {
		if out.Changed {
			r.Sayf("Created the group %s, with the interlock %s.", out.Group.Name, out.Group.Interlock)
		} else {
			r.Sayf("The group %s exists already; nothing changed.", out.Group.Name)
		}
	})
}

func setGroup(r *cli.Run) error {
	in := api.SetGroupRequest{GroupName: groupName(r), GroupSettings: groupSettings(r, r.Optional("name"))}
	if in.GroupSettings == (api.GroupSettings{}) {
		r.Misused("say what to change: --interlock, --name, --manager or --note")
	}
	in.Waiting = submit.Waiting(r)
	return submit.Change(r, api.SetGroup, in, func(out view.GroupEdited) {
		if out.Changed {
			r.Sayf("Changed the group %s, which has %s.", out.Group.Name, cli.Count(out.MemberCount, "member"))
		} else {
			r.Sayf("That is how the group %s was already; nothing changed.", out.Group.Name)
		}
		describe.Differences(r, out.Differences)
	})
}

func showGroup(r *cli.Run) error {
	return cli.CallAndShow(r, api.ShowGroup, groupName(r), func(g view.GroupDetail) {
		t := r.Table("")
		t.Field("Name", string(g.Name))
		t.Field("Interlock", g.Interlock.String())
		t.Field("Manager", g.Manager)
		t.Field("Note", g.Note)
		t.Field("Members", fmt.Sprint(len(g.Members)))
		t.Flush()
		if len(g.Members) == 0 {
			return
		}
		r.Sayf("")
		t.Row("MEMBER", "INDEX", "RESTRICTION", "SERVICES", "PREFERENTIAL", "OUTGOING ACCESS", "INCOMING ACCESS")
		for _, m := range g.Members {
			preferential := map[bool]string{true: "yes", false: "no"}[m.Preferential]
			t.Row(string(m.Who), fmt.Sprint(m.Index), m.Restriction.String(), m.Services.String(),
				preferential, m.Outgoing.String(), m.Incoming.String())
		}
		t.Flush()
	})
}

func setAccess(r *cli.Run) error {
	in := api.AccessRequest{Preferential: r.Optional("preferential")}
	if r.IsSet("outgoing") {
		in.Outgoing = new(cli.Parsed(r, "outgoing", cug.ParseOutgoingAccess))
	}
	if r.IsSet("incoming") {
		in.Incoming = new(cli.Parsed(r, "incoming", cug.ParseIncomingAccess))
	}
	if in == (api.AccessRequest{}) && !r.Bool("wait") {
		return cli.CallAndShow(r, api.ShowMember, r.Subject(0), func(m view.Member) {
			if len(m.Memberships) == 0 {
				r.Sayf("%s is in no group.", r.Arg(0))
			}
			for _, line := range describe.Member(m) {
				r.Sayf("%s", line)
			}
		})
	}
	in.Target = submit.Target(r, 0)
	return editMember(r, api.SetAccess, in)
}

func editMember[In any](r *cli.Run, e api.Endpoint[In, view.MemberEdited], in In) error {
	return submit.Change(r, e, in, func(out view.MemberEdited) { sayMemberEdited(r, out) })
}

func sayMemberEdited(r *cli.Run, out view.MemberEdited) {
	describe.Edited(r, out.Edited)
	describe.Differences(r, out.Differences)
	m := out.Member
	hasPreferential := slices.ContainsFunc(m.Memberships, func(m view.Membership) bool { return m.Preferential })
	if len(m.Memberships) > 0 && m.Outgoing != cug.OutgoingPermanent && !hasPreferential {
		r.Sayf("Note: without a preferential group, every call that does not ask for a group or for access is refused.")
	}
}
