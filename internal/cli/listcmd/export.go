package listcmd

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
)

// Export is `shush export`.
func Export() cli.Command {
	return cli.Command{
		Name: "export", Args: "[FILE]", Summary: "write all subscribers and groups in a form that import reads",
		Details: "JSON Lines holds the hashes of barring and Ut passwords, and with --keys the keys for Cx. CSV and TSV hold no secret.\n" +
			"Without a FILE it writes to standard output. A FILE is replaced only by a whole export.\n" +
			"With --who it writes one JSON document for that person, with the history and without secrets, which import does not read.",
		Examples: []string{
			"shush export > subscribers.jsonl", "shush export subscribers.csv", "shush export --format csv", "shush export --who +4930123456",
		},
		Flags: []cli.Flag{
			cli.Text("format", "the `FORMAT`: jsonl, csv or tsv (default: as FILE ends, or else jsonl)"),
			cli.Toggle("keys", "also write the keys of cards and the HA1 of SIP passwords, with which anyone can register as the subscriber"),
			cli.Text("who", "all that is held on the subscriber `WHO`, who may be deleted; a token needs the role admin"),
			cli.Toggle("former", "with --who, the deleted subscriber who had that identity before the present one"),
		},
		Run: export,
	}
}

func export(r *cli.Run) error {
	name := cmp.Or(r.Arg(0), "-")
	format := exportFormat(r, name)
	download := api.Export[format]
	if r.Bool("keys") {
		download = api.ExportWithKeys
		if r.IsSet("who") || format != bulk.JSONLines {
			r.Misused("--keys is for an export of everyone as JSON Lines; leave out --who and --format, and name a .jsonl file or none")
		}
	}
	if r.IsSet("who") {
		return exportPerson(r, name, format)
	}
	if r.Bool("former") {
		r.Misused("--former is about one identity; name it with --who")
	}
	if r.Bool("json") && name == "-" && format != bulk.JSONLines {
		r.Misused("--json and --format %s exclude each other on standard output; give one", format)
	}
	size, err := r.Download("export", download, name)
	if err != nil || name == "-" {
		return err
	}
	return sayExported(r, name, format, size)
}

func exportPerson(r *cli.Run, name string, format bulk.Format) error {
	who := change.Who(strings.TrimSpace(r.String("who")))
	if who == "" {
		r.Misused("--who is empty; name a subscriber")
	}
	if format != bulk.JSONLines {
		r.Misused("a person's data does not fit in %s; leave --format out, and name a .json file or none", format)
	}
	if err := cli.CheckOutput(name); err != nil && name != "-" {
		return err
	}
	person, err := cli.Call(r, api.ExportPerson, api.PersonName{Subject: api.Subject{Who: who}, Former: r.Bool("former")})
	if err != nil {
		return err
	}
	var document bytes.Buffer
	encoder := json.NewEncoder(&document)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(person); err != nil {
		return err
	}
	size := int64(document.Len())
	if name == "-" {
		_, err = document.WriteTo(r.Stdout)
		return err
	}
	if err := cli.ReplaceFile(name, &document, 0o600); err != nil {
		return fmt.Errorf("write the export to %s: %w", name, err)
	}
	return sayExported(r, name, "json", size)
}

func sayExported(r *cli.Run, name string, format bulk.Format, size int64) error {
	type written struct {
		File   string      `json:"file"`
		Format bulk.Format `json:"format"`
		Bytes  int64       `json:"bytes"`
	}
	return cli.Show(r, written{name, format, size}, func(written) { r.Sayf("Exported to %s.", name) })
}

func exportFormat(r *cli.Run, name string) bulk.Format {
	if r.IsSet("format") {
		return cli.Parsed(r, "format", bulk.ParseFormat)
	}
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))
	if extension == "xlsx" || extension == "xls" {
		r.Misused("an export cannot be a workbook; write CSV, which a spreadsheet opens with every cell as text")
	}
	if format, err := bulk.ParseFormat(extension); err == nil {
		return format
	}
	return bulk.JSONLines
}
