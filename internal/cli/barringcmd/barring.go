package barringcmd

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
)

// Barring is `shush barring`.
func Barring() cli.Command {
	return cli.Command{
		Name: "barring", Summary: "manage a subscriber's own barring: programs, blocked parties, the password",
		Subcommands: slices.Concat(programCommands(), partyCommands(), documentCommands(), controlCommands()),
	}
}

func programCommands() []cli.Command {
	programs := "Programs:"
	for p := range barring.AllPrograms.All() {
		programs += fmt.Sprintf("\n   %-10s %s", p, p.Title())
	}
	several := "outgoing, incoming and all stand for several programs.\n\n" + programs
	service := cli.Texts("service", "only for this basic service `GROUP`: "+cli.Joined(slices.Collect(barring.AllServices.All())))
	provision := func(e api.Endpoint[api.ProgramsRequest, view.BarringEdited]) func(*cli.Run) error {
		return func(r *cli.Run) error { return editBarring(r, e, readPrograms(r)) }
	}
	return []cli.Command{{
		Name: "on", Args: "WHO PROGRAM", Summary: "activate a barring program, in place of those that it displaces",
		Details:  programs,
		Examples: []string{"shush barring on +4930123456 boic --wait", "shush barring on +4930123456 baoc --service sms --service fax"},
		Flags:    submit.WithWait(service), Run: activate,
	}, {
		Name: "off", Args: "WHO PROGRAM...", Summary: "deactivate barring programs",
		Details:  several,
		Examples: []string{"shush barring off +4930123456 boic", "shush barring off +4930123456 all --service video"},
		Flags:    submit.WithWait(service),
		Run: func(r *cli.Run) error {
			return editBarring(r, api.DeactivatePrograms, api.DeactivateRequest{Services: services(r), ProgramsRequest: readPrograms(r)})
		},
	}, {
		Name: "provision", Args: "WHO PROGRAM...", Summary: "provide programs that were withdrawn",
		Details:  "A new subscriber has them all. " + several,
		Examples: []string{"shush barring provision +4930123456 all"},
		Flags:    submit.WithWait(), Run: provision(api.ProvisionPrograms),
	}, {
		Name: "withdraw", Args: "WHO PROGRAM...", Summary: "deactivate programs and take them away",
		Details:  "Without any program of a direction, none of that direction's rules applies.\n" + several,
		Examples: []string{"shush barring withdraw +4930123456 acr", "shush barring withdraw +4930123456 incoming"},
		Flags:    submit.WithWait(), Run: provision(api.WithdrawPrograms),
	}}
}

func activate(r *cli.Run) error {
	program, err := barring.ParseProgram(r.Arg(1))
	if err != nil {
		return cli.UsageErrorf("%w", err)
	}
	return editBarring(r, api.ActivateProgram, api.ActivateRequest{Program: program, Services: services(r), Target: submit.Target(r, 0)})
}

func readPrograms(r *cli.Run) api.ProgramsRequest {
	programs, err := barring.ParsePrograms(strings.Join(r.Args().Tail(), " "))
	if err != nil {
		r.Misused("%w", err)
	} else if programs == 0 {
		r.Misused("the program is empty; use one of %s", barring.AllPrograms)
	}
	return api.ProgramsRequest{Programs: programs, Target: submit.Target(r, 0)}
}

// serviceNames refuses an empty --service, which in a script would stand for every service.
func serviceNames(r *cli.Run) string {
	names := strings.Join(cli.Words(r.StringSlice("service")...), " ")
	if names == "" && r.IsSet("service") {
		r.Misused("--service is empty; name one, such as speech, or leave the flag out")
	}
	return names
}

func services(r *cli.Run) []barring.Service {
	services, err := barring.ParseServices(serviceNames(r))
	if err != nil {
		r.Misused("--service: %w", err)
	}
	return slices.Collect(services.All())
}

