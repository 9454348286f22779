package shcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
)

func updateCommand() cli.Command {
	return cli.Command{
		Name: "update", Args: "WHO [FILE]", Summary: "write data with a PUR",
		Details: "FILE, or - for standard input, is an Sh-Data document, which is sent as it is. With --item it is\n" +
			"that item's payload alone, and the next sequence number is found with a UDR. An HSS does not\n" +
			"push a change to the AS that made it, so watch for it under another --origin-host.",
		Usual: []string{"hss", "origin-host", "item", "delete", "value"}, Ignores: cli.StoreFlags,
		Examples: []string{
			"shush sh update +4930123456 settings.xml --item my-service",
			"shush sh update +4930123456 sh-data.xml",
			"shush sh update +4930123456 --item my-service --delete",
			"shush sh update +4930123456 --value STN-SR=4930555000 --value DSAI=barring:inactive",
		},
		Flags: LinkFlags(append(userFlags(),
			cli.Text("item", "FILE is the payload of the item with this `NAME`"),
			cli.Toggle("delete", "delete the --item"),
			cli.Texts("value", "send `ELEMENT=VALUE`, written as for shush subscriber set"),
			cli.Text("ref", "the Data-References: `REFS` by number or name (default: those of the document's content)"),
		)...),
		Run: shUpdate,
	}
}

func shUpdate(r *cli.Run) error {
	r.Exclusive("item", "value")
	request := sh.UpdateRequest{User: shUser(r), References: cli.Parsed(r, "ref", cli.ParseReferences)}
	item, link := shprofile.Item{ServiceIndication: cli.Parsed(r, "item", shprofile.ParseServiceIndication)}, ReadLink(r)
	var err error
	if request.UserData, err = updateContent(r); err != nil {
		return err
	}
	if r.IsSet("item") && !r.Bool("delete") {
		if item.ServiceData, err = payloadOf(request.UserData); err != nil {
			return fmt.Errorf("%s: %w", r.Arg(1), err)
		}
	}
	client, err := dial(r, link)
	if err != nil {
		return shFailure(r, err)
	}
	defer client.Close()
	sent, err := within(r, link, func(ctx context.Context) (shprofile.Data, error) {
		if r.IsSet("item") {
			return updateItem(ctx, client, request.User, item)
		}
		data, _ := shprofile.ParseData(request.UserData, 0) // a broken document is the HSS's to refuse
		if len(request.References) == 0 {
			request.References = referencesIn(data)
		}
		return data, client.Update(ctx, request)
	})
	if err != nil {
		return shFailure(r, err)
	}
	return cli.Show(r, shAnswer{shSuccess, shDataOf(nil, sent)}, func(shAnswer) { sayUpdated(r, request.User, sent) })
}

// updateContent returns the file, or the document that the flags make.
func updateContent(r *cli.Run) ([]byte, error) {
	switch hasFile := r.NArg() == 2; {
	case r.Bool("delete") && !r.IsSet("item"):
		r.Misused("--delete needs the --item to delete")
	case hasFile == (r.Bool("delete") || r.IsSet("value")):
		r.Misused("give one of FILE, --value and --delete, as in `shush sh update +4930123456 sh-data.xml`")
	}
	if r.FlagErr != nil || r.Bool("delete") {
		return nil, r.FlagErr
	}
	if r.IsSet("value") {
		values, err := shprofile.Values{}.Assigned(r.StringSlice("value"))
		if err != nil {
			return nil, cli.UsageErrorf("--value: %w", err)
		}
		return shprofile.Data{Values: values}.XML(), nil
	}
	file, err := r.Open(r.Arg(1))
	if err != nil {
		return nil, err
	}
	const most = 1<<24 - 1<<12 // a message's length has 24 bits, and other AVPs need room
	content, err := io.ReadAll(io.LimitReader(file, most+1))
	if len(content) > most {
		return nil, fmt.Errorf("%s is larger than the 16 MiB of a Diameter message", r.Arg(1))
	}
	return content, err
}

func payloadOf(file []byte) ([]byte, error) {
	payload, err := xmldoc.FromFile(file)
	if err != nil {
		return nil, err
	}
	if len(payload) == 0 {
		return nil, errors.New("the file is empty; to remove the item, give --delete in its place")
	}
	root, err := xmldoc.Parse(payload)
	if err == nil && root.Name.Local == "Sh-Data" {
		err = errors.New("it is a whole Sh-Data document; leave out --item to send it")
	}
	return payload, err
}

// updateItem reads the item for its sequence number, and does so again if another AS was quicker.
func updateItem(ctx context.Context, client *sh.Client, user sh.User, item shprofile.Item) (shprofile.Data, error) {
	repository := []shprofile.DataReference{shprofile.RepositoryData}
	for tries := 1; ; tries++ {
		answer, err := client.Pull(ctx, sh.PullRequest{Selection: sh.Selection{
			User: user, References: repository, ServiceIndications: []shprofile.ServiceIndication{item.ServiceIndication},
		}})
		if err != nil {
			return shprofile.Data{}, fmt.Errorf("read the sequence number of %s: %w", item.ServiceIndication, err)
		}
		item.SequenceNumber = answer.Data.NextSequenceNumber(item.ServiceIndication)
		data := shprofile.Data{RepositoryData: []shprofile.Item{item}}
		err = client.Update(ctx, sh.UpdateRequest{User: user, References: repository, UserData: data.XML()})
		if refusal, ok := errors.AsType[*sh.Error](err); !ok || refusal.Result != sh.TransparentDataOutOfSync || tries == 3 {
			return data, err
		}
	}
}

// referencesIn returns the references that a document updates: those that an AS may, if it has any.
func referencesIn(data shprofile.Data) []shprofile.DataReference {
	var set shprofile.References
	if len(data.RepositoryData) > 0 || len(data.Values) == 0 {
		set = shprofile.ReferencesOf(shprofile.RepositoryData)
	}
	for _, v := range data.Values {
		set |= shprofile.ReferencesOf(v.Element.Reference())
	}
	if writable := set & shprofile.Update.References(); writable != 0 {
		set = writable
	}
	return slices.Collect(set.All())
}

func sayUpdated(r *cli.Run, user sh.User, sent shprofile.Data) {
	what := cli.Each(sent.RepositoryData, func(it shprofile.Item) string {
		if !it.Exists() {
			return fmt.Sprintf("%s deleted", it.ServiceIndication)
		}
		return fmt.Sprintf("%s #%d", it.ServiceIndication, it.SequenceNumber)
	})
	for _, v := range sent.Values {
		if shprofile.Update.References().Has(v.Element.Reference()) {
			what = append(what, string(v.Element))
		}
	}
	r.Sayf("Updated %s: %s.", userText(user), cli.Joined(cli.OrNone(slices.Compact(what))))
}
