package bulk

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/bulk/records"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile/identity"
)

// File is a list in any format that package table reads.
type File struct {
	io.Reader
	Name   string         // for the history
	Sheet  string         // of a workbook that has several
	Column string         // the name of the one that holds the numbers, if several could
	Zone   *time.Location // of its dates; nil is the server's
}

func (f File) subject() string { return cmp.Or(f.Name, "a file") }

// sheet is what a job knows of its file.
type sheet struct {
	zone       *time.Location
	uses       columns
	names      [columnCount]string // as the file spells them
	header     []string
	layout     []column // of each cell under that header
	unreadable int      // the first line whose subscriber cannot be told
	isExport   bool
	mayBeEmpty bool
	picked     string // File.Column
	rivals     []rival
}

// subjectOfRow says whom a row is about, and by which column.
type subjectOfRow func(*row) (identity.Key, column, error)

// read puts the rows of a file in the input.
func (j *job) read(f File, uses columns, subject subjectOfRow) error {
	j.zone, j.uses, j.picked = cmp.Or(f.Zone, time.Local), uses, cellText(f.Column)
	if c := findColumn(j.picked); c != noColumn && c != msisdn {
		return refusal.Invalid.Errorf("the column %.40q stands for %s, so it cannot hold the numbers; name another, or rename it", j.picked, c)
	}
	options := table.Options{
		Score: j.scoreHeader, Layout: cardLayout, Sheet: f.Sheet, Dir: spool.Dir(j.TempDir),
		Notice: func(text string) { j.notice(j.hideKeys(text)) },
	}
	for raw, err := range j.translated(table.Read(f, options)) {
		if err != nil {
			return refused("%w", err)
		}
		if j.report.Rows%1024 == 0 {
			if err := j.advance("reading", j.report.Rows, 0); err != nil {
				return err
			}
		}
		if err := j.readRow(raw, subject); err != nil {
			return refused("%w", err)
		}
	}
	if j.report.Rows == 0 {
		return j.checkEmpty()
	}
	return j.checkRivals()
}

// checkEmpty refuses a file without rows, unless it can be meant.
func (j *job) checkEmpty() error {
	empty := refused("the file is empty, or has only headings; check whatever wrote it")
	switch {
	case j.isExport && j.removal == nil:
		return nil
	case j.mayBeEmpty && len(j.noticed) == 0: // what was taken for a title may be another program's error message
		return nil
	case !j.mayBeEmpty && j.removal != nil && j.removal.among.Reason != "":
		return refusal.Advise(empty, refusal.AllowEmpty)
	}
	return empty
}

// readRow returns an error only if no other row can be trusted either.
func (j *job) readRow(raw table.Row, subject subjectOfRow) (err error) {
	r, key, problem := row{line: raw.Line}, identity.Key(""), fault{line: raw.Line, error: raw.Err}
	switch kind := recordKind(raw); {
	case raw.Err != nil:
	case kind == records.Header:
		j.isExport = true
		return records.CheckVersion(raw.JSON)
	case slices.Contains(records.Shared, kind) && !j.uses.has(record):
		return nil
	case slices.Contains(records.Shared, kind):
		r.set(record, raw.JSON)
		key, problem.error = sharedKey(kind, raw.JSON)
	case kind == records.Subscriber:
		if i := slices.Index(raw.Names, msisdn.String()); i >= 0 {
			r.set(msisdn, raw.Cells[i])
		}
		r.set(record, raw.JSON)
	case j.isExport && slices.Contains(raw.Names, records.KindKey):
		problem.error = fmt.Errorf("%.40q is not a kind of record; use %s or %s", kind, strings.Join(records.Shared, ", "), records.Subscriber)
	default:
		if problem.error, err = j.arrange(raw, &r); err != nil {
			return err
		}
	}
	j.report.Rows++
	if problem.error == nil && key == "" {
		key, problem.column, problem.error = subject(&r)
	}
	if problem.error == nil {
		j.input.Add(spool.Record{Key: string(key), Value: r.encode()})
	} else if !errors.Is(problem.error, errPutAside) {
		j.rejectUnread(&r, problem)
	}
	return nil
}

// rejectUnread is for a row whose subscriber cannot be told.
func (j *job) rejectUnread(r *row, problem fault) {
	j.unreadable = cmp.Or(j.unreadable, r.line)
	j.reject("", problem)
	for c := imsi; c < record && problem.column != noColumn; c++ { // so that one round of corrections is enough
		if err := j.checkCell(r, c); err != nil && c != problem.column {
			j.reject("", fault{r.line, c, err})
		}
	}
}

