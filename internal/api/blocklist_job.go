package api

import (
	"context"
	"iter"
	"time"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
)

// BlocklistFile is a file with a column of patterns, and perhaps the columns note and until.
type BlocklistFile struct {
	JobRequest
	Upload
	Incoming bool   `query:"incoming"`
	Reason   string `query:"reason"` // by default that of a tied token, or else "manual"
	Note     string `query:"note"`
}

func (in BlocklistFile) parse(c *call, p *parser) bulk.Patterns {
	r := blocklist.Request{Incoming: in.Incoming, Reason: parseOne(p, in.Reason, c.parseReason), Note: in.Note}
	return bulk.Patterns{File: in.Upload.parse(p), Request: r}
}

// BlocklistFileRequest is a BlocklistAddRequest for a file.
type BlocklistFileRequest struct {
	BlocklistFile
	Until      time.Time `query:"until"`
	Replace    bool      `query:"replace"`
	Force      bool      `query:"force"`
	Sync       bool      `query:"sync"`        // leave the reason no other entries in that direction
	MaxRemoved string    `query:"max_removed"` // the percentage of them that a sync may remove
}

// AddFileToBlocklist is `shush blocklist add` with a file.
var AddFileToBlocklist = feed(unlimited(operate("POST /v1/jobs/blocklist-add", "Add the patterns of a file to the blocklist")),
	func(c *call, in BlocklistFileRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		b := in.parse(c, &p)
		b.Until, b.Replace, b.Force, b.Sync, b.MaxRemoved = in.Until, in.Replace, in.Force, in.Sync, parseShare(&p, in.MaxRemoved)
		if in.Sync && in.Reason == "" && c.actor.DefaultReason() == odb.Manual {
			p.err = refusal.Advise(refusal.Invalid.Errorf("a sync removes entries, so it needs their reason"), refusal.NameReason)
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.AddToBlocklist(ctx, o, b)
		})
	})

// RemoveFileFromBlocklist is `shush blocklist remove` with a file.
var RemoveFileFromBlocklist = feed(unlimited(operate("POST /v1/jobs/blocklist-remove", "Remove the patterns of a file from the blocklist")),
	func(c *call, in BlocklistFile) (iter.Seq2[JobEvent, error], error) {
		var p parser
		b := in.parse(c, &p)
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) {
			return bulk.RemoveFromBlocklist(ctx, o, b)
		})
	})
