package main

import (
	"fmt"
	"io"

	"example.com/shush/internal/api"
)

func dataCommand() command {
	return command{name: "data", summary: "read and write repository data as it is served", subcommands: []command{{
		name: "get", args: "WHO [ITEM]", summary: "print one item byte for byte, or the whole Sh-Data document",
		details:  "ITEM is a Service-Indication, in which letter case matters.",
		examples: []string{"shush data get +4930123456 IMS-ODB-Information", "shush data get +4930123456"},
		run:      getData,
	}, {
		name: "put", args: "WHO ITEM FILE | WHO FILE", summary: "store one item, or all that an Sh-Data document holds",
		details: "FILE may be - for standard input. The sequence number advances as it would for a PUR, unless\n" +
			"a document gives a higher one. Bars in IMS-ODB-Information are held under the reason manual.",
		examples: []string{"shush data put +4930123456 my-service settings.xml", "shush data put +4930123456 fixture.xml"},
		flags:    withWait(), run: putData,
	}, {
		name: "delete", args: "WHO ITEM", summary: "delete an item, which ends the subscriptions to it",
		examples: []string{"shush data delete +4930123456 my-service"},
		flags:    withWait(),
		run: func(r *run) error {
			return submit(r, api.DeleteItem, api.DeleteItemRequest{ItemName: r.itemName(), Waiting: r.waiting()}, r.sayEdited)
		},
	}}}
}

func (r *run) itemName() api.ItemName { return api.ItemName{Subject: r.subject(0), Item: r.arg(1)} }

func getData(r *run) error {
	if r.NArg() == 1 {
		return ask(r, api.GetData, r.subject(0), func(d api.Data) { r.sayDocument(d.Document) })
	}
	return ask(r, api.GetItem, r.itemName(), func(it api.Item) { r.sayDocument(it.ServiceData) })
}

// sayDocument adds nothing to what goes into a file or a pipe.
func (r *run) sayDocument(document string) {
	_, _ = io.WriteString(r.stdout, document)
	if isTerminal(r.stdout) {
		fmt.Fprintln(r.stdout)
	}
}

func putData(r *run) error {
	file, err := r.open(r.arg(r.NArg() - 1))
	if err != nil {
		return err
	}
	if r.NArg() == 2 {
		return submit(r, api.PutData, api.FileRequest{Subject: r.subject(0), File: file, Waiting: r.waiting()}, r.sayEdited)
	}
	return submit(r, api.PutItem, api.PutItemRequest{ItemName: r.itemName(), File: file, Waiting: r.waiting()}, r.sayEdited)
}
