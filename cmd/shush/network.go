package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
)

func networkCommand() command {
	var flags []cli.Flag
	for _, s := range shprofile.NetworkSettings() {
		flags = append(flags, text(s.Name, s.Description+" (`VALUE` as in "+shellWord(s.Example)+")"))
	}
	return command{name: "network", summary: "show and change the settings that all subscribers share", subcommands: []command{{
		name: "show", summary: "show the network's settings",
		examples: []string{"shush network show"},
		run: func(r *run) error {
			return ask(r, api.ShowNetwork, struct{}{}, func(n api.Network) {
				t := r.table("")
				for _, s := range shprofile.NetworkSettings() {
					t.row(s.Name, cmp.Or(n.Settings[s.Name], "-"))
				}
				t.flush()
			})
		},
	}, {
		name: "set", summary: "change settings, and tell the ASs",
		details:  "The members of a list are separated by spaces or commas, and replace the former ones. '' restores a default.",
		examples: []string{"shush network set --country DE", "shush network set --premium-information +499001,118 --acr-code 157 --wait"},
		flags:    withWait(flags...), run: setNetwork,
	}}}
}

func setNetwork(r *run) error {
	in := api.NetworkRequest{Network: api.Network{Settings: map[string]string{}}}
	for _, s := range shprofile.NetworkSettings() {
		if r.IsSet(s.Name) {
			in.Settings[s.Name] = r.String(s.Name)
		}
	}
	if len(in.Settings) == 0 {
		r.misused("say what to change, as in --country DE; `shush network set --help` explains each setting")
	}
	in.Waiting = r.waiting()
	return submit(r, api.SetNetwork, in, func(out api.NetworkEdited) {
		r.sayEdited(api.Edited{Delivery: out.Delivery})
		r.sayDifferences(out.Differences)
	})
}
