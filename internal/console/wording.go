package console

import (
	"regexp"
	"slices"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
)

// beyondThePages are the steps that no page can take.
var beyondThePages = []refusal.Step{
	refusal.ProvisionBarring, refusal.PutBarring, refusal.ShowItems, refusal.DeleteItem, refusal.ListTokens, refusal.RevokeToken,
	refusal.NameGSMSCF, refusal.SkipBad, refusal.SkipUnknown, refusal.RemoveMore, refusal.AddMore, refusal.AllowEmpty,
	refusal.ChooseColumn, refusal.ChooseSheet, refusal.RestoreBackup, refusal.ReplaceBars, refusal.NameReason,
	refusal.StartLab, refusal.ClearFaults, refusal.ImportFile, refusal.ChangeDefaultPlan, refusal.Force,
}

// wording is what a desk does about each refusal: it names a page or a field, and never a command or a flag.
var wording = refusal.Wording{
	refusal.ListSubscribers:  "; try another of theirs",
	refusal.AddSubscriber:    "; check the number, or add it under Subscribers",
	refusal.ChangeSubscriber: "; Find leads to that subscriber",
	refusal.Renumber:         "; if that number has changed, ask an admin to give {subject} the number {value}, which keeps the bars",
	refusal.Deregister:       "; ask an admin to deregister {subject}",
	refusal.ListCategories:   "; choose one from the list",
	refusal.Widen:            ". Tick Widen to keep both, which at a vendor's AS bars {subject}",
	refusal.ShowRules:        "; this page has the rules as they are now",
	refusal.Unblock:          "; remove that rule first",
	refusal.CreateList:       "; check the name, or ask an admin to make the list",
	refusal.ListGroups:       "; Groups lists those there are",
	refusal.CreateGroup:      "; create it under Groups, with the interlock {value}",
	refusal.ChangeGroup:      "; open it under Groups to change it",
	refusal.ShowHistory:      "; see History",
	refusal.ListPeers:        "; Peers shows those that are",
	refusal.CreateToken:      "; ask an admin for a new one",
	refusal.SetCountry:       ", or ask an admin to give the network its country",
	refusal.RaiseLimit:       " (a setting of the server)",

	refusal.DeclareReason: "; choose one from the list, or ask an admin to declare it",
	refusal.ListReasons:   "; Policy lists those there are",
	refusal.LiftReason:    "; lift its bars first",
	refusal.CreatePlan:    "; choose one from the list, or ask an admin to make it",
	refusal.ListPlans:     "; Policy lists those there are",
	refusal.MoveMembers:   "; first give them another plan",
	refusal.ChangePlan:    "; give the subscriber another plan",
	refusal.ListBlocklist: "; Blocklist shows the entries",
}

func wordsFor(r refusal.Remedy) string {
	if slices.Contains(beyondThePages, r.Step) {
		return "; ask an admin"
	}
	if cover, err := odb.ParseCategory(r.Subject); r.Step == refusal.Widen && err == nil {
		r.Subject = cover.Description()
	}
	return wording.Of(r)
}

// instant also matches a quoted value, which is the user's text and stays as it is.
var instant = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)`)

// localTimes puts the RFC 3339 times of a text into the server's zone.
func localTimes(text string) string {
	return instant.ReplaceAllStringFunc(text, func(match string) string {
		if t, err := time.Parse(time.RFC3339, match); err == nil {
			return when(t)
		}
		return match
	})
}
