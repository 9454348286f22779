package dictionaries

import (
	"cmp"
	_ "embed" // for the dictionaries
	"strings"
	"sync"

	"github.com/fiorix/go-diameter/v4/diam/dict"
)

var (
	//go:embed base.xml
	baseXML string
	//go:embed 3gpp.xml
	sharedXML string
	//go:embed sh.xml
	shXML string
	//go:embed cx.xml
	cxXML string

	baseParser = sync.OnceValue(func() *dict.Parser { return parse(baseXML) })
	shParser   = sync.OnceValue(func() *dict.Parser { return parse(baseXML, sharedXML, shXML) })
	cxParser   = sync.OnceValue(func() *dict.Parser { return parse(baseXML, sharedXML, cxXML) })
)

// Base returns the dictionary of the base protocol (RFC 6733).
func Base() *dict.Parser { return baseParser() }

// Sh returns the dictionary of the base protocol and Sh (TS 29.329), and nothing else.
func Sh() *dict.Parser { return shParser() }

// Cx returns the dictionary of the base protocol and Cx (TS 29.229), and nothing else.
func Cx() *dict.Parser { return cxParser() }

func parse(files ...string) *dict.Parser {
	parser := &dict.Parser{Strict: true}
	for _, file := range files {
		if err := parser.Load(strings.NewReader(file)); err != nil {
			panic("embedded dictionary: " + err.Error())
		}
	}
	return parser
}

// ResultName returns the name of a Result-Code (vendor 0) or of a vendor's
// Experimental-Result-Code, or "" if no dictionary has it.
func ResultName(vendor, code uint32) string {
	return cmp.Or(resultName(Sh(), vendor, code), resultName(Cx(), vendor, code))
}

func resultName(dictionary *dict.Parser, vendor, code uint32) string {
	carrier := "Experimental-Result-Code"
	if vendor == 0 {
		carrier = "Result-Code"
	}
	for _, app := range dictionary.Apps() {
		avp, err := dictionary.FindAVP(app.ID, carrier)
		if err != nil || vendor != 0 && (len(app.Vendor) == 0 || app.Vendor[0].ID != vendor) {
			continue
		}
		for _, item := range avp.Data.Enum {
			if uint32(item.Code) == code {
				return item.Name
			}
		}
	}
	return ""
}
