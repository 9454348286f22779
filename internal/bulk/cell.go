package bulk

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/nyaruka/phonenumbers"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// What spreadsheets and scripts make of digits.
var (
	rounded  = regexp.MustCompile(`^[-+]?\d+([.,]\d+)?[eE][-+]?\d+$`)
	floating = regexp.MustCompile(`^(\d{7,})[.,]00?$`)
	fraction = regexp.MustCompile(`^\d{9,}[.,]\d+$`)
	dateLike = regexp.MustCompile(`^((19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d)$`)
)

const asText = "format the column as text, and fill it again from its source"

func errRounded(text string) error {
	return fmt.Errorf("%.40q is what a spreadsheet makes of a long number, and its last digits may be lost; %s", text, asText)
}

func allDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// intact refuses digits that have been destroyed, and drops a ".0" that would be read as one more.
func intact(text string) (string, error) {
	switch {
	case allDigits(strings.TrimPrefix(text, "+")):
		return text, nil
	case rounded.MatchString(text):
		return "", errRounded(text)
	case strings.HasPrefix(text, "-"):
		return "", fmt.Errorf("%.40q is negative, as if a spreadsheet had calculated with the hyphens of a number; %s", text, asText)
	case dateLike.MatchString(text):
		return "", fmt.Errorf("%.40q is a date and not a number; remove the row, or %s", text, asText)
	case fraction.MatchString(text) && !floating.MatchString(text):
		return "", fmt.Errorf("%.40q has decimals, as if a spreadsheet had calculated with it; %s", text, asText)
	}
	return floating.ReplaceAllString(text, "$1"), nil
}

// parseWho reads a number, a URI or imsi:DIGITS.
func parseWho(text string, country identity.Country) (identity.Key, error) {
	if text == "" {
		return "", errors.New("the cell is empty, and every row needs a number")
	}
	text, err := intact(text)
	if err != nil {
		return "", err
	}
	key, err := country.ParseKey(text)
	hasZero := strings.HasPrefix(strings.TrimLeft(text, "( "), "0")
	if err != nil && country == "" && hasZero {
		if _, other := identity.Country("DE").ParseKey(text); other == nil {
			err = refusal.Advise(err, refusal.SetCountry)
		}
	}
	if n, isNumber := identity.Public(key).Number(); isNumber && country != "" && !strings.ContainsAny(text, "+:") && !hasZero {
		err = checkInternational(text, n, country)
	}
	return key, err
}

// checkInternational refuses bare digits that are no number of the world, but one of the
// network's country: most likely a spreadsheet has dropped their leading zero.
func checkInternational(text string, n identity.Number, country identity.Country) error {
	if strings.HasPrefix(n.Digits(), strconv.Itoa(phonenumbers.GetCountryCodeForRegion(string(country)))) {
		return nil
	}
	if abroad, err := phonenumbers.Parse(string(n), ""); err == nil && phonenumbers.IsValidNumber(abroad) {
		return nil
	}
	if home, err := phonenumbers.Parse(n.Digits(), string(country)); err == nil && phonenumbers.IsValidNumber(home) {
		return fmt.Errorf("%.40q has no prefix, so it would be %s, but it may be %s without its leading zero or country code; "+
			"write it with a +", text, n, phonenumbers.Format(home, phonenumbers.E164))
	}
	return nil
}

// parseIMSI takes a short IMSI only if it is marked as text or still has its zeros. Those in
// service have 15 digits, a few 14, and no country's code begins with 1 (ITU-T E.212).
func parseIMSI(cell string) (identity.IMSI, error) {
	_, marked := table.Unmark(cell)
	text, err := intact(cellText(cell))
	if err != nil || text == "" {
		return "", err
	}
	id, err := identity.ParseIMSI(text)
	if err == nil && !marked && id[0] != '0' && (len(id) < 14 || len(id) == 14 && id[0] == '1') {
		return "", fmt.Errorf("%q has only %d digits, as if a spreadsheet had dropped the leading zeros of an IMSI; "+
			"%s, or write '%s if it is that short", text, len(id), asText, id)
	}
	return id, err
}

// listed splits a cell at spaces, commas, semicolons and bars.
func listed(text string) []string {
	if isNone(text) {
		return nil
	}
	return strings.FieldsFunc(text, isListSeparator)
}

func isNone(text string) bool { return text == "" || text == "-" || strings.EqualFold(text, "none") }

func isListSeparator(r rune) bool { return r == ',' || r == ';' || r == '|' || table.IsBlank(r) }

