package api

import (
	"context"
	"io"
	"iter"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile/auth"
)

// ImportRequest makes subscribers as a file says.
type ImportRequest struct {
	JobRequest
	Upload
	Widen       bool   `query:"widen"`
	Prune       bool   `query:"prune"`        // delete the subscribers who are not in the file
	ReplaceBars bool   `query:"replace_bars"` // lift the bars that a record of an export lacks
	MaxRemoved  string `query:"max_removed"`  // the percentage that it may delete, or lift a reason's bars from
	MaxAdded    string `query:"max_added"`    // the percentage of those who exist that it may newly bar
	NumbersFrom string `query:"numbers_from"` // the first number for the rows that have none
	SQNIndex    string `query:"sqn_index"`    // the index of the sequence numbers of each card in a table
}

// Import is `shush import`.
var Import = feed(unlimited(operate("POST /v1/jobs/import", "Import subscribers from a file")),
	func(c *call, in ImportRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		importing := bulk.Importing{
			File: in.parse(&p), Widen: in.Widen, Prune: in.Prune, ReplaceBars: in.ReplaceBars,
			MaxRemoved: parseShare(&p, in.MaxRemoved), MaxAdded: parseShare(&p, in.MaxAdded), NumbersFrom: in.NumbersFrom,
		}
		if in.SQNIndex != "" {
			importing.SQNIndex = new(parseOne(&p, in.SQNIndex, auth.ParseIndex))
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Import(ctx, o, importing) })
	})

// Export is `shush export`, by format. Only JSON Lines holds the hashes of passwords.
var Export = map[bulk.Format]rest.Download[struct{}]{
	bulk.JSONLines: export(bulk.JSONLines, change.RoleAdmin, "application/jsonl",
		"Export groups and subscribers whole, with their items and the hashes of barring and Ut passwords"),
	bulk.CSV: export(bulk.CSV, change.RoleRead, "text/csv", "Export subscribers as CSV"),
	bulk.TSV: export(bulk.TSV, change.RoleRead, "text/tab-separated-values", "Export subscribers as TSV"),
}

// ExportWithKeys is `shush export --keys`.
var ExportWithKeys = rest.AddDownload(&routes,
	answering("application/jsonl", admin("GET /v1/export-with-keys.jsonl", "Export as export.jsonl does, with AKA keys and SIP passwords")),
	func(c *call, _ struct{}) (io.ReadCloser, int64, error) {
		return bulk.ExportWithKeys(c, c.HSS, c.TempDir)
	})

func export(format bulk.Format, least change.Role, mediaType, summary string) rest.Download[struct{}] {
	s := rest.Spec{Pattern: "GET /v1/export." + string(format), Role: least, Answers: mediaType, Summary: summary}
	return rest.AddDownload(&routes, s,
		func(c *call, _ struct{}) (io.ReadCloser, int64, error) {
			return bulk.Export(c, c.HSS, format, c.TempDir)
		})
}
