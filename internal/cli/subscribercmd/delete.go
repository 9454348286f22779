package subscribercmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
)

func deleteCommand() cli.Command {
	return cli.Command{
		Name: "delete", Args: "WHO | --file FILE", Summary: "delete a subscriber, and tell the ASs; its history stays",
		Details: "WHO may be a block, as in +4930123000..+4930123999. A number that a subscriber gave up deletes nobody.",
		Usual:   []string{"file", "dry-run", "wait"},
		Examples: []string{
			"shush subscriber delete +4930123456",
			"shush subscriber delete --file ported-out.csv --dry-run",
		},
		Flags: submit.WithWait(append(submit.ListFlags(), submit.MaxRemovedFlag("a file or a block delete", bulk.PruneShare))...),
		Run:   deleteOneOrMany,
	}
}

func deleteOneOrMany(r *cli.Run) error {
	if r.IsSet("file") == (r.NArg() == 1) {
		return r.WrongArgs()
	}
	if !submit.IsList(r, 0) {
		return deleteSubscriber(r)
	}
	list, _, row := submit.List(r, 0)
	in := api.DeleteSubscribersRequest{List: list, MaxRemoved: submit.Share(r, "max-removed"), JobRequest: submit.JobRequest(r)}
	return submit.Job(r, api.DeleteSubscribers, in, submit.JobWords{Row: row})
}
