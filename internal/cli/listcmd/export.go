package listcmd

import (
	"cmp"
	"path/filepath"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
)

// Export is `shush export`.
func Export() cli.Command {
	return cli.Command{
		Name: "export", Args: "[FILE]", Summary: "write all subscribers and groups in a form that import reads",
		Details: "JSON Lines loses nothing, and so holds the hashes of passwords. CSV and TSV have the columns of import.\n" +
			"Without a FILE it writes to standard output. A FILE is replaced only by a whole export.",
		Examples: []string{"shush export > subscribers.jsonl", "shush export subscribers.csv", "shush export --format csv"},
		Flags:    []cli.Flag{cli.Text("format", "the `FORMAT`: jsonl, csv or tsv (default: as FILE ends, or else jsonl)")},
		Run:      export,
	}
}

func export(r *cli.Run) error {
	name := cmp.Or(r.Arg(0), "-")
	format := exportFormat(r, name)
	if r.Bool("json") && name == "-" && format != bulk.JSONLines {
		r.Misused("--json and --format %s exclude each other on standard output; give one", format)
	}
	size, err := r.Download("export", api.Export[format], name)
	if err != nil || name == "-" {
		return err
	}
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
