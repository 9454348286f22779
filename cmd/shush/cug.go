package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/cug"
)

func cugCommand() command {
	settings := []cli.Flag{
		text("interlock", "the group's identity across networks, as `NETWORK:CODE` in hexadecimal, such as 0441:00C8"),
		text("manager", "the `NAME` of who speaks for the members"),
		text("note", "free `TEXT`"),
	}
	return command{name: "cug", summary: "manage closed user groups and their members", subcommands: []command{{
		name: "create", args: "NAME", summary: "create a group",
		examples: []string{"shush cug create sales --interlock 0441:00C8"},
		flags:    settings, run: createGroup,
	}, {
		name: "set", args: "NAME", summary: "change a group, and push that to the ASs of every member",
		examples: []string{"shush cug set sales --interlock 0441:00C9 --wait"},
		flags:    withWait(slices.Concat(settings, []cli.Flag{text("name", "rename the group to `NAME`")})...), run: setGroup,
	}, {
		name: "delete", args: "NAME", summary: "delete a group, which every member leaves",
		examples: []string{"shush cug delete sales"},
		flags:    withWait(),
		run: func(r *run) error {
			return submit(r, api.DeleteGroup, api.DeleteGroupRequest{GroupName: r.groupName(), Waiting: r.waiting()}, func(out api.GroupEdited) {
				r.sayf("Deleted the group %s, which had %s; `shush undo %d` brings it back.", out.Group.Name, count(out.MemberCount, "member"), out.Change)
			})
		},
	}, {
		name: "show", args: "NAME", summary: "show a group and its members",
		examples: []string{"shush cug show sales"},
		run:      showGroup,
	}, {
		name: "list", summary: "list the groups",
		examples: []string{"shush cug list"},
		run: func(r *run) error {
			return showTable(r, pages(r, api.ListGroups, wholePages), "No groups.", "NAME|INTERLOCK|MEMBERS|MANAGER", func(g api.GroupSize) []string {
				return []string{string(g.Name), g.Interlock.String(), fmt.Sprint(g.MemberCount), g.Manager}
			})
		},
	}, {
		name: "join", args: "NAME WHO", summary: "put a subscriber in a group, or replace its membership",
		details:  "Outgoing and incoming access stay open until `shush cug access` closes them. WHO may be a block of numbers.",
		examples: []string{"shush cug join sales +4930123456 --index 0 --preferential", "shush cug join sales +4930123000..+4930123999 --index 1"},
		flags: withWait(
			text("index", "the number `N`, from 0 to 32767, by which this member selects the group"),
			textOr("restriction", "none", "bar calls within the group: `KIND` is none, incoming-barred or outgoing-barred"),
			texts("service", "only for this basic service `GROUP`: speech, video, fax, data, voice-group"),
			toggle("preferential", "use this group for a call that names none"),
			dryRunFlag(), diffFlag(), skipBadFlag(),
		),
		run: joinGroup,
	}, {
		name: "leave", args: "NAME WHO", summary: "take a subscriber out of a group",
		details:  "Leaving the last group opens outgoing and incoming access again.",
		examples: []string{"shush cug leave sales +4930123456"},
		flags:    withWait(),
		run: func(r *run) error {
			return submit(r, api.LeaveGroup, api.MemberName{GroupName: r.groupName(), Target: r.target(1)}, r.sayMemberEdited)
		},
	}, {
		name: "access", args: "WHO", summary: "set what a member may do outside its groups",
		details:  "Without flags it shows the member's groups and access.",
		examples: []string{"shush cug access +4930123456 --outgoing none --incoming barred"},
		flags: withWait(
			text("outgoing", "calls to outsiders: `KIND` is none, per-call or permanent"),
			text("incoming", "calls from outsiders: `KIND` is allowed or barred"),
			text("preferential", "the `NAME` of the group for a call that names none; '' for no group"),
		),
		run: setAccess,
	}}}
}

func (r *run) groupName() api.GroupName { return api.GroupName{Group: r.arg(0)} }

func (r *run) groupSettings(name *string) api.GroupSettings {
	parsed(r, "interlock", cug.ParseInterlock)
	return api.GroupSettings{Name: name, Interlock: r.optional("interlock"), Manager: r.optional("manager"), Note: r.optional("note")}
}

func createGroup(r *run) error {
	if !r.IsSet("interlock") {
		r.misused("a group needs its interlock, as in --interlock 0441:00C8")
	}
	return ask(r, api.CreateGroup, r.groupSettings(new(r.arg(0))), func(out api.GroupEdited) {
		if out.Changed {
			r.sayf("Created the group %s, with the interlock %s.", out.Group.Name, out.Group.Interlock)
		} else {
			r.sayf("The group %s exists already; nothing changed.", out.Group.Name)
		}
	})
}

