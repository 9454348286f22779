package main

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node"
)

func importCommand() command {
	return command{
		name: "import", args: "FILE", summary: "add and update subscribers from CSV, TSV, xlsx or JSON Lines",
		details: "The columns are msisdn, imsi, identities, private-identities, bars, reason, note, until, widen,\n" +
			"programs, groups, outgoing-access, incoming-access, state, scscf, home-country and roaming-in.\n" +
			"An absent column or cell leaves its data alone, and an empty cell clears it. A row lifts only bars of a reason that it names.\n" +
			"One bad row stops the import before anything is written. Running it again finishes an interrupted one.",
		examples: []string{
			"shush import subscribers.csv",
			"shush import subscribers.xlsx --prune --dry-run",
			"shush export --data old | shush import - --data new",
		},
		flags: withWait(
			dryRunFlag(), diffFlag(), skipBadFlag(),
			toggle("prune", "delete the subscribers who are not in the file"),
			toggle("replace-bars", "lift the bars that a record of a JSON Lines export lacks, of every reason"),
			text("max-removed", fmt.Sprintf("let --prune delete up to this `PERCENT`, and the rows lift a reason's bars from as many "+
				"(default: %v%% and %v%%, or %d subscribers)", bulk.PruneShare, bulk.SyncShare, bulk.FewRemoved)),
			toggle("widen", "keep two bars of which neither covers the other, and serve the category that covers both"),
			sheetFlag(), columnFlag(),
		),
		fallback: node.CreateStore,
		run: func(r *run) error {
			return runJob(r, api.Import, api.ImportRequest{
				Prune: r.Bool("prune"), ReplaceBars: r.Bool("replace-bars"), MaxRemoved: r.share("max-removed"), Widen: r.Bool("widen"),
				Upload: r.upload(r.arg(0)), JobRequest: r.jobRequest(),
			}, jobWords{"row", "changed"})
		},
	}
}
