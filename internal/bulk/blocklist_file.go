package bulk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Patterns is a request about a file of the blocklist's patterns. A file's own note or end for a row takes the place of the request's.
type Patterns struct {
	File
	blocklist.Request
	Sync       bool   // leave the reason no other entries in that direction
	MaxRemoved *Share // nil is SyncShare
}

// AddToBlocklist adds the patterns of a file.
func AddToBlocklist(ctx context.Context, o Options, in Patterns) (Report, error) {
	held := 0 // of the entries among which a sync removes
	fill := func(j *blocklistJob) error {
		j.action, j.mayBeEmpty = blocklist.ActionAdd, in.Sync && in.MaxRemoved != nil && *in.MaxRemoved == 100
		j.byPart(in.Sync, func(e *blocklist.Edit, stored []policy.Entry, rows []row) error {
			for _, r := range rows {
				own, err := j.requestOf(&r, in.Request)
				if err == nil {
					err = e.Add(own.Entry(e.Tx, policy.Pattern(r.cells[msisdn])), in.Replace)
				}
				if err != nil {
					return err
				}
			}
			for _, entry := range stored {
				if !in.Sync || entry.EntryKey != in.Key(entry.Pattern) {
					continue
				}
				held++
				if e.Names(entry.EntryKey) {
					continue
				}
				if err := e.Remove(entry.EntryKey); err != nil {
					return err
				}
			}
			return nil
		})
		return j.readPatterns(in, in.Adding)
	}
	return runOnBlocklist(ctx, o, in.purpose(blocklist.ActionAdd), fill, func(j *blocklistJob) error {
		whom := "entries for " + string(in.Reason)
		return removalLimit(SyncShare, in.MaxRemoved).check("the sync would remove", j.report.Entries.Removed, held, whom)
	})
}

// RemoveFromBlocklist removes the patterns of a file.
func RemoveFromBlocklist(ctx context.Context, o Options, in Patterns) (Report, error) {
	fill := func(j *blocklistJob) error {
		j.action = blocklist.ActionRemove
		j.byPart(false, func(e *blocklist.Edit, _ []policy.Entry, rows []row) error {
			for _, r := range rows {
				if err := e.Remove(in.Key(policy.Pattern(r.cells[msisdn]))); err != nil {
					return err
				}
			}
			return nil
		})
		return j.readPatterns(in, in.Removing)
	}
	return runOnBlocklist(ctx, o, in.purpose(blocklist.ActionRemove), fill, func(j *blocklistJob) error {
		if j.report.Entries.Removed == 0 {
			j.advise(fmt.Sprintf("the reason %s has none of these entries in that direction", in.Reason), refusal.ListBlocklist)
		}
		return nil
	})
}

func (in Patterns) purpose(action storage.Action) jobs.Purpose {
	return jobs.Purpose{Action: string(action), Subject: in.subject(), Reason: in.Reason, Note: in.Note}
}

// byPart makes an edit of each part that the input has rows for, or of every part.
func (j *blocklistJob) byPart(every bool, alter func(_ *blocklist.Edit, stored []policy.Entry, _ []row) error) {
	j.edits = func(yield func(func(*blocklist.Edit) error, error) bool) {
		var (
			part int
			rows []row
		)
		yieldBefore := func(end int) bool {
			for ; part < end; part, rows = part+1, nil {
				edit := func(e *blocklist.Edit) error {
					stored, err := e.Load(policy.Part(part))
					if err != nil {
						return err
					}
					return alter(e, stored, rows)
				}
				if (every || rows != nil) && !yield(edit, nil) {
					return false
				}
			}
			return true
		}
		for r, err := range j.input.All() {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yieldBefore(int(r.Key[0])) {
				return
			}
			rows = append(rows, decodeRows(r.Value)...)
		}
		yieldBefore(len(policy.BlocklistIndex{}))
	}
}

