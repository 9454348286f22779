package listcmd

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
)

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
	name := r.Arg(0)
	toFile := name != "" && name != "-"
	format := exportFormat(r, name)
	if r.Bool("json") && !toFile && format != bulk.JSONLines {
		r.Misused("--json and --format %s exclude each other on standard output; give one", format)
	}
	if err := cli.CheckOutput(name); toFile && err != nil {
		return err
	}
	client, err := r.Client()
	if err != nil {
		return err
	}
	progress := r.Progress()
	defer progress.Clear()
	progress.Show("exporting", 0, 0)
	content, size, err := api.Export[format].Open(r.Ctx(), client, struct{}{})
	if err != nil {
		return err
	}
	defer content.Close()
	if progress.Clear(); !toFile {
		if _, err := io.Copy(r.Stdout, content); err != nil {
			return fmt.Errorf("the export is not whole: %w", err)
		}
		return nil
	}
	if err := cli.ReplaceFile(name, io.TeeReader(content, &cli.ProgressWriter{Progress: progress, Total: size})); err != nil {
		return fmt.Errorf("write the export to %s: %w", name, err)
	}
	progress.Clear()
	written := struct {
		File   string      `json:"file"`
		Format bulk.Format `json:"format"`
		Bytes  int64       `json:"bytes"`
	}{name, format, size}
	if !r.Bool("json") {
		r.Sayf("Exported to %s.", name)
		return nil
	}
	return cli.Show(r, written, nil)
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
