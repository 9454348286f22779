package bulk

import (
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

type column uint8

// The columns, in the order of an export.
const (
	noColumn column = iota
	msisdn
	imsi
	identities
	privateIdentities
	bars
	reason
	note
	until
	widen
	programs
	groups
	outgoingAccess
	incomingAccess
	state
	scscf
	homeCountry
	roamingIn
	planName
	since
	// No exported table has these.
	keyK
	keyOPc
	keyOP
	keyAMF
	keySQN
	sipPassword
	record   // a whole object of an export, which no header names
	numbered // the row's number has been handed out, and is nobody's yet
	// These are for other jobs than an import.
	cugIndex
	cugRestriction
	columnCount
)

// columnNames begin with our own name for each column. Case and punctuation do not count.
var columnNames = [columnCount][]string{
	msisdn: {"msisdn", "number", "phone", "phone number", "phone no", "telephone", "telephone number", "tel", "tel no", "mobile",
		"mobile number",
		"mobile no", "mobile phone", "cell", "cell phone", "e164", "e164 number", "mdn", "subscriber", "subscriber number", "who",
		"msisdns", "numbers", "phone numbers", "rufnummer", "telefon", "telefonnummer", "téléphone", "teléfono", "numéro", "número",
		"mobilnummer", "mobilfunknummer", "mobil", "handy", "handynummer", "móvil", "celular"},
	imsi: {"imsi", "imsi number", "sim imsi", "imsis"},
	identities: {"identities", "identity", "public identities", "public identity", "impu", "impus", "sip uri", "sip uris", "sip",
		"uri", "uris", "aliases"},
	privateIdentities: {"private-identities", "private identity", "impi", "impis"},
	bars:              {"bars", "bar", "odb", "category", "categories", "barring", "barrings"},
	reason:            {"reason", "bar reason", "barring reason"},
	note:              {"note", "notes", "comment", "comments", "remark", "remarks"},
	until: {"until", "end", "ends", "end date", "expires", "expiry", "expiry date", "expiration", "expiration date",
		"valid until", "barred until"},
	widen:          {"widen"},
	programs:       {"programs", "program", "programmes", "barring programs", "call barring"},
	groups:         {"groups", "group", "cug", "cugs", "closed user group", "closed user groups"},
	outgoingAccess: {"outgoing-access", "cug outgoing", "cug outgoing access"},
	incomingAccess: {"incoming-access", "cug incoming", "cug incoming access"},
	state:          {"state", "registration state", "ims user state"},
	scscf:          {"scscf", "scscf name"},
	homeCountry:    {"home-country"},
	roamingIn:      {"roaming-in", "roaming country", "visited country"},
	planName:       {"plan"},
	since:          {"since", "starts", "barred from"},
	keyK:           {"k", "ki"},
	keyOPc:         {"opc"},
	keyOP:          {"op"},
	keyAMF:         {"amf"},
	keySQN:         {"sqn"},
	sipPassword:    {"sip-password"},
	cugIndex:       {"index", "cug index"},
	cugRestriction: {"restriction", "cug restriction"},
}

func (c column) String() string { return columnNames[c][0] }

// isOwnName tells our own name for a column from its synonyms.
func (c column) isOwnName(name string) bool { return fold(name) == fold(c.String()) }

var columnsByName = func() map[string]column {
	all := map[string]column{}
	for c, names := range columnNames {
		for _, name := range names {
			all[name], all[fold(name)] = column(c), column(c)
		}
	}
	return all
}()

// fold keeps the letters and digits of a name, up to any remark in brackets.
func fold(name string) string {
	name, _, _ = strings.Cut(name, "(")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// findColumn returns noColumn for a name that it does not know.
func findColumn(name string) column {
	const longest = 80
	if c, ok := columnsByName[name]; ok || len(name) > longest {
		return c
	}
	return columnsByName[fold(name)]
}

// nearestColumn returns the column whose name is a slip away, if any.
func nearestColumn(name string) column {
	typed := fold(name)
	for c := msisdn; c < record && len(typed) < 40; c++ {
		if own := fold(c.String()); levenshtein.ComputeDistance(typed, own) <= min(2, len(own)/3) {
			return c
		}
	}
	return noColumn
}

// columns is a set.
type columns uint64

func columnsOf(list ...column) (set columns) {
	for _, c := range list {
		set |= 1 << c
	}
	return set
}

func (set columns) has(c column) bool { return set&(1<<c) != 0 }

// columnNamed is findColumn, except that the column which was picked holds the numbers.
func (s *sheet) columnNamed(name string) column {
	if s.isPicked(name) {
		return msisdn
	}
	return findColumn(name)
}

func (s *sheet) isPicked(name string) bool {
	return s.picked != "" && strings.EqualFold(cellText(name), s.picked)
}

// scoreHeader counts the known names, provided that one of them can name a subscriber.
func (s *sheet) scoreHeader(cells []string) (score int) {
	var found columns
	for _, cell := range cells {
		if c := s.columnNamed(cell); c != noColumn && !found.has(c) {
			found, score = found|columnsOf(c), score+1
		}
	}
	if found&columnsOf(msisdn, imsi, identities) == 0 && (!found.has(privateIdentities) || found&keyColumns == 0) {
		return 0
	}
	return score
}
