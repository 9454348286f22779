package main

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
)

func barringCommand() command {
	return command{
		name: "barring", summary: "manage a subscriber's own barring: programs, blocked parties, the password",
		subcommands: slices.Concat(programCommands(), partyCommands(), documentCommands(), controlCommands()),
	}
}

func programCommands() []command {
	programs := "Programs:"
	for p := range barring.AllPrograms.All() {
		programs += fmt.Sprintf("\n   %-10s %s", p, p.Title())
	}
	several := "outgoing, incoming and all stand for several programs.\n\n" + programs
	service := texts("service", "only for this basic service `GROUP`: "+joined(slices.Collect(barring.AllServices.All())))
	provision := func(e api.Endpoint[api.ProgramsRequest, api.BarringEdited]) func(*run) error {
		return func(r *run) error { return submit(r, e, r.programs(), r.sayBarringEdited) }
	}
	return []command{{
		name: "on", args: "WHO PROGRAM", summary: "activate a barring program, in place of those that it displaces",
		details:  programs,
		examples: []string{"shush barring on +4930123456 boic --wait", "shush barring on +4930123456 baoc --service sms --service fax"},
		flags:    withWait(service), run: activate,
	}, {
		name: "off", args: "WHO PROGRAM...", summary: "deactivate barring programs",
		details:  several,
		examples: []string{"shush barring off +4930123456 boic", "shush barring off +4930123456 all --service video"},
		flags:    withWait(service),
		run: func(r *run) error {
			return submit(r, api.DeactivatePrograms, api.DeactivateRequest{Services: r.services(), ProgramsRequest: r.programs()}, r.sayBarringEdited)
		},
	}, {
		name: "provision", args: "WHO PROGRAM...", summary: "provide programs that were withdrawn",
		details:  "A new subscriber has them all. " + several,
		examples: []string{"shush barring provision +4930123456 all"},
		flags:    withWait(), run: provision(api.ProvisionPrograms),
	}, {
		name: "withdraw", args: "WHO PROGRAM...", summary: "deactivate programs and take them away",
		details:  "Without any program of a direction, none of that direction's rules applies.\n" + several,
		examples: []string{"shush barring withdraw +4930123456 acr", "shush barring withdraw +4930123456 incoming"},
		flags:    withWait(), run: provision(api.WithdrawPrograms),
	}}
}

func activate(r *run) error {
	program, err := barring.ParseProgram(r.arg(1))
	if err != nil {
		return usageErrorf("%w", err)
	}
	return submit(r, api.ActivateProgram, api.ActivateRequest{Program: program, Services: r.services(), Target: r.target(0)}, r.sayBarringEdited)
}

// target connects, as waiting does, so the command's other flags are read before it.
func (r *run) target(i int) api.Target {
	return api.Target{Subject: r.subject(i), Waiting: r.waiting()}
}

func (r *run) programs() api.ProgramsRequest {
	programs, err := barring.ParsePrograms(strings.Join(r.Args().Tail(), " "))
	if err != nil {
		r.misused("%w", err)
	} else if programs == 0 {
		r.misused("the program is empty; use one of %s", barring.AllPrograms)
	}
	return api.ProgramsRequest{Programs: programs, Target: r.target(0)}
}

// serviceNames refuses an empty --service, which in a script would stand for every service.
func (r *run) serviceNames() string {
	names := strings.Join(words(r.StringSlice("service")...), " ")
	if names == "" && r.IsSet("service") {
		r.misused("--service is empty; name one, such as speech, or leave the flag out")
	}
	return names
}

func (r *run) services() []barring.Service {
	services, err := barring.ParseServices(r.serviceNames())
	if err != nil {
		r.misused("--service: %w", err)
	}
	return slices.Collect(services.All())
}

func documentCommands() []command {
	return []command{{
		name: "show", args: "WHO", summary: "show the programs, rules and lists, and warn of rules that defeat others",
		examples: []string{"shush barring show +4930123456"},
		run:      showBarring,
	}, {
		name: "get", args: "WHO", summary: "print the MMTelServices document as an AS gets it",
		examples: []string{"shush barring get +4930123456"},
		run: func(r *run) error {
			name := api.ItemName{Subject: r.subject(0), Item: string(shprofile.MMTelServices)}
			return ask(r, api.GetItem, name, func(it api.Item) { r.sayDocument(it.ServiceData) })
		},
	}, {
		name: "put", args: "WHO FILE", summary: "store a simservs or MMTelServices document, alone or inside Sh-Data",
		details:  "Each service in the file replaces its like, and the others stay. FILE may be - for standard input.",
		examples: []string{"shush barring put +4930123456 simservs.xml --wait"},
		flags:    withWait(),
		run: func(r *run) error {
			file, err := r.open(r.arg(1))
			if err != nil {
				return err
			}
			return submit(r, api.PutBarring, api.FileRequest{Subject: r.subject(0), File: file, Waiting: r.waiting()}, r.sayBarringEdited)
		},
	}}
}

func controlCommands() []command {
	return []command{{
		name: "password", args: "WHO", summary: "set the barring password, which gives the subscriber control and ends a lockout",
		details:  "The password is four digits, read from the terminal or from standard input.",
		examples: []string{"shush barring password +4930123456", "shush barring password +4930123456 --remove"},
		flags:    withWait(toggle("remove", "forget the password, and give the provider control")), run: setBarringPassword,
	}, {
		name: "override", args: "WHO on|off", summary: "give or take the OIP override category, which sets ACR aside",
		examples: []string{"shush barring override +4930123456 on"},
		flags:    withWait(),
		run: func(r *run) error {
			e := api.TakeOverride
			if r.isOn(1) {
				e = api.GiveOverride
			}
			return submit(r, e, r.target(0), r.sayBarringEdited)
		},
	}, {
		name: "cse", args: "WHO on|off", summary: "record each change of barring for the subscriber's gsmSCFs",
		details:  "This is the notification to CSE flag of TS 23.088. The record is in `shush history`: Shush speaks no MAP.",
		examples: []string{"shush barring cse +4930123456 on --gsmscf +491710000001"},
		flags:    withWait(texts("gsmscf", "replace the list of gsmSCFs with this `NUMBER`, or with none")), run: setCSE,
	}}
}

func setBarringPassword(r *run) error {
	if r.Bool("remove") {
		return submit(r, api.RemoveBarringPassword, r.target(0), r.sayBarringEdited)
	}
	password, err := r.readSecret("Barring password")
	if err != nil {
		return err
	}
	return submit(r, api.SetBarringPassword, api.BarringPasswordRequest{Password: strings.TrimSpace(password), Target: r.target(0)}, r.sayBarringEdited)
}

func setCSE(r *run) error {
	in := api.CSERequest{Notify: r.isOn(1)}
	if r.IsSet("gsmscf") {
		in.GSMSCFs = slices.DeleteFunc(r.StringSlice("gsmscf"), func(s string) bool { return strings.EqualFold(s, "none") })
	}
	in.Target = r.target(0)
	return submit(r, api.SetCSE, in, r.sayBarringEdited)
}

func (r *run) isOn(i int) bool {
	word := strings.ToLower(r.arg(i))
	if word != "on" && word != "off" {
		r.misused("%.40q is neither on nor off", r.arg(i))
	}
	return word == "on"
}

func (r *run) sayBarringEdited(out api.BarringEdited) {
	r.sayEdited(out.Edited)
	r.sayDifferences(out.Differences)
	for _, note := range out.Notes {
		r.sayf("Note: %s.", note)
	}
	r.sayBarringWarnings(out.Barring)
}
