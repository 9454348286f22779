package main

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node"
)

func importCommand() command {
	return command{
		name: "import", args: "FILE", summary: "add and update subscribers from CSV, TSV, xlsx or JSON Lines",
		details: "The columns are msisdn, imsi, identities, private-identities, bars, reason, note, until, widen,\n" +
			"programs, groups, outgoing-access, incoming-access, state, scscf, home-country and roaming-in.\n" +
			"An absent column leaves its data alone, and an empty cell clears it. A row's bars touch only its reason.\n" +
			"One bad row stops the import before anything is written. Running it again finishes an interrupted one.",
		examples: []string{
			"shush import subscribers.csv",
			"shush import subscribers.xlsx --prune --dry-run",
			"shush export --data old | shush import - --data new",
		},
		flags: withWait(
			dryRunFlag(), skipBadFlag(),
			toggle("prune", "delete the subscribers who are not in the file"),
			maxRemovedFlag("prune", bulk.PruneShare),
			toggle("widen", "keep two bars of which neither covers the other, and serve the category that covers both"),
			sheetFlag(),
		),
		fallback: node.CreateStore,
		run: func(r *run) error {
			return runJob(r, api.Import, api.ImportRequest{
				Prune: r.Bool("prune"), MaxRemoved: r.maxRemoved("prune"), Widen: r.Bool("widen"), Upload: r.upload(r.arg(0)), JobRequest: r.jobRequest(),
			}, jobWords{"row", "changed"})
		},
	}
}