func setGroup(r *run) error {
	in := api.SetGroupRequest{GroupName: r.groupName(), GroupSettings: r.groupSettings(r.optional("name"))}
	if in.GroupSettings == (api.GroupSettings{}) {
		r.misused("say what to change: --interlock, --name, --manager or --note")
	}
	in.Waiting = r.waiting()
	return submit(r, api.SetGroup, in, func(out api.GroupEdited) {
		if out.Changed {
			r.sayf("Changed the group %s, which has %s.", out.Group.Name, count(out.MemberCount, "member"))
		} else {
			r.sayf("That is how the group %s was already; nothing changed.", out.Group.Name)
		}
		r.sayDifferences(out.Differences)
	})
}

func showGroup(r *run) error {
	return ask(r, api.ShowGroup, r.groupName(), func(g api.GroupPicture) {
		t := r.table("")
		t.field("Name", string(g.Name))
		t.field("Interlock", g.Interlock.String())
		t.field("Manager", g.Manager)
		t.field("Note", g.Note)
		t.field("Members", fmt.Sprint(len(g.Members)))
		t.flush()
		if len(g.Members) == 0 {
			return
		}
		r.sayf("")
		t.row("MEMBER", "INDEX", "RESTRICTION", "SERVICES", "PREFERENTIAL", "OUTGOING ACCESS", "INCOMING ACCESS")
		for _, m := range g.Members {
			preferential := map[bool]string{true: "yes", false: "no"}[m.Preferential]
			t.row(string(m.Who), fmt.Sprint(m.Index), m.Restriction.String(), m.Services.String(), preferential, m.Outgoing.String(), m.Incoming.String())
		}
		t.flush()
	})
}

func joinGroup(r *run) error {
	if !r.IsSet("index") {
		r.misused("a member needs its own index for the group, as in --index 0")
	}
	services, err := cug.ParseServices(r.serviceNames())
	if err != nil {
		r.misused("--service: %w", err)
	}
	in := api.JoinRequest{
		Index: new(parsed(r, "index", cug.ParseIndex)), Restriction: parsed(r, "restriction", cug.ParseRestriction),
		Services: api.ServicesOf(services), Preferential: r.Bool("preferential"),
	}
	if r.isList(1) {
		return joinBlock(r, in)
	}
	in.MemberName = api.MemberName{GroupName: r.groupName(), Target: r.target(1)}
	return submit(r, api.JoinGroup, in, r.sayMemberEdited)
}

func setAccess(r *run) error {
	in := api.AccessRequest{Preferential: r.optional("preferential")}
	if r.IsSet("outgoing") {
		in.Outgoing = new(parsed(r, "outgoing", cug.ParseOutgoingAccess))
	}
	if r.IsSet("incoming") {
		in.Incoming = new(parsed(r, "incoming", cug.ParseIncomingAccess))
	}
	if in == (api.AccessRequest{}) && !r.Bool("wait") {
		return ask(r, api.ShowMember, r.subject(0), func(m api.Member) {
			if len(m.Memberships) == 0 {
				r.sayf("%s is in no group.", printable(r.arg(0)))
			}
			for _, line := range memberLines(m) {
				r.sayf("%s", line)
			}
		})
	}
	in.Target = r.target(0)
	return submit(r, api.SetAccess, in, r.sayMemberEdited)
}

func (r *run) sayMemberEdited(out api.MemberEdited) {
	r.sayEdited(out.Edited)
	r.sayDifferences(out.Differences)
	m := out.Member
	if len(m.Memberships) > 0 && m.Outgoing != cug.OutgoingPermanent && !slices.ContainsFunc(m.Memberships, func(m api.Membership) bool { return m.Preferential }) {
		r.sayf("Note: without a preferential group, every call that does not ask for a group or for access is refused.")
	}
}

func memberLines(m api.Member) []string {
	if len(m.Memberships) == 0 {
		return nil
	}
	lines := each(m.Memberships, func(m api.Membership) string {
		parts := []string{fmt.Sprintf("%s: index %d", m.Group, m.Index), "interlock " + m.Interlock.String()}
		if m.Restriction != cug.Unrestricted {
			parts = append(parts, m.Restriction.String())
		}
		if m.Services != nil {
			parts = append(parts, "for "+m.Services.String())
		}
		if m.Preferential {
			parts = append(parts, "preferential")
		}
		return strings.Join(parts, ", ")
	})
	return append(lines, fmt.Sprintf("outgoing access %s, incoming access %s", m.Outgoing, m.Incoming))
}
