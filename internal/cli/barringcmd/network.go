package barringcmd

import (
	"cmp"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
)

// Network is `shush network`.
func Network() cli.Command {
	var flags []cli.Flag
	for _, s := range shprofile.NetworkSettings() {
		flag, value := cli.Text, "`VALUE` as in "+cli.ShellWord(s.Example)
		switch {
		case s.IsList:
			flag = cli.Texts
		case s.IsRecording:
			value = "a `WAV-FILE`"
		}
		flags = append(flags, flag(s.Name, s.Description+" ("+value+")"))
	}
	return cli.Command{Name: "network", Summary: "show and change the settings that all subscribers share", Subcommands: []cli.Command{{
		Name: "show", Summary: "show the network's settings",
		Examples: []string{"shush network show"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.ShowNetwork, struct{}{}, func(n api.Network) {
				t := r.Table("")
				for _, s := range shprofile.NetworkSettings() {
					t.Row(s.Name, cmp.Or(n.Settings[s.Name], "-"))
				}
				t.Flush()
			})
		},
	}, {
		Name: "set", Summary: "change settings, and tell the ASs",
		Details: "The members of a list are separated by spaces or commas, and replace the former ones. '' restores a default.",
		Examples: []string{
			"shush network set --country DE", "shush network set --premium-information +499001,118 --acr-code 157 --wait",
			"shush network set --domain ims.example --barring-as sip:as.ims.example:5060",
		},
		Flags: submit.WithWait(flags...), Run: setNetwork, Fallback: node.CreateStore,
	}}}
}

func setNetwork(r *cli.Run) (err error) {
	in := api.NetworkRequest{Network: api.Network{Settings: map[string]string{}}}
	for _, s := range shprofile.NetworkSettings() {
		switch {
		case !r.IsSet(s.Name):
		case s.IsList:
			in.Settings[s.Name] = strings.Join(r.StringSlice(s.Name), " ")
		case s.IsRecording:
			if in.Settings[s.Name], err = submit.Recording(r, s.Name); err != nil {
				return err
			}
		default:
			in.Settings[s.Name] = r.String(s.Name)
		}
	}
	if len(in.Settings) == 0 {
		r.Misused("say what to change, as in --country DE; `shush network set --help` explains each setting")
	}
	in.Waiting = submit.Waiting(r)
	return submit.Change(r, api.SetNetwork, in, func(out api.NetworkEdited) {
		describe.Edited(r, view.Edited{Delivery: out.Delivery})
		describe.Differences(r, out.Differences)
		if out.OutdatedPasswords > 0 {
			r.Notef("warning: the SIP passwords of %s were set for another realm; set them again with `shush auth password` or `shush import`",
				cli.Count(out.OutdatedPasswords, "subscriber"))
		}
	})
}
