package subscribercmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
)

// Data is `shush data`.
func Data() cli.Command {
	return cli.Command{Name: "data", Summary: "read and write repository data as it is served", Subcommands: []cli.Command{{
		Name: "get", Args: "WHO [ITEM]", Summary: "print one item byte for byte, or the whole Sh-Data document",
		Details:  "ITEM is a Service-Indication, in which letter case matters.",
		Examples: []string{"shush data get +4930123456 IMS-ODB-Information", "shush data get +4930123456"},
		Flags:    []cli.Flag{cli.Toggle("cx", "print the IMSSubscription that an S-CSCF gets")},
		Run:      getData,
	}, {
		Name: "put", Args: "WHO ITEM FILE | WHO FILE", Summary: "store one item, or all that an Sh-Data or IMSSubscription document holds",
		Details: "FILE may be - for standard input. The sequence number advances as it would for a PUR, unless\n" +
			"a document gives a higher one. Bars in IMS-ODB-Information are held under the reason manual.",
		Examples: []string{"shush data put +4930123456 my-service settings.xml", "shush data put +4930123456 fixture.xml"},
		Flags:    submit.WithWait(), Run: putData,
	}, {
		Name: "delete", Args: "WHO ITEM", Summary: "delete an item, which ends the subscriptions to it",
		Examples: []string{"shush data delete +4930123456 my-service"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			return submit.Edit(r, api.DeleteItem, api.DeleteItemRequest{ItemName: itemName(r), Waiting: submit.Waiting(r)})
		},
	}}}
}

func itemName(r *cli.Run) api.ItemName { return api.ItemName{Subject: r.Subject(0), Item: r.Arg(1)} }

func getData(r *cli.Run) error {
	if r.Bool("cx") {
		if r.NArg() > 1 {
			r.Misused("an IMSSubscription holds no items; leave out %.40q or --cx", r.Arg(1))
		}
		return cli.CallAndShow(r, api.GetIMSSubscription, r.Subject(0), func(s api.IMSSubscription) { r.SayDocument(s.Document) })
	}
	if r.NArg() == 1 {
		return cli.CallAndShow(r, api.GetData, r.Subject(0), func(d api.Data) { r.SayDocument(d.Document) })
	}
	return cli.CallAndShow(r, api.GetItem, itemName(r), func(it view.Item) { r.SayDocument(it.ServiceData) })
}

func putData(r *cli.Run) error {
	file, err := r.Open(r.Arg(r.NArg() - 1))
	if err != nil {
		return err
	}
	if r.NArg() == 2 {
		return submit.Edit(r, api.PutData, api.FileRequest{Subject: r.Subject(0), File: file, Waiting: submit.Waiting(r)})
	}
	return submit.Edit(r, api.PutItem, api.PutItemRequest{ItemName: itemName(r), File: file, Waiting: submit.Waiting(r)})
}