// readPatterns puts the rows in the input by part, each with its pattern in canonical form where a subscriber's number would be.
func (j *blocklistJob) readPatterns(in Patterns, begin func(*change.Tx) (blocklist.Parser, error)) error {
	parse, err := change.Read(j.ctx, j.HSS.Core, func(r storage.Reader) (blocklist.Parser, error) {
		return begin(j.HSS.Core.DryRun(r, j.Order.Actor, nil))
	})
	if err != nil {
		return err
	}
	j.zone, j.picked = cmp.Or(in.Zone, time.Local), cellText(in.Column)
	options := table.Options{Score: j.scorePatternHeader, Notice: j.notice, Sheet: in.Sheet, Dir: spool.Dir(j.TempDir)}
	rows := j.queue() // they are counted before the slow check of their patterns
	defer rows.Close()
	for raw, err := range table.Read(in, options) {
		if err == nil && (j.layout == nil || !slices.Equal(raw.Names, j.header)) && raw.Err == nil {
			err = j.takePatternHeader(raw)
		}
		if err != nil {
			return refused("%w", err)
		}
		if j.report.Rows == blocklist.MaxEntries {
			return refused("the file has more than %d rows, which is all that the blocklist holds; join numbers into ranges with *",
				blocklist.MaxEntries)
		}
		if err := j.advance("reading", j.report.Rows, 0); err != nil {
			return err
		}
		j.report.Rows++
		if r, err := j.patternRow(raw); err != nil {
			j.badEntry(raw.Line, err)
		} else {
			rows.Add(spool.Record{Value: r.encode()})
		}
	}
	for record, err := range rows.All() {
		if err = cmp.Or(err, j.advance("reading", j.input.Len(), rows.Len())); err != nil {
			return err
		}
		r := decodeRows(record.Value)[0]
		if err := j.readPattern(r, in.Request, parse); err != nil {
			j.badEntry(r.line, err)
		}
	}
	j.usable = j.input.Len()
	switch {
	case j.report.Rows == 0 && in.Sync && !j.mayBeEmpty:
		return refusal.Advise(j.checkEmpty(), refusal.AllowEmpty)
	case j.report.Rows == 0:
		return j.checkEmpty()
	case j.report.Bad > 0 && in.Sync:
		return refused("%d of %d rows cannot be used, so the sync might remove the entries that they meant; correct them",
			j.report.Bad, j.report.Rows)
	}
	return j.mayGoOn(true)
}

func (j *blocklistJob) patternRow(raw table.Row) (row, error) {
	if raw.Err != nil {
		return row{}, raw.Err
	}
	if raw.Names == nil {
		raw.Cells = slices.DeleteFunc(raw.Cells, func(cell string) bool { return table.Trim(cell) == "" })
	}
	r := row{line: raw.Line}
	for i, cell := range raw.Cells {
		switch {
		case i >= len(j.layout) && table.Trim(cell) != "":
			return r, fmt.Errorf("no header names the cell %.40q; add one, such as pattern,note,until", cell)
		case i < len(j.layout) && j.layout[i] != noColumn:
			r.set(j.layout[i], cell)
		}
	}
	return r, nil
}

func (j *blocklistJob) readPattern(r row, shared blocklist.Request, parse blocklist.Parser) error {
	p, err := parse(r.text(msisdn))
	if err != nil {
		return err
	}
	own, err := j.requestOf(&r, shared)
	if err == nil && j.action == blocklist.ActionAdd {
		err = own.Check(j.HSS.Core.Now())
	}
	if err == nil {
		r.set(msisdn, string(p))
		j.input.Add(spool.Record{Key: string([]byte{byte(p.Part())}) + ordinal(r.line), Value: r.encode()})
	}
	return err
}

func (j *blocklistJob) requestOf(r *row, shared blocklist.Request) (blocklist.Request, error) {
	text, _ := table.Unmark(r.cells[note])
	end, err := j.end(r)
	shared.Note, shared.Until = cmp.Or(text, shared.Note), cmp.Or(end, shared.Until)
	return shared, err
}

// patternColumn takes the one that holds the patterns for msisdn.
func (j *blocklistJob) patternColumn(name string) column {
	name = strings.ToLower(cellText(name))
	c := findColumn(name)
	holdsPatterns := c == msisdn || slices.Contains([]string{"pattern", "destination", "caller", "range", "prefix"}, name)
	switch {
	case j.picked != "" && strings.EqualFold(name, j.picked), j.picked == "" && holdsPatterns:
		return msisdn
	case c == note || c == until:
		return c
	}
	return noColumn
}

func (j *blocklistJob) scorePatternHeader(cells []string) (score int) {
	for _, cell := range cells {
		if j.patternColumn(cell) != noColumn {
			score++
		}
	}
	return score
}

func (j *blocklistJob) takePatternHeader(raw table.Row) error {
	if recordKind(raw) != "" {
		return refusal.Advise(errors.New("the file is an export, and no list of patterns"), refusal.ImportFile)
	}
	j.header, j.layout = raw.Names, nil
	if raw.Names == nil && j.picked == "" {
		j.layout = []column{msisdn}
	}
	for _, name := range raw.Names {
		c := j.patternColumn(name)
		switch other := slices.Index(j.layout, c); {
		case c == noColumn && table.Trim(name) != "":
			j.notice(fmt.Sprintf("the column %.40q is ignored", table.Trim(name)))
		case c == msisdn && other >= 0:
			err := fmt.Errorf("the columns %.40q and %.40q could both hold the patterns", raw.Names[other], name)
			return refusal.Advise(err, refusal.ChooseColumn)
		case c != noColumn && other >= 0:
			return fmt.Errorf("the columns %.40q and %.40q could both be %s; rename one", raw.Names[other], name, c)
		}
		j.layout = append(j.layout, c)
	}
	if !slices.Contains(j.layout, msisdn) {
		return refusal.Advise(fmt.Errorf("there is no column %.40q in the header", cmp.Or(j.picked, "pattern")), refusal.ChooseColumn)
	}
	return nil
}
