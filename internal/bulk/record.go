package bulk

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/jobs"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// The types in this file are the export format, which docs/bulk.md describes. Once it has
// been released, a new member raises formatVersion.
const formatVersion = 2

// The kinds of record, and the member that holds the kind.
const (
	kindKey        = "record"
	exportKind     = "shush-export"
	groupKind      = "group"
	subscriberKind = "subscriber"
)

type exportRecord struct {
	Kind    string `json:"record"`
	Version int    `json:"version"`
}

type groupRecord struct {
	Kind      string `json:"record"`
	Name      string `json:"name"`
	Interlock string `json:"interlock"`
	Manager   string `json:"manager,omitempty"`
	Note      string `json:"note,omitempty"`
}

type subscriberRecord struct {
	Kind             string            `json:"record"`
	MSISDN           string            `json:"msisdn"`
	AdditionalMSISDN string            `json:"additional_msisdn,omitempty"`
	IMSI             string            `json:"imsi,omitempty"`
	Private          []string          `json:"private_identities,omitempty"`
	External         []string          `json:"external_identifiers,omitempty"`
	Barred           []string          `json:"barred_identities,omitempty"`
	State            string            `json:"state,omitempty"`
	SettledState     string            `json:"settled_state,omitempty"`
	SCSCF            string            `json:"scscf,omitempty"`
	HomeCountry      string            `json:"home_country,omitempty"`
	RoamingIn        string            `json:"roaming_in,omitempty"`
	Lists            []listRecord      `json:"lists,omitempty"`
	Bars             []barRecord       `json:"bars,omitempty"`
	CallBarring      callBarringRecord `json:"call_barring,omitzero"`
	Ut               utRecord          `json:"ut,omitzero"`
	Values           []valueRecord     `json:"values,omitempty"`
	AliasSets        []aliasSetRecord  `json:"alias_sets"`
}

type listRecord struct {
	Name       string   `json:"name"`
	Identities []string `json:"identities,omitempty"`
}

type barRecord struct {
	Category string    `json:"category"`
	Reason   string    `json:"reason"`
	Note     string    `json:"note,omitempty"`
	Author   string    `json:"author"`
	Since    time.Time `json:"since"`
	Until    time.Time `json:"until,omitzero"`

	EarlierNotes []noteRecord `json:"earlier_notes,omitempty"`
	ByHand       bool         `json:"by_hand,omitempty"`
}

type noteRecord struct {
	Author string `json:"author"`
	Text   string `json:"text"`
}

type callBarringRecord struct {
	SubscriberControl bool     `json:"subscriber_control,omitempty"`
	PasswordSalt      []byte   `json:"password_salt,omitempty"`
	PasswordHash      []byte   `json:"password_hash,omitempty"`
	WrongAttempts     uint8    `json:"wrong_attempts,omitempty"`
	NotifyCSE         bool     `json:"notify_cse,omitempty"`
	GSMSCFs           []string `json:"gsm_scfs,omitempty"`
	Withdrawn         []string `json:"withdrawn,omitempty"`
}

type utRecord struct {
	Username string    `json:"username"`
	Since    time.Time `json:"since"`
	MD5      string    `json:"md5"`
	SHA256   string    `json:"sha256"`
}

type valueRecord struct {
	Element string `json:"element"`
	Content string `json:"content"`
	Private string `json:"private_identity,omitempty"`
}

type aliasSetRecord struct {
	Index        uint16             `json:"index,omitempty"`
	Type         string             `json:"type,omitempty"`
	Identities   []string           `json:"identities"`
	Implicit     uint16             `json:"implicit_set,omitempty"`
	State        string             `json:"state,omitempty"`
	SettledState string             `json:"settled_state,omitempty"`
	Groups       []membershipRecord `json:"groups,omitempty"`
	Preferential cug.Name           `json:"preferential,omitempty"`
	Outgoing     cug.OutgoingAccess `json:"outgoing_access,omitzero"`
	Incoming     cug.IncomingAccess `json:"incoming_access,omitzero"`
	Values       []valueRecord      `json:"values,omitempty"`
	Items        []itemRecord       `json:"items,omitempty"`
}

