package barringcmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/shprofile/cug"
)

func joinGroup(r *cli.Run) error {
	if r.IsSet("file") == (r.NArg() == 2) {
		return r.WrongArgs()
	}
	if !r.IsSet("index") && !r.IsSet("file") {
		r.Misused("a member needs its own index for the group, as in --index 0")
	}
	services, err := cug.ParseServices(serviceNames(r))
	if err != nil {
		r.Misused("--service: %w", err)
	}
	in := api.JoinRequest{
		Index: new(cli.Parsed(r, "index", cug.ParseIndex)), Restriction: cli.Parsed(r, "restriction", cug.ParseRestriction),
		Services: view.ServicesOf(services), Preferential: r.Bool("preferential"),
	}
	if submit.IsList(r, 1) {
		return joinList(r, in)
	}
	in.MemberName = api.MemberName{GroupName: groupName(r), Target: submit.Target(r, 1)}
	return editMember(r, api.JoinGroup, in)
}

func joinList(r *cli.Run, one api.JoinRequest) error {
	list, _, row := submit.List(r, 1)
	in := api.JoinListRequest{
		List: list, Group: r.Arg(0), Index: r.String("index"), Services: one.Services, Preferential: one.Preferential,
		Sync: r.Bool("sync"), MaxRemoved: submit.SyncShare(r), JobRequest: submit.JobRequest(r),
	}
	if r.IsSet("restriction") {
		in.Restriction = &one.Restriction
	}
	return submit.Job(r, api.JoinList, in, submit.JobWords{Row: row, Changed: "joined"})
}

func leaveGroup(r *cli.Run) error {
	if r.IsSet("file") == (r.NArg() == 2) {
		return r.WrongArgs()
	}
	if r.IsSet("sync") {
		r.Misused("--sync makes a group equal a list of its members; use it with `shush cug join --file`")
	}
	if !submit.IsList(r, 1) {
		return editMember(r, api.LeaveGroup, api.MemberName{GroupName: groupName(r), Target: submit.Target(r, 1)})
	}
	list, _, row := submit.List(r, 1)
	in := api.LeaveListRequest{List: list, Group: r.Arg(0), JobRequest: submit.JobRequest(r)}
	return submit.Job(r, api.LeaveList, in, submit.JobWords{Row: row, Changed: "removed"})
}
