package message

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// NewParser returns a parser that takes apart only the headers that identify a
// transaction and a dialog. sipgo would write others back altered: it splits a quoted
// Contact parameter at its semicolons, and drops the parameters of Refer-To.
//
// It first tidies the white space and letter case that RFC 3261 §7.3.1 allows and sipgo
// does not, which would cost a request its tag, or its response the way back.
func NewParser() *sip.Parser {
	parsers := map[string]sip.HeaderParser{}
	add := func(tidy func(string) string, names ...string) {
		parse := sip.DefaultHeadersParser()[names[0]]
		for _, name := range names {
			parsers[name] = func(name []byte, value string) (sip.Header, error) { return parse(name, tidy(value)) }
		}
	}
	add(tidyVia, "via", "v")
	add(tidyAddress, "from", "f")
	add(tidyAddress, "to", "t")
	add(singleSpaced, "cseq")
	add(strings.TrimSpace, "call-id", "i")
	add(strings.TrimSpace, "content-length", "l")
	return sip.NewParser(sip.WithHeadersParsers(parsers))
}

func singleSpaced(s string) string { return strings.Join(strings.Fields(s), " ") }

var closeUp = strings.NewReplacer(" / ", "/", " /", "/", "/ ", "/", " : ", ":", " :", ":", ": ", ":")

// tidyVia tidies the first of a list. sipgo finds the next by its offset, so that stays.
func tidyVia(list string) string {
	first := list[:index(list, ',')]
	tidy := closeUp.Replace(singleSpaced(first[:index(first, ';')])) + tidyParams(first)
	return strings.Repeat(" ", len(first)-len(tidy)) + tidy + list[len(first):]
}

func tidyAddress(value string) string {
	return strings.TrimSpace(value[:index(value, ';')]) + tidyParams(value)
}

// keyParams are those that sipgo looks for by their name in lower case.
var keyParams = []string{"tag", "branch", "rport", "received"}

func tidyParams(value string) string {
	var tidy strings.Builder
	for _, parameter := range split(Params(value), ';') {
		name, text, hasValue := strings.Cut(parameter, "=")
		name = strings.TrimSpace(name)
		if i := slices.IndexFunc(keyParams, func(key string) bool { return strings.EqualFold(key, name) }); i >= 0 {
			name = keyParams[i]
		}
		tidy.WriteString(";" + name)
		if hasValue {
			tidy.WriteString("=" + strings.TrimSpace(text))
		}
	}
	return tidy.String()
}