func documentCommands() []cli.Command {
	return []cli.Command{{
		Name: "show", Args: "WHO", Summary: "show the programs, rules and lists, and warn of rules that defeat others",
		Examples: []string{"shush barring show +4930123456"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.ShowBarring, r.Subject(0), func(b view.Barring) { describe.Barring(r, b) })
		},
	}, {
		Name: "get", Args: "WHO", Summary: "print the MMTelServices document as an AS gets it",
		Examples: []string{"shush barring get +4930123456"},
		Run: func(r *cli.Run) error {
			name := api.ItemName{Subject: r.Subject(0), Item: string(shprofile.MMTelServices)}
			return cli.CallAndShow(r, api.GetItem, name, func(it view.Item) { r.SayDocument(it.ServiceData) })
		},
	}, {
		Name: "put", Args: "WHO FILE", Summary: "store a simservs or MMTelServices document, alone or inside Sh-Data",
		Details:  "Each service in the file replaces its like, and the others stay. FILE may be - for standard input.",
		Examples: []string{"shush barring put +4930123456 simservs.xml --wait"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			file, err := r.Open(r.Arg(1))
			if err != nil {
				return err
			}
			return editBarring(r, api.PutBarring, api.FileRequest{Subject: r.Subject(0), File: file, Waiting: submit.Waiting(r)})
		},
	}}
}

func controlCommands() []cli.Command {
	return []cli.Command{{
		Name: "password", Args: "WHO", Summary: "set the barring password, which gives the subscriber control and ends a lockout",
		Details:  "The password is four digits, read from the terminal or from standard input.",
		Examples: []string{"shush barring password +4930123456", "shush barring password +4930123456 --remove"},
		Flags:    submit.WithWait(cli.Toggle("remove", "forget the password, and give the provider control")), Run: setBarringPassword,
	}, {
		Name: "override", Args: "WHO on|off", Summary: "give or take the OIP override category, which sets ACR aside",
		Examples: []string{"shush barring override +4930123456 on"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			e := api.TakeOverride
			if isOn(r, 1) {
				e = api.GiveOverride
			}
			return editBarring(r, e, submit.Target(r, 0))
		},
	}, {
		Name: "cse", Args: "WHO on|off", Summary: "record each change of barring for the subscriber's gsmSCFs",
		Details:  "This is the notification to CSE flag of TS 23.088. The record is in `shush history`: Shush speaks no MAP.",
		Examples: []string{"shush barring cse +4930123456 on --gsmscf +491710000001"},
		Flags:    submit.WithWait(cli.Texts("gsmscf", "replace the list of gsmSCFs with this `NUMBER`, or with none")), Run: setCSE,
	}}
}

func setBarringPassword(r *cli.Run) error {
	if r.Bool("remove") {
		return editBarring(r, api.RemoveBarringPassword, submit.Target(r, 0))
	}
	password, err := r.ReadSecret("Barring password")
	if err != nil {
		return err
	}
	return editBarring(r, api.SetBarringPassword,
		api.BarringPasswordRequest{Password: strings.TrimSpace(password), Target: submit.Target(r, 0)})
}

func setCSE(r *cli.Run) error {
	in := api.CSERequest{Notify: isOn(r, 1)}
	if r.IsSet("gsmscf") {
		in.GSMSCFs = slices.DeleteFunc(r.StringSlice("gsmscf"), func(s string) bool { return strings.EqualFold(s, "none") })
	}
	in.Target = submit.Target(r, 0)
	return editBarring(r, api.SetCSE, in)
}

func isOn(r *cli.Run, i int) bool {
	word := strings.ToLower(r.Arg(i))
	if word != "on" && word != "off" {
		r.Misused("%.40q is neither on nor off", r.Arg(i))
	}
	return word == "on"
}

func editBarring[In any](r *cli.Run, e api.Endpoint[In, view.BarringEdited], in In) error {
	return submit.Change(r, e, in, func(out view.BarringEdited) { sayBarringEdited(r, out) })
}

func sayBarringEdited(r *cli.Run, out view.BarringEdited) {
	describe.Edited(r, out.Edited)
	describe.Differences(r, out.Differences)
	for _, note := range out.Notes {
		r.Sayf("Note: %s.", note)
	}
	describe.Warnings(r, out.Barring)
}