type membershipRecord struct {
	Group       cug.Name        `json:"name"`
	Interlock   cug.Interlock   `json:"interlock"`
	Index       cug.Index       `json:"index"`
	Restriction cug.Restriction `json:"restriction,omitzero"`
	Services    []string        `json:"services,omitempty"` // all, if there are none
}

type itemRecord struct {
	ServiceIndication string                   `json:"service_indication"`
	SequenceNumber    shprofile.SequenceNumber `json:"sequence_number"`
	ServiceData       *string                  `json:"service_data,omitempty"`
	Namespaces        []namespaceRecord        `json:"namespaces,omitempty"`
}

type namespaceRecord struct {
	Prefix string `json:"prefix"`
	URI    string `json:"uri"`
}

func recordKind(raw table.Row) string {
	if i := slices.Index(raw.Names, kindKey); i >= 0 && raw.JSON != "" {
		return raw.Cells[i]
	}
	return ""
}

func checkVersion(object string) error {
	var r exportRecord
	if err := json.Unmarshal([]byte(object), &r); err != nil || r.Version < 1 {
		return fmt.Errorf("the export's first line, %.80q, gives no version; restore it", object)
	}
	if r.Version > formatVersion {
		return fmt.Errorf("the export has format version %d, and this shush reads up to version %d; use a newer shush", r.Version, formatVersion)
	}
	return nil
}

// decode refuses a member that it does not know, whose data would be lost.
func decode[T any](object string) (r T, _ error) {
	decoder := json.NewDecoder(strings.NewReader(object))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("the record does not fit the export format: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return r, nil
}

// groupPrefix sorts before "tel:", so that groups are stored before their members.
const groupPrefix = "group:"

func parseGroup(object string) (cug.Group, error) {
	r, err := decode[groupRecord](object)
	p := parser{err}
	return cug.Group{Name: need(&p, r.Name, cug.ParseName), Interlock: need(&p, r.Interlock, cug.ParseInterlock), Manager: r.Manager, Note: r.Note}, p.err
}

func groupKey(object string) (identity.Key, error) {
	g, err := parseGroup(object)
	return identity.Key(groupPrefix + g.Name), err
}

// planRecord is for a subject that a record of an export describes whole.
func planRecord(key identity.Key, rows []row, replaceBars bool) (task jobs.Task, faults []fault) {
	first := rows[0]
	for _, r := range rows[1:] {
		if r.cells[record] != first.cells[record] {
			faults = append(faults, fault{line: r.line, error: fmt.Errorf("line %d describes %s too; keep one of the two", first.line, key)})
		}
	}
	if len(faults) > 0 {
		return nil, faults
	}
	n, isSubscriber := identity.Public(key).Number()
	if !isSubscriber {
		g, _ := parseGroup(first.cells[record]) // groupKey has read it
		return jobs.GroupTask(g), nil
	}
	r, err := decode[subscriberRecord](first.cells[record])
	p := parser{err}
	if task = jobs.ReplaceTask(r.whole(&p, n), replaceBars); p.err != nil {
		return nil, []fault{{line: first.line, error: p.err}}
	}
	return task, nil
}

// parser reads the texts of a record, and keeps the first error.
type parser struct{ err error }

func need[T any](p *parser, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	p.err = cmp.Or(p.err, err)
	return value
}

func maybe[T any](p *parser, text string, parse func(string) (T, error)) T {
	return need(p, text, func(text string) (T, error) { return orZero(text, parse) })
}

func needEach[T any](p *parser, texts []string, parse func(string) (T, error)) []T {
	return mapped(texts, func(text string) T { return need(p, text, parse) })
}

// mapped gives nil for an empty list.
func mapped[A, B any](list []A, convert func(A) B) (converted []B) {
	for _, a := range list {
		converted = append(converted, convert(a))
	}
	return converted
}
