package refusal

import (
	"errors"
	"fmt"
	"strings"

	"example.com/shush/odb"
)

// Remedy is what the caller can do about a refusal. It is data because each door has its own words for it:
// a command or a flag, a route or a member, a page or a field.
type Remedy struct {
	Step    Step   `json:"step"`
	Subject string `json:"subject,omitempty"`
	Value   string `json:"value,omitempty"`
}

// Step is the kind of a Remedy.
type Step string

// The steps, each with what its subject and its value are.
const (
	ListSubscribers  Step = "list-subscribers"
	AddSubscriber    Step = "add-subscriber"    // the number
	ChangeSubscriber Step = "change-subscriber" // the number
	Renumber         Step = "renumber"          // the number as it is, and the new one
	Deregister       Step = "deregister"        // the number
	ListCategories   Step = "list-categories"
	Widen            Step = "widen" // the category that covers both bars
	ShowRules        Step = "show-rules"
	Unblock          Step = "unblock"
	CreateList       Step = "create-list"
	ProvisionBarring Step = "provision-barring"
	PutBarring       Step = "put-barring"
	ShowItems        Step = "show-items" // an identity
	DeleteItem       Step = "delete-item"
	ListGroups       Step = "list-groups"
	CreateGroup      Step = "create-group" // the name, and the interlock code
	ChangeGroup      Step = "change-group" // the name
	ShowHistory      Step = "show-history" // a number or a group, or nothing for all changes
	ListTokens       Step = "list-tokens"
	CreateToken      Step = "create-token"
	RevokeToken      Step = "revoke-token" // the name
	ListPeers        Step = "list-peers"
	SetCountry       Step = "set-country"
	RestoreBackup    Step = "restore-backup"
	NameGSMSCF       Step = "name-gsmscf"
	SkipBad          Step = "skip-bad"
	SkipUnknown      Step = "skip-unknown"
	RemoveMore       Step = "remove-more" // the percentage that a job would remove
	AddMore          Step = "add-more"    // the percentage that a job would newly bar
	AllowEmpty       Step = "allow-empty"
	ChooseColumn     Step = "choose-column"
	ChooseSheet      Step = "choose-sheet"
	ReplaceBars      Step = "replace-bars"
	NameReason       Step = "name-reason"
	StartLab         Step = "start-lab"
	ClearFaults      Step = "clear-faults"
	ImportFile       Step = "import-file"
	RaiseLimit       Step = "raise-limit" // a setting of the server, such as max-item

	DeclareReason     Step = "declare-reason" // the key
	ListReasons       Step = "list-reasons"
	LiftReason        Step = "lift-reason" // the key
	CreatePlan        Step = "create-plan" // the name
	ListPlans         Step = "list-plans"
	MoveMembers       Step = "move-members" // the plan
	ChangePlan        Step = "change-plan"
	ChangeDefaultPlan Step = "change-default-plan"
	ListBlocklist     Step = "list-blocklist"
	Force             Step = "force"
)

// Steps lists every step, so that a door can test that it words them all.
var Steps = []Step{
	ListSubscribers, AddSubscriber, ChangeSubscriber, Renumber, Deregister, ListCategories, Widen,
	ShowRules, Unblock, CreateList, ProvisionBarring, PutBarring, ShowItems, DeleteItem,
	ListGroups, CreateGroup, ChangeGroup, ShowHistory, ListTokens, CreateToken, RevokeToken,
	ListPeers, SetCountry, RestoreBackup, NameGSMSCF,
	SkipBad, SkipUnknown, RemoveMore, AddMore, AllowEmpty, ChooseColumn, ChooseSheet, ReplaceBars, NameReason,
	StartLab, ClearFaults, ImportFile, RaiseLimit,
	DeclareReason, ListReasons, LiftReason, CreatePlan, ListPlans, MoveMembers, ChangePlan, ChangeDefaultPlan, ListBlocklist, Force,
}

// advised is an error with a remedy, which is no part of its text.
type advised struct {
	error
	remedy Remedy
}

func (a advised) Unwrap() error { return a.error }

// Advise gives err a remedy. The values, where the step has any, are its subject and then its value. Nil stays nil.
func Advise(err error, step Step, values ...any) error {
	if err == nil {
		return nil
	}
	var texts [2]string
	for i, v := range values {
		texts[i] = fmt.Sprint(v)
	}
	return advised{err, Remedy{step, texts[0], texts[1]}}
}

// RemedyOf returns the outermost remedy that err carries, or else the zero Remedy.
func RemedyOf(err error) Remedy {
	a, found := errors.AsType[advised](err)
	if !found && errors.Is(err, odb.ErrNoCategory) { // the rules know no remedies
		return Remedy{Step: ListCategories}
	}
	return a.remedy
}

// Wording is one door's words for the steps: what follows the cause, from its punctuation on.
// {subject} and {value} stand for the remedy's, and an empty one takes the space before it away.
type Wording map[Step]string

// Of returns the words for a remedy, which are none for the zero Remedy.
func (w Wording) Of(r Remedy) string {
	var pairs []string
	for name, text := range map[string]string{"{subject}": r.Subject, "{value}": r.Value} {
		if text == "" {
			pairs = append(pairs, " "+name, "")
		}
		pairs = append(pairs, name, text)
	}
	return strings.NewReplacer(pairs...).Replace(w[r.Step])
}
