package barringcmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/node"
)

// Criteria is `shush criteria`.
func Criteria() cli.Command {
	return cli.Command{Name: "criteria", Summary: "read and write the filter criteria that all subscribers share", Subcommands: []cli.Command{{
		Name: "get", Summary: "print the network's filter criteria",
		Details:  "The one that `shush network set --barring-as` stands for is among them.",
		Examples: []string{"shush criteria get"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.GetCriteria, struct{}{}, func(c api.Criteria) { r.SayDocument(c.Document) })
		},
	}, {
		Name: "put", Args: "FILE", Summary: "replace the network's filter criteria",
		Details: "It takes every InitialFilterCriteria in FILE, which may be a whole IMSSubscription, or - for standard input.\n" +
			"A file that says <IFCs/> removes them all. The one that --barring-as stands for stays.",
		Examples: []string{"shush criteria put default_ifc.xml"},
		Flags:    submit.WithWait(), Fallback: node.CreateStore, Run: putCriteria,
	}}}
}

func putCriteria(r *cli.Run) error {
	file, err := r.Open(r.Arg(0))
	if err != nil {
		return err
	}
	return submit.Change(r, api.PutCriteria, api.CriteriaRequest{File: file, Waiting: submit.Waiting(r)}, func(out api.CriteriaEdited) {
		for _, note := range out.Notes {
			r.Notef("note: %s", note)
		}
		describe.Edited(r, view.Edited{Delivery: out.Delivery})
		describe.Differences(r, out.Differences)
	})
}
