package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node"
)

func exportCommand() command {
	return command{
		name: "export", args: "[FILE]", summary: "write all subscribers and groups in a form that import reads",
		details: "JSON Lines loses nothing, and so holds the hashes of passwords. CSV and TSV have the columns of import.\n" +
			"Without a FILE it writes to standard output. A FILE is replaced only by a whole export.",
		examples: []string{"shush export > subscribers.jsonl", "shush export subscribers.csv", "shush export --format csv"},
		flags:    []cli.Flag{text("format", "the `FORMAT`: jsonl, csv or tsv (default: as FILE ends, or else jsonl)")},
		run:      export,
	}
}

func export(r *run) error {
	name := r.arg(0)
	toFile := name != "" && name != "-"
	format := r.exportFormat(name)
	if r.Bool("json") && !toFile && format != bulk.JSONLines {
		r.misused("--json and --format %s exclude each other on standard output; give one", format)
	}
	if err := checkOutput(name); toFile && err != nil {
		return err
	}
	client, err := r.client()
	if err != nil {
		return err
	}
	progress := r.progress()
	defer progress.clear()
	progress.show("exporting", 0, 0)
	content, size, err := api.Export[format].Open(r.ctx(), client, struct{}{})
	if err != nil {
		return err
	}
	defer content.Close()
	if progress.clear(); !toFile {
		if _, err := io.Copy(r.stdout, content); err != nil {
			return fmt.Errorf("the export is not whole: %w", err)
		}
		return nil
	}
	if err := replaceFile(name, io.TeeReader(content, &progressWriter{progress: progress, total: size})); err != nil {
		return fmt.Errorf("write the export to %s: %w", name, err)
	}
	progress.clear()
	written := struct {
		File   string      `json:"file"`
		Format bulk.Format `json:"format"`
		Bytes  int64       `json:"bytes"`
	}{name, format, size}
	if !r.Bool("json") {
		r.sayf("Exported to %s.", name)
		return nil
	}
	return show(r, written, nil)
}

func (r *run) exportFormat(name string) bulk.Format {
	if r.IsSet("format") {
		return parsed(r, "format", bulk.ParseFormat)
	}
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))
	if extension == "xlsx" || extension == "xls" {
		r.misused("an export cannot be a workbook; write CSV, which a spreadsheet opens with every cell as text")
	}
	if format, err := bulk.ParseFormat(extension); err == nil {
		return format
	}
	return bulk.JSONLines
}

type progressWriter struct {
	progress    *progress
	done, total int64
}

func (w *progressWriter) Write(p []byte) (int, error) {
	w.done += int64(len(p))
	w.progress.show("writing", w.done, w.total)
	return len(p), nil
}

// checkOutput refuses a file to be written that could be one of a data folder, whichever
// folder that is. A store that is overwritten under its server is lost at the next start.
func checkOutput(name string) error {
	if name == "" {
		return usageErrorf("the file's name is empty; give one")
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file in it", name)
	}
	if target, _ := filepath.EvalSymlinks(name); node.IsFolderFile(name) || node.IsFolderFile(target) {
		return usageErrorf("%q is not written, lest it replace a file of a data folder; choose another name", name)
	}
	return nil
}

// replaceFile gives a file new content all at once, for its owner alone. It writes straight
// to what is not a plain file, such as a pipe or a link.
func replaceFile(name string, content io.Reader) error {
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		_, err = io.Copy(file, content)
		return errors.Join(err, file.Close())
	}
	file, err := os.CreateTemp(filepath.Dir(name), "."+filepath.Base(name)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // there is none left after the renaming
	_, err = io.Copy(file, content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}
