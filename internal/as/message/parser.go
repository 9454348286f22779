package message

import (
	"errors"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

var sipgoParsers = sip.DefaultHeadersParser()

// NewParser returns a parser that takes apart only the headers that identify a
// transaction and a dialog. sipgo would write others back altered: it splits a quoted
// Contact parameter at its semicolons, and drops the parameters of Refer-To.
//
// Parameters are read here, since sipgo knows neither quoted strings nor the white space and letter
// case that RFC 3261 §7.3.1 allows. That would cost a request its tag, or its response the way back.
func NewParser() *sip.Parser {
	return sip.NewParser(sip.WithHeadersParsers(map[string]sip.HeaderParser{
		"via": parseVia, "v": parseVia,
		"from": parseFrom, "f": parseFrom,
		"to": parseTo, "t": parseTo,
		"cseq":    parseCSeq,
		"call-id": sipgoParsers["call-id"], "i": sipgoParsers["call-id"],
		"content-length": sipgoParsers["content-length"], "l": sipgoParsers["content-length"],
	}))
}

func singleSpaced(s string) string { return strings.Join(strings.Fields(s), " ") }

func parseCSeq(name []byte, value string) (sip.Header, error) {
	return sipgoParsers["cseq"](name, singleSpaced(value))
}

func parseFrom(name []byte, value string) (sip.Header, error) {
	h, err := sipgoParsers["from"](name, withoutParams(value))
	h.(*sip.FromHeader).Params = parseParams(value)
	return h, err
}

func parseTo(name []byte, value string) (sip.Header, error) {
	h, err := sipgoParsers["to"](name, withoutParams(value))
	h.(*sip.ToHeader).Params = parseParams(value)
	return h, err
}

var closeUp = strings.NewReplacer(" / ", "/", " /", "/", "/ ", "/", " : ", ":", " :", ":", ": ", ":")

// parseVia reads the first of a list.
func parseVia(name []byte, list string) (sip.Header, error) {
	const shortest = "// ;x"
	first := list[:index(list, ',')]
	if len(first) < len(shortest) {
		return nil, errors.New("a Via names no protocol and host")
	}
	h, err := sipgoParsers["via"](name, closeUp.Replace(singleSpaced(withoutParams(first))))
	h.(*sip.ViaHeader).Params = parseParams(first)
	if err == nil && first != list {
		// sipgo goes on to the next Via at the offset in an error that only it can make.
		_, err = sipgoParsers["via"](name, shortest+strings.Repeat("x", len(first)-len(shortest))+",")
	}
	return h, err
}

// keyParams are those that sipgo looks for by their name in lower case.
var keyParams = []string{"tag", "branch", "rport", "received"}

// parseParams keeps any other parameter whole, as a name without a value, so that sipgo does not quote it anew.
func parseParams(value string) (params sip.HeaderParams) {
	for _, parameter := range split(Params(value), ';') {
		name, text, _ := strings.Cut(parameter, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		if slices.Contains(keyParams, name) {
			params.Add(name, strings.TrimSpace(text))
		} else {
			params = append(params, sip.HeaderKV{K: parameter})
		}
	}
	return params
}
