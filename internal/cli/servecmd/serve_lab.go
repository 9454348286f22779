package servecmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/labcmd"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
)

func labFlags() []cli.Flag {
	return []cli.Flag{
		cli.Texts("load", "with --lab, start from this `FILE`, in any form that import or data put reads"),
		cli.Toggle("auto-provision", "with --lab, make a subscriber of an unknown user on its first request"),
		cli.TextOr("journal", sizeText(lab.DefaultJournal), "with --lab, keep this `SIZE` of the latest requests"),
		cli.Toggle("force", "with --lab, serve even a store that has been served without it"),
		cli.Toggle("ephemeral", "use a new store, and leave nothing behind"),
		cli.Text("ready-file", "once the server is ready, write its addresses to this `FILE`, as JSON"),
	}
}

func readLab(r *cli.Run, config *node.Config) error {
	config.Ephemeral = r.Bool("ephemeral")
	config.Lab = node.LabConfig{AutoProvision: r.Bool("auto-provision"),
		Force: r.Bool("force"), Journal: cli.Parsed(r, "journal", cli.ParseSize)}
	if !r.Bool("lab") && r.IsSet("load") {
		r.Misused("--load is for a lab; add --lab")
	}
	if !r.Bool("lab") && config.Lab.AutoProvision {
		r.Misused("--auto-provision is for a lab; add --lab")
	}
	if r.FlagErr != nil {
		return r.FlagErr
	}
	var err error
	config.Lab.Fixtures, err = labcmd.ReadFixtures(r)
	return err
}

// readyFile is the path of --ready-file, or "". It exists only while the server is ready.
type readyFile string

// remove leaves alone what is no regular file, such as /dev/stdout.
func (f readyFile) remove() {
	if info, err := os.Lstat(string(f)); err == nil && info.Mode().IsRegular() {
		_ = os.Remove(string(f))
	}
}

// write renames, so that whoever waits for the file never reads half of it.
func (f readyFile) write(s api.Server) error {
	if f == "" {
		return nil
	}
	content, _ := json.MarshalIndent(s, "", "  ")
	if err := cli.ReplaceFile(string(f), bytes.NewReader(append(content, '\n')), 0o644); err != nil {
		return fmt.Errorf("--ready-file: %w", err)
	}
	return nil
}