func parseEach[T any](words []string, parse func(string) (T, error)) ([]T, error) {
	values := make([]T, len(words))
	for i, word := range words {
		var err error
		if values[i], err = parse(word); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// endOfIdentity returns the offset of the separators before the next identity, if there is one.
func endOfIdentity(text string) int {
	for end := 0; ; {
		i := strings.IndexFunc(text[end:], isListSeparator)
		if i < 0 {
			return len(text)
		}
		rest := strings.TrimLeftFunc(text[end+i:], isListSeparator)
		for _, start := range []string{"<", "+", "sip:", "sips:", "tel:"} {
			if strings.EqualFold(rest[:min(len(rest), len(start))], start) {
				return end + i
			}
		}
		end = len(text) - len(rest)
	}
}

// parseIdentities splits only where an identity begins, since a number may hold spaces, and
// a URI commas and semicolons.
func parseIdentities(text string, country identity.Country) ([]identity.Public, error) {
	var words []string
	for _, part := range strings.Split(text, "|") {
		for part = strings.TrimFunc(part, isListSeparator); !isNone(part); {
			end := endOfIdentity(part)
			words, part = append(words, part[:end]), strings.TrimLeftFunc(part[end:], isListSeparator)
		}
	}
	return parseEach(words, func(word string) (identity.Public, error) {
		if strings.Contains(word, ":") {
			return identity.ParsePublic(word)
		}
		key, err := parseWho(word, country)
		return identity.Public(key), err
	})
}

func parseCategories(text string) (odb.Set, error) {
	categories, err := parseEach(listed(text), odb.ParseCategory)
	return odb.SetOf(categories...), err
}

func parseYes(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "yes", "y", "true", "1", "x":
		return true, nil
	case "no", "n", "false", "0", "":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither yes nor no", text)
}

// parsePrograms reads a list such as "acr boic:speech+sms".
func parsePrograms(text string) (active change.ActivePrograms, _ error) {
	for _, word := range listed(text) {
		name, services, _ := strings.Cut(word, ":")
		p, err := barring.ParseProgram(name)
		if err != nil {
			return active, err
		}
		set, err := barring.ParseServices(services)
		if err != nil {
			return active, err
		}
		active[p] |= set
		if set == 0 {
			active[p] = barring.AllServices
		}
	}
	return active, nil
}

func formatPrograms(active change.ActivePrograms) string {
	var words []string
	for p := range barring.AllPrograms.All() {
		if active[p] == barring.AllServices {
			words = append(words, p.String())
		} else if active[p] != 0 {
			words = append(words, p.String()+":"+strings.ReplaceAll(active[p].String(), ", ", "+"))
		}
	}
	return strings.Join(words, " ")
}

const preferential = "preferential"

// parsePlace reads a group's name with any options, as in sales:1:preferential@0441:00C8.
func parsePlace(word string) (p jobs.Place, err error) {
	options, interlock, hasInterlock := strings.Cut(strings.ToLower(word), "@")
	p.AnyIndex, p.HasInterlock = true, hasInterlock
	if hasInterlock {
		if p.Interlock, err = cug.ParseInterlock(interlock); err != nil {
			return p, err
		}
	}
	parts := strings.Split(options, ":")
	p.Group, err = cug.ParseName(parts[0])
	for _, option := range parts[1:] {
		restriction, notRestriction := cug.ParseRestriction(option)
		services, notServices := cug.ParseServices(option)
		switch {
		case err != nil:
		case allDigits(option) && p.AnyIndex:
			p.Index, err = cug.ParseIndex(option)
			p.AnyIndex = false
		case option == preferential:
			p.Preferential = true
		case notRestriction == nil && p.Restriction == cug.Unrestricted:
			p.Restriction = restriction
		case notServices == nil && option != "" && p.Services == 0:
			p.Services = services
		default:
			err = fmt.Errorf("%.40q does not fit in %.80q; after the group's name give one each of an index, preferential, "+
				"a restriction such as outgoing-barred, and services such as speech+video", option, word)
		}
	}
	return p, err
}

func parsePlaces(text string) ([]jobs.Place, error) {
	const most = 1000
	words := listed(text)
	if len(words) > most {
		return nil, fmt.Errorf("the cell lists %d groups, and the limit is %d", len(words), most)
	}
	places, err := parseEach(words, parsePlace)
	for i, p := range places {
		for _, earlier := range places[:i] {
			if earlier.Group == p.Group {
				return nil, fmt.Errorf("the group %s is there twice; keep one", p.Group)
			}
			if earlier.Preferential && p.Preferential {
				return nil, fmt.Errorf("both %s and %s are preferential; only one group can be", earlier.Group, p.Group)
			}
		}
	}
	return places, err
}

func formatPlaces(s cug.Subscription) string {
	var words []string
	for _, m := range s.Memberships {
		word := fmt.Sprintf("%s:%d", m.Group, m.Index)
		if s.Preferential == m.Group {
			word += ":" + preferential
		}
		if m.Restriction != cug.Unrestricted {
			word += ":" + m.Restriction.String()
		}
		if m.Services != 0 {
			word += ":" + strings.ReplaceAll(m.Services.String(), " ", "+")
		}
		words = append(words, word+"@"+m.Interlock.String())
	}
	return strings.Join(words, " ")
}
