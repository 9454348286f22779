package policycmd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
)

// Reason is `shush reason`.
func Reason() cli.Command {
	return cli.Command{Name: "reason", Summary: "declare the reasons for bars, and whom each lets through", Subcommands: []cli.Command{{
		Name: "set", Args: "KEY", Summary: "declare a reason or change it, and tell the ASs",
		Details: "Only the settings that are named change, and '' clears one. The patterns of --allow replace the former ones.\n" +
			"A PATTERN is a number as you would dial it, or user@host, with * for any text and ? for one character.\n" +
			"Once any reason is declared, a new bar is refused under one that is neither declared, manual, nor in use.",
		Examples: []string{
			"shush reason set fraud",
			"shush reason set debt --allow '+49 800 1234567' --allow '*@care.example.net' --redirect tel:+498001234567 --wait",
			"shush reason set debt --redirect '' --announce debt.wav",
		},
		Flags: submit.WithWait(
			cli.Texts("allow", "let calls and messages to and from this `PATTERN` pass the reason's bars"),
			cli.Text("redirect", "send a subscriber's own refused call to this `URI` or number"),
			cli.Text("announce", "play this `WAV-FILE` to a subscriber whose own call is refused, unless it is redirected"),
			cli.Text("note", "free `TEXT`, which no AS is told"),
			cli.Toggle("force", "allow even a pattern that covers the whole home country"),
		),
		Run: setReason,
	}, {
		Name: "list", Summary: "list the reasons that are declared or in use",
		Examples: []string{"shush reason list"},
		Run:      listReasons,
	}, {
		Name: "show", Args: "KEY", Summary: "show a reason, and how much it holds",
		Examples: []string{"shush reason show debt"},
		Run:      showReason,
	}, {
		Name: "delete", Args: "KEY", Summary: "take back a reason's declaration; its bars stay, and let nobody through",
		Examples: []string{"shush reason delete debt --wait"},
		Flags:    submit.WithWait(), Run: deleteReason,
	}}}
}

func reasonKey(r *cli.Run) api.ReasonKey {
	if strings.TrimSpace(r.Arg(0)) == "" {
		r.Misused("the reason is empty; name one, such as debt")
	}
	return api.ReasonKey{Key: r.Arg(0)}
}

func setReason(r *cli.Run) error {
	in := api.ReasonRequest{ReasonKey: reasonKey(r), Redirect: r.Optional("redirect"), Note: r.Optional("note"), Force: r.Bool("force")}
	if r.IsSet("allow") { // a space is part of a number, so only a comma separates two
		patterns := strings.Split(strings.Join(r.StringSlice("allow"), ","), ",")
		in.Allow = new(slices.DeleteFunc(patterns, func(p string) bool { return strings.TrimSpace(p) == "" }))
	}
	in.Waiting = submit.Waiting(r)
	if r.IsSet("announce") {
		id, err := submit.Recording(r, "announce")
		if err != nil {
			return err
		}
		in.Announce = &id
	}
	return submit.Change(r, api.SetReason, in, func(out api.ReasonEdited) {
		settings := settingsOfReason(out)
		switch {
		case !out.Changed:
			r.Sayf("That is how the reason %s was already; nothing changed.", out.Reason.Key)
		case len(settings) < len(out.Differences):
			r.Sayf("Declared the reason %s.", out.Reason.Key)
		default:
			r.Sayf("Changed the reason %s.", out.Reason.Key)
		}
		describe.Differences(r, settings)
		if (in.Announce != nil || in.Redirect != nil) && out.Reason.Announce != "" && out.Reason.Redirect != "" {
			r.Sayf("The redirect goes first, so the recording is heard only on a call that is not redirected.")
		}
	})
}

// settingsOfReason leaves out of the differences whether the reason is declared, which a sentence says.
func settingsOfReason(out api.ReasonEdited) []view.Difference {
	return slices.DeleteFunc(slices.Clone(out.Differences), func(d view.Difference) bool { return d.Name == "declared" })
}

func deleteReason(r *cli.Run) error {
	in := api.DeleteReasonRequest{ReasonKey: reasonKey(r), Waiting: submit.Waiting(r)}
	return submit.Change(r, api.DeleteReason, in, func(out api.ReasonEdited) {
		if out.Changed {
			r.Sayf("Deleted the reason %s; `shush undo %d` brings it back.", out.Reason.Key, out.Change)
		} else {
			r.Sayf("The reason %s is not declared; nothing changed.", out.Reason.Key)
		}
		describe.Differences(r, settingsOfReason(out))
		if held := heldByReason(out.Reason); held != nil {
			r.Sayf("It still holds %s. What it holds stays, lets nobody through and redirects no call.", cli.Joined(held))
		}
	})
}

func heldByReason(reason api.Reason) (held []string) {
	if reason.Bars > 0 {
		held = append(held, cli.Count(reason.Bars, "bar"))
	}
	if reason.Scheduled > 0 {
		held = append(held, cli.Count(reason.Scheduled, "scheduled bar"))
	}
	if reason.Entries > 0 {
		held = append(held, cli.Count(reason.Entries, "pattern")+" of the blocklist")
	}
	return held
}

func isDeclared(reason api.Reason) string {
	if reason.Declared {
		return "yes"
	}
	return "no"
}

func listReasons(r *cli.Run) error {
	page, err := cli.Call(r, api.ListReasons, struct{}{})
	const heading = "REASON|DECLARED|BARS|BLOCKLIST|ALLOWS|REDIRECT|ANNOUNCES|NOTE"
	return cli.ShowTable(r, cli.OnePage(page.Items, err), "No reason is declared or in use.", heading, func(reason api.Reason) []string {
		return []string{
			string(reason.Key), isDeclared(reason), fmt.Sprint(reason.Bars), fmt.Sprint(reason.Entries),
			cmp.Or(cli.Joined(reason.Allow), "-"), cmp.Or(reason.Redirect, "-"), cmp.Or(reason.Announce.File(), "-"), reason.Note,
		}
	})
}

func showReason(r *cli.Run) error {
	return cli.CallAndShow(r, api.ShowReason, reasonKey(r), func(reason api.Reason) {
		t := r.Table("")
		t.Row("reason", string(reason.Key))
		t.Row("declared", isDeclared(reason))
		t.Row("allows", cmp.Or(cli.Joined(reason.Allow), "nobody"))
		t.Field("redirect", reason.Redirect)
		t.Field("announce", string(reason.Announce))
		t.Field("note", reason.Note)
		t.Row("holds", cmp.Or(cli.Joined(heldByReason(reason)), "nothing"))
		t.Flush()
	})
}
