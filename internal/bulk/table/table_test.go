package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"example.com/shush/internal/bulk/spool"
)

func score(cells []string) (n int) {
	for _, cell := range cells {
		if slices.Contains([]string{"msisdn", "note"}, Trim(cell)) {
			n++
		}
	}
	return n
}

// describe gives "LINE name=cell ..." for each row, and errors after a "!".
func describe(t testing.TB, file io.Reader, sheet string) string {
	var out []string
	for row, err := range Read(file, Options{Score: score, Notice: func(string) {}, Sheet: sheet, Dir: spool.Dir(t.TempDir())}) {
		text := fmt.Sprint(row.Line)
		if err = errors.Join(err, row.Err); err != nil {
			text += "!" + err.Error()
		}
		for i, cell := range row.Cells {
			cell, _ = Unmark(cell)
			if cell != "" && i < len(row.Names) {
				text += " " + Trim(row.Names[i]) + "=" + cell
			} else if cell != "" {
				text += " " + cell
			}
		}
		out = append(out, text)
	}
	return strings.Join(out, "; ")
}

func encode(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

// book makes a workbook from the content of each sheetData element.
func book(properties string, sheets ...string) string {
	const types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
	parts := map[string]string{
		"_rels/.rels": `<Relationships><Relationship Id="a" Type="` + types + `officeDocument" Target="xl/workbook.xml"/></Relationships>`,
		"xl/sharedStrings.xml": `<sst><si><t>msisdn</t></si><si><t>note</t></si><si><t/></si>
			<si><r><t>M</t></r><r><rPr><b/></rPr><t>ü_x000A_x</t></r><rPh><t>reading</t></rPh></si></sst>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd\.mm\.yyyy"/><numFmt numFmtId="165" formatCode="[Red]0&quot;days&quot;"/></numFmts>
			<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	}
	list, links := "", `<Relationship Id="s" Type="`+types+`sharedStrings" Target="sharedStrings.xml"/><Relationship Id="t" Type="`+types+
		`styles" Target="/xl/styles.xml"/>`
	for i, data := range sheets {
		list += fmt.Sprintf(`<sheet name="S%d" r:id="r%[1]d"/>`, i)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="%sworksheet" Target="sheets/%[1]d.xml"/>`, i, types)
		parts[fmt.Sprintf("xl/sheets/%d.xml", i)] = "<worksheet><sheetData>" + data + "</sheetData></worksheet>"
	}
	parts["xl/workbook.xml"] = `<workbook xmlns:r="r"><workbookPr ` + properties + `/><sheets>` + list + `</sheets></workbook>`
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for name, content := range parts {
		w, _ := archive.Create(name)
		_, _ = io.WriteString(w, content)
	}
	_ = archive.Close()
	return b.String()
}

func merged(cells string) string { return `<mergeCells><mergeCell ref="` + cells + `"/></mergeCells>` }

const (
	clean     = "msisdn,note\n+491,\"Mü, €\"\n+492,\n"
	cleanRows = "2 msisdn=+491 note=Mü, €; 3 msisdn=+492"
	headerRow = `<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>`
	oneRow    = headerRow + `<row><c><v>7</v></c></row>`
)

var files = []struct{ name, file, want string }{
	{"clean", clean, cleanRows},
	{"CR LF", strings.ReplaceAll(clean, "\n", "\r\n"), cleanRows},
	{"CR", strings.ReplaceAll(clean, "\n", "\r"), cleanRows},
	{"no last line end", strings.TrimSpace(clean), cleanRows},
	{"byte order mark", "\uFEFF" + clean, cleanRows},
	{"UTF-16", encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean), cleanRows},
	{"UTF-16, big-endian, no mark", encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), cleanRows},
	{"Windows-1252", encode(charmap.Windows1252, clean), cleanRows},
	{"decomposed accents", strings.ReplaceAll(clean, "ü", "u\u0308"), cleanRows},
	{"semicolons", "msisdn;note\n+491;Mü, €\n+492;\n", cleanRows},
	{"tabs", "msisdn\tnote\n+491\tMü, €\n+492\n", cleanRows},
	{"padded quotes", "\"msisdn\", \"note\"\n\"+491\" , \"Mü, €\"\n\"+492\", \"\"\n", cleanRows},
	{"marked as text", "msisdn,note\n'+491,\"Mü, €\"\n\"=\"\"+492\"\"\",\n", cleanRows},
	{"sep line", "sep=^\nmsisdn^note\n+491^a,b;c\n", "3 msisdn=+491 note=a,b;c"},
	{"title, empty rows", "Debtors, March\nnote;x\n\nmsisdn;note\n;\n \n+491;a\n;;\n", "7 msisdn=+491 note=a"},
	{"joined files", clean + "\uFEFFMSISDN,note\n+493\n", cleanRows + "; 5 msisdn=+493"},
	{"line break and quotes in a cell", "msisdn,note\n+491,\"a\n\"\"b\"\"\"\n+492,\"Big\" Ltd\n",
		"2 msisdn=+491 note=a\n\"b\"; 4 msisdn=+492 note=\"Big\" Ltd"},
	{"a stray quote hides no row", "msisdn,note\n+491,\"a\n+492,b\n+493,\"c\"\n+494\n", "2!a quote opens here and runs into line 4"},
	{"a quote left open", "msisdn,note\n+491,\"a\n+492,b\n", "2!a quote opens here and is still open on line 3"},
	{"data above the header", "+491\nmsisdn\n+492\n", "0!line 1 holds a number"},
	{"bare column", "+491\n\nsip:a@b\n", "1 +491; 3 sip:a@b"},
	{"bare column under a title", "Debtors 2027-03-04\n+491;\n", "2 +491"},
	{"a slip in the first number is no title", "O301\n+492\n", "1 O301; 2 +492"},
	{"nothing", "", ""},
	{"old workbook", "\xD0\xCF\x11\xE0\xA1", "0!the file is an old .xls"},
	{"picture", "\xFF\xD8\xFF\xE0\x00\x10JFIF", "0!the file is not text"},

	{"JSON Lines", "\uFEFF// list\n" + `{"msisdn":4930123456789,"note":["a","b"]}` + "\r\n\n" + `{"note":"}\"\u00fc","msisdn":null}`,
		`2 msisdn=4930123456789 note=a|b; 4 note=}"ü`},
	{"JSON array", "[\n {\n  \"msisdn\": \"+491\"\n },\n {\"msisdn\": \"+492\"}\n]", "2 msisdn=+491; 5 msisdn=+492"},
	{"a broken line costs one row", "{\"msisdn\":\"+49\n{\"msisdn\":\"+492\"}", "1!" + errUnclosed.Error() + "; 2 msisdn=+492"},
	{"not JSON", "{msisdn:1}", "1!it is not valid JSON"},

	{"workbook", book("", `<row r="2"><c t="inlineStr"><is><t>Title</t></is></c></row>`+headerRow+
		`<row r="5"><c r="A5"><v>4.93012345678E+11</v></c><c r="B5" t="s"><v>3</v></c></row><row><c t="s"><v>2</v></c></row>
		<row r="9"><c r="B9" t="str"><f>A1</f><v>x</v></c></row><row><c><v>1234567890123456789</v></c></row>`),
		"5 msisdn=493012345678 note=Mü\nx; 9 note=x; 10 msisdn=1.2345678901234568E+18"},
	{"dates", book("", headerRow+`<row><c s="1"><v>46450</v></c><c s="2"><v>46450.75</v></c><c s="3"><v>46450</v></c></row>`),
		"2 msisdn=2027-03-04 note=2027-03-04 18:00:00 46450"},
	{"dates from 1904", book(`date1904="1"`, headerRow+`<row><c s="1"><v>44988</v></c></row>`), "2 msisdn=2027-03-04"},
	{"a cover sheet", book("", `<row><c><v>1</v></c></row>`, "", oneRow), "2 msisdn=7"},
	{"two lists", book("", oneRow, oneRow), `0!the workbook has the sheets "S0", "S1"`},
	{"a formula without a result", book("", headerRow+`<row><c r="A2"><f>B1</f></c></row>`), "2!the formula in cell A2 has no result"},
	{"merged rows", book("", oneRow+merged("B2:B3")), "2 msisdn=7; 0!the cells B2:B3 are merged"},
	{"a merged title, columns and margin", book("", `<row r="2"/>`+oneRow+merged("A1:B2")+merged("A4:B4")+merged("C4:C5")), "4 msisdn=7"},
	{"a broken sheet", book("", oneRow+"<row><c>"), "0!the file cannot be read as an xlsx workbook"},
	{"half a workbook", book("", oneRow)[:400], "0!the file cannot be read as an xlsx workbook"},
}

func TestRead(t *testing.T) {
	for _, c := range files {
		t.Run(c.name, func(t *testing.T) {
			got := describe(t, iotest.OneByteReader(strings.NewReader(c.file)), "")
			if got != c.want && (!strings.Contains(c.want, "!") || !strings.HasPrefix(got, c.want)) {
				t.Errorf("got  %q\nwant %q", got, c.want)
			}
		})
	}
}

func TestNoRowOfAWorkbookEndsEarly(t *testing.T) {
	for row, err := range Read(strings.NewReader(book("", oneRow)), Options{Score: score, Dir: spool.Dir(t.TempDir())}) {
		if err != nil || !slices.Equal(row.Cells, []string{"7", ""}) {
			t.Errorf("got %q, %v", row.Cells, err)
		}
	}
}

func TestSheetByName(t *testing.T) {
	file := book("", headerRow, oneRow)
	for sheet, want := range map[string]string{"s1": "2 msisdn=7", "x": `0!the workbook has no sheet "x"; it has "S0", "S1"`} {
		if got := describe(t, strings.NewReader(file), sheet); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnUploadThatBreaksIsAnError(t *testing.T) {
	for _, start := range []string{"+491\n+49", strings.Repeat("+491\n", 500) + "+49", strings.Repeat("{}\n", 500), book("", oneRow)} {
		got := describe(t, io.MultiReader(strings.NewReader(start), iotest.ErrReader(io.ErrUnexpectedEOF)), "")
		if !strings.HasSuffix(got, "0!unexpected EOF") || strings.Contains(got, "+49;") {
			t.Errorf("got ...%q", got[max(0, len(got)-60):])
		}
	}
}

func TestMark(t *testing.T) {
	for _, text := range []string{"=1+1", "+49", "-1", "@x", "\tx", "001", "1E5", "Mar-1", "TRUE", "'a", " a"} {
		if got := Mark(text); got != "'"+text {
			t.Errorf("%q is written as %q", text, got)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text")
		if got, _ := Unmark(Mark(text)); got != text {
			t.Fatalf("%q comes back as %q", text, got)
		}
	})
}

func TestMarkLeavesNoFormulaAfterASeparator(t *testing.T) {
	for text, want := range map[string]string{
		"a;=1+1": "'a;'=1+1", "a\t+1\r\n@x": "'a\t'+1\r\n'@x", `a, "-1`: `'a,' "-1`, "a;'=1": "'a;''=1", "a; 'b'": "a; 'b'",
	} {
		if got := Mark(text); got != want {
			t.Errorf("%q is written as %q, want %q", text, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("a;,|\t\r\n'\" =+-@"))).Draw(t, "text")
		cell := Mark(text)
		if got, _ := Unmark(cell); got != text {
			t.Fatalf("%q comes back as %q", text, got)
		}
		for _, piece := range strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(";,|\t\r\n", r) }) {
			if strings.IndexAny(strings.TrimLeft(piece, `" `), "=+-@") == 0 {
				t.Fatalf("a spreadsheet would calculate with %q of %q", piece, cell)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, c := range files {
		f.Add(c.file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		last := 0
		for row, err := range Read(strings.NewReader(file), Options{Score: score, Notice: func(string) {}}) {
			if err == nil && (row.Line < max(last, 1) || row.JSON == "" && isEmpty(row)) {
				t.Fatalf("after line %d comes %+v", last, row)
			}
			last = row.Line
		}
	})
}

// FuzzSheet gets past the checksums of the archive, which stop FuzzRead.
func FuzzSheet(f *testing.F) {
	f.Add(oneRow + `<row r="7" hidden="1"><c r="C7" s="1" t="n"><f>1</f><v>46450.5</v></c><c t="inlineStr"><is><t>_x0041_</t></is></c></row>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		for row, err := range Read(strings.NewReader(book("", sheet)), Options{Score: score, Notice: func(string) {}}) {
			if err == nil && len(row.Cells) > maxColumns {
				t.Fatalf("a row has %d cells", len(row.Cells))
			}
		}
	})
}
