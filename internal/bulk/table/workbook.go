package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
)

// A workbook is read as ECMA-376 part 1 §18 describes it. The libraries for that keep
// the shared strings or their index in memory, which grows with the file.

type workbook struct {
	archive  *zip.Reader
	sheets   []sheet // the visible ones
	strings  *sharedStrings
	isDate   []bool // by the index of a cell's style
	date1904 bool
	merged   merges // of the sheet that was read last
}

type sheet struct{ name, part string }

func readWorkbook(in io.Reader, o Options, yield func(Row) bool) error {
	file, err := o.Dir.Create() // the directory of a zip archive is at its end
	if err != nil {
		return err
	}
	defer file.Close()
	size, err := io.Copy(file, in)
	if err != nil {
		return err
	}
	w := &workbook{}
	if w.strings, err = newSharedStrings(o.Dir); err != nil {
		return err
	}
	defer w.strings.close()
	if w.archive, err = zip.NewReader(file, size); err == nil {
		err = w.load()
	}
	if err != nil {
		return unreadable(err)
	}
	chosen, err := w.choose(o)
	if err != nil {
		return err
	}
	var first Row
	stopped := false
	err = w.read(chosen, o.Notice, func(rows source) error {
		return underHeader(rows, o, func(r Row) bool {
			if first.Line == 0 {
				first = r
			}
			// A sheet does not store its empty cells, but none of its rows ends early.
			r.Cells = append(r.Cells, make([]string, max(len(r.Names)-len(r.Cells), 0))...)
			stopped = !yield(r)
			return !stopped
		})
	})
	if err != nil || stopped {
		return err
	}
	return w.merged.check(first, o.Score)
}

func unreadable(err error) error {
	return fmt.Errorf("the file cannot be read as an xlsx workbook (%w); save it again as .xlsx or CSV", err)
}

// choose finds the one sheet that has a header, or else the one that has any rows.
func (w *workbook) choose(o Options) (sheet, error) {
	var all, filled, headed []sheet
	for _, s := range w.sheets {
		all = append(all, s)
		if o.Sheet != "" {
			if strings.EqualFold(s.name, o.Sheet) {
				return s, nil
			}
			continue
		}
		err := w.read(s, func(string) {}, func(next source) error {
			rows, header := top(next, o.Score)
			if len(rows) > 0 {
				filled = append(filled, s)
			}
			if header >= 0 {
				headed = append(headed, s)
			}
			return nil
		})
		if err != nil {
			return s, err
		}
	}
	switch {
	case o.Sheet != "":
		return sheet{}, fmt.Errorf("the workbook has no sheet %q; it has %s", o.Sheet, sheetNames(all))
	case len(filled) == 0:
		return all[0], nil
	case len(filled) == 1:
		return filled[0], nil
	case len(headed) == 1:
		o.Notice(fmt.Sprintf("of the sheets %s only %q has a header, and only it is read", sheetNames(filled), headed[0].name))
		return headed[0], nil
	}
	return sheet{}, refusal.Advise(fmt.Errorf("the workbook has the sheets %s", sheetNames(filled)), refusal.ChooseSheet)
}

func sheetNames(sheets []sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, fmt.Sprintf("%.40q", s.name))
	}
	return strings.Join(names, ", ")
}

type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// relationships returns those of a part, with their targets as names in the archive.
func (w *workbook) relationships(part string) ([]relationship, error) {
	var doc struct {
		All []relationship `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := w.decode(folder+"_rels/"+name+".rels", &doc)
	for i, r := range doc.All {
		if target, absolute := strings.CutPrefix(r.Target, "/"); absolute {
			doc.All[i].Target = target
		} else {
			doc.All[i].Target = path.Join(folder, target)
		}
		doc.All[i].Type = path.Base(r.Type)
	}
	return doc.All, err
}

func (w *workbook) load() error {
	root, err := w.relationships("")
	i := slices.IndexFunc(root, func(r relationship) bool { return r.Type == "officeDocument" })
	if err != nil || i < 0 {
		return errors.New("it is some other zip archive, such as an .ods file")
	}
	var book struct {
		Properties struct {
			Date1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := w.decode(root[i].Target, &book); err != nil {
		return err
	}
	w.date1904 = book.Properties.Date1904
	parts, err := w.relationships(root[i].Target)
	if err != nil {
		return err
	}
	worksheets := map[string]string{}
	for _, r := range parts {
		switch r.Type {
		case "worksheet":
			worksheets[r.ID] = r.Target
		case "styles":
			err = w.loadStyles(r.Target)
		case "sharedStrings":
			err = w.stream(r.Target, w.strings.load)
		}
		if err != nil {
			return err
		}
	}
	for _, s := range book.Sheets {
		if part := worksheets[s.ID]; part != "" && (s.State == "" || s.State == "visible") {
			w.sheets = append(w.sheets, sheet{s.Name, part})
		}
	}
	if len(w.sheets) == 0 {
		return errors.New("it has no visible sheet")
	}
	return nil
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

// loadStyles finds the styles that show a number as a date (§18.8.30, §18.8.31).
func (w *workbook) loadStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	if err := w.decode(part, &styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, f := range styles.Formats {
		custom[f.ID] = strings.ContainsAny(formatLiterals.ReplaceAllString(f.Code, ""), "dDyY")
	}
	for _, f := range styles.Cells {
		isDate, known := custom[f.ID]
		if id := f.ID; !known {
			isDate = 14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 31 || id == 36 || 50 <= id && id <= 58
		}
		w.isDate = append(w.isDate, isDate)
	}
	return nil
}

func (w *workbook) decode(part string, into any) error {
	return w.stream(part, func(p *partReader) error { return p.Decode(into) })
}

func (w *workbook) stream(part string, use func(*partReader) error) error {
	file, err := w.archive.Open(part)
	if err != nil {
		return err
	}
	defer file.Close()
	return use(newPartReader(file))
}
