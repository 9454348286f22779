package cli

import "example.com/shush/internal/refusal"

// Remedies words each remedy as a command or a flag.
var Remedies = refusal.Wording{
	refusal.ListSubscribers:  "; `shush subscriber list` shows who there is",
	refusal.AddSubscriber:    "; add it with `shush subscriber add {subject}`",
	refusal.ChangeSubscriber: "; change it with `shush subscriber set {subject}`",
	refusal.Renumber:         "; if that number has changed, run `shush subscriber set {subject} --number {value}`, which keeps the bars",
	refusal.Deregister:       "; `shush subscriber deregister {subject}` ends the registration",
	refusal.ListCategories:   "; `shush bar --list` explains them all",
	refusal.Widen:            "; add --widen to keep both and serve {subject}",
	refusal.ShowRules:        "; `shush barring show` lists the rules",
	refusal.Unblock:          "; take it out first with `shush barring unblock`",
	refusal.CreateList:       "; make it with `shush barring list add`",
	refusal.ProvisionBarring: " (`shush barring provision`)",
	refusal.PutBarring:       " (`shush barring put`)",
	refusal.ShowItems:        "; `shush data get {subject}` shows those it has",
	refusal.DeleteItem:       "; to remove the item, use `shush data delete`",
	refusal.ListGroups:       "; `shush cug list` shows those there are, and `shush cug create` makes one",
	refusal.CreateGroup:      "; create it with `shush cug create {subject} --interlock {value}`",
	refusal.ChangeGroup:      "; change it with `shush cug set {subject}`",
	refusal.ShowHistory:      "; see `shush history {subject}`",
	refusal.ListTokens:       "; `shush token list` shows those there are",
	refusal.CreateToken:      "; an admin makes a new one with `shush token create`",
	refusal.RevokeToken:      ", or first run `shush token revoke {subject}`",
	refusal.ListPeers:        "; `shush peer list` shows those that are",
	refusal.SetCountry:       ", or give the network its country, as in `shush network set --country DE`",
	refusal.RestoreBackup:    ", which `shush restore` reads",
	refusal.NameGSMSCF:       "; name one with --gsmscf",
	refusal.SkipBad:          ", or add --skip-bad to go on with the rest",
	refusal.SkipUnknown:      "; --skip-unknown passes over such rows",
	refusal.RemoveMore:       "; if the file is complete, add --max-removed {subject}%",
	refusal.AddMore:          "; if it is the right list, add --max-added {subject}%",
	refusal.AllowEmpty:       ", or if nobody is to stay barred, add --max-removed 100",
	refusal.ChooseColumn:     "; choose one with --column",
	refusal.ChooseSheet:      "; choose one with --sheet",
	refusal.ReplaceBars:      "; --replace-bars lifts those",
	refusal.NameReason:       "; name it, as in --reason debt",
	refusal.StartLab:         "; start the server with `shush serve --lab`",
	refusal.ClearFaults:      "; end them with `shush fault clear`",
	refusal.ImportFile:       "; use `shush import`",
	refusal.RaiseLimit:       " (--{subject})",

	refusal.DeclareReason:     "; declare it with `shush reason set {subject}`",
	refusal.ListReasons:       "; `shush reason list` shows those there are",
	refusal.LiftReason:        "; `shush subscriber list --reason {subject}` shows who has such bars",
	refusal.CreatePlan:        "; make it with `shush plan set {subject}`",
	refusal.ListPlans:         "; `shush plan list` shows those there are",
	refusal.MoveMembers:       "; first give them another with `shush subscriber set WHO --plan NAME`, or with `shush import`",
	refusal.ChangePlan:        "; change the plan with `shush plan set`, or the subscriber's with `shush subscriber set WHO --plan NAME`",
	refusal.ChangeDefaultPlan: "; first choose another with `shush network set --default-plan NAME`",
	refusal.ListBlocklist:     "; `shush blocklist list` shows the entries",
	refusal.Force:             "; if that is meant, add --force",
}

// Explain returns an error's cause, and then its remedy.
func Explain(err error) string { return err.Error() + Remedies.Of(refusal.RemedyOf(err)) }
