package labcmd

import (
	"strings"
	"testing"
)

// FuzzXMLLines holds that laying a document out, broken or not, changes only its blanks.
func FuzzXMLLines(f *testing.F) {
	for _, seed := range []string{`<?xml version="1.0"?><a><b c=">">text</b> <d/><!-- <e> --></a>`,
		"</a></b><", "<a>\r\n\t<![CDATA[><]]></a>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, document string) {
		document = strings.ToValidUTF8(strings.ReplaceAll(document, "\x00", ""), "") // others are shown in hexadecimal
		squeezed := func(s string) string { return strings.Join(strings.Fields(s), "") }
		if got := strings.Join(xmlLines(document), "\n"); squeezed(got) != squeezed(document) {
			t.Errorf("%q became %q", document, got)
		}
	})
}
