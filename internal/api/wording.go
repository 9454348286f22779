package api

import (
	"net/url"
	"strings"

	"example.com/shush/internal/refusal"
)

// wording is REST's words for each remedy: a route, a member or a parameter, and never a command or a flag.
var wording = refusal.Wording{
	refusal.ListSubscribers:  "; GET /v1/subscribers shows who there is",
	refusal.AddSubscriber:    "; add {subject} with POST /v1/subscribers",
	refusal.ChangeSubscriber: "; change it with PATCH /v1/subscribers/{subject}",
	refusal.Renumber:         `; if that number has changed, PATCH /v1/subscribers/{subject} with "number": "{value}", which keeps the bars`,
	refusal.Deregister:       "; DELETE /v1/subscribers/{subject}/registration ends the registration",
	refusal.ListCategories:   "; GET /v1/categories explains them all",
	refusal.Widen:            "; set widen to true to keep both and serve {subject}",
	refusal.ShowRules:        "; GET /v1/subscribers/{who}/barring lists the rules",
	refusal.Unblock:          "; take it out first with DELETE /v1/subscribers/{who}/barring/parties/{direction}",
	refusal.CreateList:       "; make it with PATCH /v1/subscribers/{who}/barring/lists/{list}",
	refusal.ProvisionBarring: " (PUT /v1/subscribers/{who}/barring/provisioned/{programs})",
	refusal.PutBarring:       " (PUT /v1/subscribers/{who}/barring)",
	refusal.ShowItems:        "; GET /v1/subscribers/{subject}/data shows those it has",
	refusal.DeleteItem:       "; to remove the item, use DELETE /v1/subscribers/{who}/data/{item}",
	refusal.ListGroups:       "; GET /v1/groups shows those there are, and POST /v1/groups makes one",
	refusal.CreateGroup:      `; create it with POST /v1/groups, "name": "{subject}" and "interlock": "{value}"`,
	refusal.ChangeGroup:      "; change it with PATCH /v1/groups/{subject}",
	refusal.ShowHistory:      "; see GET /v1/history",
	refusal.ListTokens:       "; GET /v1/tokens shows those there are",
	refusal.CreateToken:      "; an admin makes a token with POST /v1/tokens",
	refusal.RevokeToken:      ", or first revoke it with DELETE /v1/tokens/{subject}",
	refusal.ListPeers:        "; GET /v1/peers shows those that are",
	refusal.SetCountry:       `, or give the network its "country" with PATCH /v1/network`,
	refusal.NameGSMSCF:       `; name one, as in "gsm_scfs": ["+4930999000"]`,
	refusal.RestoreBackup:    ", which only the server's operator can restore",
	refusal.ChooseSheet:      "; choose one with the parameter sheet",
	refusal.StartLab:         "; the server must be started as a lab, with a store of its own",
	refusal.ClearFaults:      "; end them with DELETE /v1/lab/faults",
	refusal.ImportFile:       "; use POST /v1/jobs/import",
	refusal.RaiseLimit:       " (the server's setting {subject})",
	refusal.SkipBad:          ", or add skip_bad=true to go on with the rest",
	refusal.SkipUnknown:      "; skip_unknown=true passes over such rows",
	refusal.RemoveMore:       "; if the file is complete, add max_removed={subject}",
	refusal.AddMore:          "; if it is the right list, add max_added={subject}",
	refusal.AllowEmpty:       ", or if nobody is to stay barred, add max_removed=100",
	refusal.ChooseColumn:     "; choose one with the parameter column",
	refusal.ReplaceBars:      "; replace_bars=true lifts those",
	refusal.NameReason:       "; name it, as in reason=debt",

	refusal.DeclareReason:     "; declare it with PUT /v1/reasons/{subject}",
	refusal.ListReasons:       "; GET /v1/reasons shows those there are",
	refusal.LiftReason:        "; GET /v1/subscribers with reason={subject} shows who has such bars",
	refusal.CreatePlan:        "; make it with PUT /v1/plans/{subject}",
	refusal.ListPlans:         "; GET /v1/plans shows those there are",
	refusal.MoveMembers:       `; first give them another "plan" with PATCH /v1/subscribers/{who}`,
	refusal.ChangePlan:        `; change the plan, or the subscriber's "plan" with PATCH /v1/subscribers/{who}`,
	refusal.ChangeDefaultPlan: "; first choose another default-plan with PATCH /v1/network",
	refusal.ListBlocklist:     "; GET /v1/blocklist shows the entries",
	refusal.Force:             "; if that is meant, set force to true",
}

// wordsFor escapes a subject that is part of a path.
func wordsFor(r refusal.Remedy) string {
	if strings.Contains(wording[r.Step], "/{subject}") {
		r.Subject = url.PathEscape(r.Subject)
	}
	return wording.Of(r)
}