// arrange puts cells in their columns. It returns what is wrong with the row, or with the file.
func (j *job) arrange(raw table.Row, r *row) (ofRow, ofFile error) {
	if j.layout == nil || !slices.Equal(raw.Names, j.header) {
		if err := j.takeHeader(raw.Names); err != nil && raw.JSON != "" {
			j.layout = nil
			return err, nil
		} else if err != nil {
			return nil, err
		}
	}
	if raw.Names == nil {
		raw.Cells = slices.DeleteFunc(raw.Cells, func(cell string) bool { return table.Trim(cell) == "" })
	}
	for i, c := range j.layout {
		if c != noColumn && i < len(raw.Cells) {
			r.set(c, raw.Cells[i])
		} else if c == msisdn { // any other cell that is not there leaves its data alone
			r.set(c, "")
		}
	}
	j.sampleRivals(raw, r)
	for i, cell := range raw.Cells {
		if table.Trim(cell) == "" || i < len(j.layout) && (j.layout[i] != noColumn || table.Trim(raw.Names[i]) != "") {
			continue
		}
		switch whole := strings.Join(raw.Cells[max(i-1, 0):i+1], ","); {
		case rounded.MatchString(whole): // with a decimal comma
			return errRounded(whole), nil
		case raw.Names == nil:
			return errors.New("the row has several cells, and the file has no header that names them; add one, such as msisdn,imsi"), nil
		case i < len(j.layout) && i == 0: // the index that some programs write
			j.notice("the first column has no name and is ignored")
		case i < len(j.layout) && slices.ContainsFunc(raw.Names[i:], func(name string) bool { return table.Trim(name) != "" }):
			j.notice(fmt.Sprintf("column %d has no name and is ignored", i+1))
		default:
			return fmt.Errorf("the cell %.40q is past the last column of the header; put quotes around a cell that holds the separator", cell), nil
		}
	}
	return nil, nil
}

func (j *job) takeHeader(names []string) error {
	j.header, j.layout = names, make([]column, len(names))
	if j.picked != "" && !slices.ContainsFunc(names, j.isPicked) {
		return refusal.Advise(fmt.Errorf("there is no column %.40q in the header", j.picked), refusal.ChooseColumn)
	}
	if names == nil {
		j.layout, j.names[msisdn] = []column{msisdn}, "1"
		return nil
	}
	ofCards := slices.ContainsFunc(names, func(name string) bool { return findColumn(name) == keyK })
	var ignored []string
	for i, name := range names {
		name, _ = table.Unmark(name)
		c := j.columnNamed(name)
		other := slices.Index(j.layout, c)
		isOwn := c.isOwnName
		switch {
		case name == "":
		case c == noColumn && nearestColumn(name) != noColumn:
			j.notice(fmt.Sprintf("the column %.40q is unknown and is ignored; did you mean %s?", name, nearestColumn(name)))
		case c == noColumn && ofCards: // a vendor's file has a dozen
			ignored = append(ignored, fmt.Sprintf("%.40q", table.Trim(name)))
		case c == noColumn:
			j.notice(fmt.Sprintf("the column %.40q is unknown and is ignored", name))
		case !j.uses.has(c) && c == bars && j.uses.has(since):
			j.notice(fmt.Sprintf("the column %.40q is ignored, since the categories are named", name))
		case !j.uses.has(c) && c > record:
			j.notice(fmt.Sprintf("the column %.40q is for another kind of job, and is ignored here", name))
		case !j.uses.has(c):
			j.notice(fmt.Sprintf("the column %.40q is for an import, and is ignored here", name))
		case c == msisdn && j.picked != "" && !j.isPicked(name):
		case c == msisdn && other >= 0 && isOwn(name) == isOwn(names[other]) && !strings.EqualFold(name, table.Trim(names[other])):
			return errTwoNumbers(table.Trim(names[other]), name)
		case other >= 0 && isOwn(name) == isOwn(names[other]):
			return fmt.Errorf("the columns %.40q and %.40q could both be %s; rename one", table.Trim(names[other]), name, c)
		case other >= 0 && !isOwn(name):
			j.notice(fmt.Sprintf("the column %.40q is ignored, since there is one called %s", name, c))
		case other >= 0:
			j.notice(fmt.Sprintf("the column %.40q is ignored, since there is one called %s", table.Trim(names[other]), c))
			j.layout[other] = noColumn
			fallthrough
		default:
			j.layout[i], j.names[c] = c, name
		}
	}
	if ignored != nil {
		j.notice(fmt.Sprintf("these columns are ignored: %.400s", strings.Join(ignored, ", ")))
	}
	j.report.Column = cmp.Or(j.names[msisdn], j.names[imsi], j.names[identities])
	return nil
}

// end reads the end of a row's bars. An empty cell is no end.
func (s *sheet) end(r *row) (time.Time, error) {
	return orZero(r.text(until), func(text string) (time.Time, error) { return times.ParseEnd(text, s.zone) })
}
