// Package listcmd has the commands that move subscribers in and out as files.
package listcmd

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/node"
)

// Import is `shush import`.
func Import() cli.Command {
	return cli.Command{
		Name: "import", Args: "FILE", Summary: "add and update subscribers from CSV, TSV, xlsx or JSON Lines",
		Details: "The columns are msisdn, imsi, identities, private-identities, bars, reason, note, since, until, widen,\n" +
			"programs, groups, outgoing-access, incoming-access, state, scscf, home-country, roaming-in and plan.\n" +
			"An admin can also give k (or ki), opc, op, amf, sqn and sip-password, so a SIM vendor's file can be imported as it is.\n" +
			"An absent column or cell leaves its data alone, and an empty cell clears it. A row lifts only bars of a reason that it names.\n" +
			"One bad row stops the import before anything is written. Running it again finishes an interrupted one.",
		Usual: []string{"dry-run", "diff", "skip-bad", "prune", "wait"},
		Examples: []string{
			"shush import subscribers.csv",
			"shush import subscribers.xlsx --prune --dry-run",
			"shush import sims.csv --numbers-from +4930123000",
			"shush export --data old | shush import - --data new",
		},
		Flags: submit.WithWait(
			submit.DryRunFlag(), submit.DiffFlag(), submit.SkipBadFlag(),
			cli.Toggle("prune", "delete the subscribers who are not in the file"),
			cli.Toggle("replace-bars", "lift the bars that a record of a JSON Lines export lacks, of every reason, and replace whom reasons allow"),
			cli.Text("max-removed", fmt.Sprintf("let --prune delete up to this `PERCENT`, and the rows lift a reason's bars from as many "+
				"(default: %v%% and %v%%, or %d subscribers)", bulk.PruneShare, bulk.SyncShare, bulk.FewRemoved)),
			cli.Toggle("widen", "keep two bars of which neither covers the other, and serve the category that covers both"),
			cli.Text("numbers-from", "give each new subscriber whose row has no number the next free one, beginning with this `NUMBER`"),
			cli.Text("sqn-index", "keep the sequence numbers of the file's cards to the index `N`, as `shush auth aka` does"),
			submit.MaxAddedFlag(), submit.SheetFlag(), submit.ColumnFlag(),
		),
		Fallback: node.CreateStore,
		Run: func(r *cli.Run) error {
			return submit.Job(r, api.Import, api.ImportRequest{
				Prune: r.Bool("prune"), ReplaceBars: r.Bool("replace-bars"), Widen: r.Bool("widen"),
				MaxRemoved: submit.Share(r, "max-removed"), MaxAdded: submit.Share(r, "max-added"),
				NumbersFrom: r.String("numbers-from"), SQNIndex: r.String("sqn-index"),
				Upload: submit.Upload(r, r.Arg(0)), JobRequest: submit.JobRequest(r),
			}, submit.JobWords{Row: "row", Changed: "changed"})
		},
	}
}
