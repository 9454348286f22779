package bulk

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/bulk/records"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/operations"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// Format is the form of an export.
type Format string

// The formats.
const (
	JSONLines Format = "jsonl"
	CSV       Format = "csv"
	TSV       Format = "tsv"
)

// ParseFormat accepts a format in any letter case, and gives JSONLines for "".
func ParseFormat(s string) (Format, error) {
	switch f := Format(strings.ToLower(strings.TrimSpace(s))); f {
	case "", JSONLines, "ndjson", "json":
		return JSONLines, nil
	case CSV, TSV:
		return f, nil
	}
	return "", fmt.Errorf("%.40q is not a format of export; use jsonl, csv or tsv", s)
}

// Export writes one snapshot of the groups and subscribers. The caller closes what it returns.
func Export(ctx context.Context, h *operations.Set, format Format, tempDir string) (_ io.ReadCloser, size int64, _ error) {
	if format == JSONLines {
		return spooled(tempDir, func(out *bufio.Writer) error { return records.Write(ctx, h, out, false) })
	}
	var header []string
	for c := msisdn; c < keyK; c++ {
		header = append(header, c.String())
	}
	return Table(tempDir, format, header, func(write func([]string) error) error {
		return h.Jobs.Export(ctx, func(cug.Group) error { return nil }, func(w jobs.Record) error {
			for _, r := range rowsOf(w) {
				if err := write(r.cells[msisdn:keyK]); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// ExportWithKeys is Export as JSON Lines, with the keys of cards and the HA1 of SIP passwords.
func ExportWithKeys(ctx context.Context, h *operations.Set, tempDir string) (_ io.ReadCloser, size int64, _ error) {
	return spooled(tempDir, func(out *bufio.Writer) error { return records.Write(ctx, h, out, true) })
}

// Table makes CSV or TSV, in which every cell that fill writes stays text in a spreadsheet. The caller closes what it returns.
func Table(tempDir string, format Format, header []string, fill func(write func([]string) error) error) (io.ReadCloser, int64, error) {
	return spooled(tempDir, func(out *bufio.Writer) error {
		_, _ = out.WriteRune('\uFEFF') // or Excel reads the local code page; Flush reports a failure
		rows := csv.NewWriter(out)
		if format == TSV {
			rows.Comma = '\t'
		}
		if err := rows.Write(header); err != nil {
			return err
		}
		err := fill(func(cells []string) error { return rows.Write(convert.Each(cells, table.Mark)) })
		rows.Flush()
		return errors.Join(err, rows.Error())
	})
}

// spooled writes to a temporary file, so that a slow reader holds no snapshot open.
func spooled(tempDir string, write func(*bufio.Writer) error) (_ io.ReadCloser, size int64, _ error) {
	file, err := spool.Dir(tempDir).Create()
	if err != nil {
		return nil, 0, err
	}
	out := bufio.NewWriterSize(file, 64<<10)
	err = errors.Join(write(out), out.Flush())
	if err == nil {
		size, err = file.Seek(0, io.SeekCurrent)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, size, nil
}

// inList keeps the punctuation of a SIP user part from being taken for a separator.
var inList = strings.NewReplacer(",", "%2C", ";", "%3B")

// rowsOf gives a subscriber a row for each reason, note, end and later start among its bars.
func rowsOf(w jobs.Record) []row {
	var (
		base row
		ids  []string
	)
	for _, set := range w.AliasSets {
		for _, id := range set.Identities {
			if set.Type == shprofile.PublicUserIdentity && id != w.Number.URI() {
				ids = append(ids, inList.Replace(string(id)))
			}
		}
	}
	first := w.AliasSets[0].CUG
	base.cells = [columnCount]string{
		msisdn: string(w.Number), imsi: string(w.IMSI), identities: strings.Join(ids, " "),
		privateIdentities: strings.Join(convert.Texts(w.PrivateIdentities), " "), groups: formatPlaces(first),
		outgoingAccess: convert.UnlessZero(first.Outgoing), incomingAccess: convert.UnlessZero(first.Incoming),
		state: convert.UnlessZero(w.State), scscf: string(w.SCSCFName),
		homeCountry: string(w.Context.HomeCountry), roamingIn: string(w.Context.RoamingIn), planName: string(w.Plan.Name),
	}
	if i := slices.IndexFunc(w.Items[0], func(it shprofile.Item) bool { return it.ServiceIndication == shprofile.MMTelServices }); i >= 0 {
		own := change.ProgramsIn(w.Items[0][i].Document())
		for p := range w.Plan.Programs.All() { // they follow from the plan's column
			own[p] = 0
		}
		base.cells[programs] = formatPrograms(own)
	}
	if needsWidening(slices.Concat(w.Bars, w.Scheduled)) {
		base.cells[widen] = "yes"
	}
	if len(w.Bars)+len(w.Scheduled) == 0 {
		return []row{base}
	}
	return append(barRows(base, w.Bars, false), barRows(base, w.Scheduled, true)...)
}

func barRows(base row, all odb.Bars, scheduled bool) (rows []row) {
	for rest := all; len(rest) > 0; {
		var alike odb.Bars
		b, r := rest[0], base
		alike, rest = rest.Split(func(other odb.Bar) bool {
			return other.Reason == b.Reason && other.Note == b.Note && other.Until.Equal(b.Until) && (!scheduled || other.Since.Equal(b.Since))
		})
		r.cells[bars], r.cells[reason], r.cells[note] = strings.ReplaceAll(alike.Held().String(), ",", ""), string(b.Reason), b.Note
		if scheduled {
			r.cells[since] = b.Since.Format(time.RFC3339Nano)
		}
		if !b.Until.IsZero() {
			r.cells[until] = b.Until.Format(time.RFC3339Nano)
		}
		rows = append(rows, r)
	}
	return rows
}

// needsWidening reports whether any two of the bars clash.
func needsWidening(all odb.Bars) bool {
	for i, a := range all {
		for _, b := range all[:i] {
			if _, err := (odb.Bars{a}).Add(b, false); err != nil {
				return true
			}
		}
	}
	return false
}
