// Package records is the JSON Lines format of an export, in which a line holds a whole subscriber, a group or a piece of the policy.
package records

import (
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// The types in this file are the export format, which docs/bulk.md describes. Once it has
// been released, a new member raises formatVersion.
const formatVersion = 2

// The kinds of record, and the member that holds the kind.
const (
	KindKey      = "record"
	Header       = "shush-export"
	Group        = "group"
	Subscriber   = "subscriber"
	Reason       = "reason"
	Plan         = "plan"
	DefaultPlan  = "default-plan"
	Announcement = "announcement"
	Criteria     = "criteria"
	Entry        = "blocklist-entry"
)

// Shared lists the kinds of record that are about no single subscriber.
var Shared = []string{Reason, Plan, DefaultPlan, Announcement, Criteria, Entry, Group}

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

type reasonRecord struct {
	Kind     string          `json:"record"`
	Key      string          `json:"key"`
	Allow    []string        `json:"allow,omitempty"`
	Redirect string          `json:"redirect,omitempty"`
	Announce recordingRecord `json:"announce,omitzero"`
	Note     string          `json:"note,omitempty"`
}

type planRecord struct {
	Kind       string   `json:"record"`
	Name       string   `json:"name"`
	Categories []string `json:"categories,omitempty"`
	Programs   []string `json:"programs,omitempty"`
}

type defaultPlanRecord struct {
	Kind string `json:"record"`
	Name string `json:"name"`
}

type criteriaRecord struct {
	Kind      string `json:"record"`
	BarringAS string `json:"barring_as,omitempty"`
	Criteria  string `json:"criteria,omitempty"`
}

type entryRecord struct {
	Kind     string    `json:"record"`
	Pattern  string    `json:"pattern"`
	Incoming bool      `json:"incoming,omitempty"`
	Reason   string    `json:"reason"`
	Note     string    `json:"note,omitempty"`
	Author   string    `json:"author"`
	Since    time.Time `json:"since"`
	Until    time.Time `json:"until,omitzero"`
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
	Scheduled        []barRecord       `json:"scheduled_bars,omitempty"`
	Holds            []holdRecord      `json:"holds,omitempty"`
	Plan             string            `json:"plan,omitempty"`          // "none" keeps the default plan away
	PlanPrograms     []string          `json:"plan_programs,omitempty"` // those that the plan has switched on
	CallBarring      callBarringRecord `json:"call_barring,omitzero"`
	Ut               utRecord          `json:"ut,omitzero"`
	Keys             keysRecord        `json:"keys,omitzero"`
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

type holdRecord struct {
	Reason string    `json:"reason"`
	Author string    `json:"author"`
	Until  time.Time `json:"until"`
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
