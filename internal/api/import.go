package api

import (
	"context"
	"io"
	"iter"

	"example.com/shush/internal/bulk"
)

// ImportRequest makes subscribers as a file says.
type ImportRequest struct {
	JobRequest
	Upload
	Widen       bool   `query:"widen"`
	Prune       bool   `query:"prune"`        // delete the subscribers who are not in the file
	ReplaceBars bool   `query:"replace_bars"` // lift the bars that a record of an export lacks
	MaxRemoved  string `query:"max_removed"`  // the percentage that it may delete, or lift a reason's bars from
}

// Import is `shush import`.
var Import = feed(spec{pattern: "POST /v1/jobs/import", role: operator, unlimited: true, summary: "Import subscribers from a file"},
	func(c *call, in ImportRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		importing := bulk.Importing{
			File: in.parse(&p), Widen: in.Widen, Prune: in.Prune, ReplaceBars: in.ReplaceBars, MaxRemoved: parseShare(&p, in.MaxRemoved),
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Import(ctx, o, importing) })
	})

// Export is `shush export`, by format. Only JSON Lines holds the hashes of passwords.
var Export = map[bulk.Format]Download[struct{}]{
	bulk.JSONLines: export(bulk.JSONLines, admin, "application/jsonl", "Export groups and subscribers whole, with their items and secrets"),
	bulk.CSV:       export(bulk.CSV, reader, "text/csv", "Export subscribers as CSV"),
	bulk.TSV:       export(bulk.TSV, reader, "text/tab-separated-values", "Export subscribers as TSV"),
}

func export(format bulk.Format, least role, mediaType, summary string) Download[struct{}] {
	return download(spec{pattern: "GET /v1/export." + string(format), role: least, answers: mediaType, summary: summary},
		func(c *call, _ struct{}) (io.ReadCloser, int64, error) {
			return bulk.Export(c, c.HSS, format, c.TempDir)
		})
}
