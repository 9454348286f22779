package bulk

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/jobs"
	"example.com/shush/shprofile/auth"
)

// keyColumns are read by an admin's import, and are in no table that is exported.
var keyColumns = columnsOf(keyK, keyOPc, keyOP, keyAMF, keySQN, sipPassword)

// takeKey reads a cell of the keyColumns. An empty one clears nothing, since no export could have filled it.
func takeKey(d *jobs.Row, r *row, c column) (err error) {
	text := r.text(c)
	whole := strings.TrimSuffix(text, ".0") // as pandas writes a column that has an empty cell
	switch {
	case text == "":
	case c == keyK:
		d.Card.K, err = parseKey(text)
	case c == keyOPc:
		d.Card.OPc, err = parseKey(text)
	case c == keyOP:
		d.Card.OP, err = parseKey(text)
	case c == keyAMF:
		d.Card.AMF, err = pointer(auth.ParseAMF(whole))
	case c == keySQN:
		d.Card.SQN, err = pointer(auth.ParseSQN(whole))
	case c == sipPassword:
		text, _ = table.Unmark(r.cells[c]) // its full-width letters stay
		d.Password = auth.Secret(table.Trim(text))
	}
	return err
}

func parseKey(text string) (auth.Secret, error) {
	if len(text) < 32 && rounded.MatchString(text) {
		return "", fmt.Errorf("a spreadsheet has taken the key for a number, and rounded it; %s", asText)
	}
	return auth.ParserOf("the cell")(text)
}

// cardLayout names the cells of the files that cards' tools write without a header.
func cardLayout(cells []string) []string {
	is := func(i int, words ...string) bool {
		return slices.Contains(words, strings.ToLower(cellText(cells[i])))
	}
	switch {
	case len(cells) == 8 && iccidLike.MatchString(cellText(cells[1])) && (keyLike.MatchString(cells[6]) || keyLike.MatchString(cells[7])):
		return []string{"name", "iccid", "mcc", "mnc", "imsi", "smsp", "ki", "opc"} // pySim-prog --write-csv
	case len(cells) == 10 && is(1, "mil") && is(4, "op", "opc"):
		return []string{"name", "auth", "imsi", "k", "op_type", cellText(cells[4]), "amf", "sqn", "qci", "ip_alloc"} // srsRAN's user_db.csv
	}
	return nil
}

var (
	iccidLike = regexp.MustCompile(`^\d{18,20}[fF]?$`)
	quoted    = regexp.MustCompile(`"([^"\\]|\\.)*"`)
	// keyLike finds a good part of a key, and no number, IMSI or ICCID.
	keyLike = regexp.MustCompile(`(?i)[0-9a-f]{24}|[a-f][0-9a-f]{11}|[0-9a-f]{11}[a-e]|([0-9a-f]{2,8}[ :-]){3}[0-9]*[a-f]`)
)

// hideKeys takes out of a message the cells that may be keys in the wrong place. A password can look like anything.
func (s *sheet) hideKeys(message string) string {
	return quoted.ReplaceAllStringFunc(message, func(cell string) string {
		if s.names[sipPassword] != "" || keyLike.MatchString(cell) {
			return `"…"`
		}
		return cell
	})
}
