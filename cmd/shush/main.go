// Shush is the HSS side of Diameter Sh for call barring.
//
// This package lists the commands, which are in the packages below internal/cli.
package main

import (
	"context"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/barringcmd"
	"example.com/shush/internal/cli/democmd"
	"example.com/shush/internal/cli/labcmd"
	"example.com/shush/internal/cli/listcmd"
	"example.com/shush/internal/cli/peercmd"
	"example.com/shush/internal/cli/policycmd"
	"example.com/shush/internal/cli/servecmd"
	"example.com/shush/internal/cli/shcmd"
	"example.com/shush/internal/cli/storecmd"
	"example.com/shush/internal/cli/subscribercmd"
)

func commands() cli.Command {
	return cli.Command{
		Name:    "shush",
		Summary: "the HSS side of Diameter Sh for call barring",
		Examples: []string{
			"shush demo",
			"shush serve --lab",
			"shush subscriber add +4930123456",
			"shush bar +4930123456 outgoing --reason debt --wait",
		},
		Subcommands: slices.Concat(
			cli.Topic("Barring", barringcmd.Bar(), barringcmd.Unbar(), barringcmd.Check(),
				barringcmd.Barring(), barringcmd.Dial(), barringcmd.CUG(), barringcmd.Network(), barringcmd.Criteria()),
			cli.Topic("Policy", policycmd.Reason(), policycmd.Plan(), policycmd.Blocklist(), policycmd.Report()),
			cli.Topic("Subscribers", subscribercmd.Subscriber(), subscribercmd.History(), subscribercmd.Undo(),
				subscribercmd.Data(), subscribercmd.Auth(), subscribercmd.Ut()),
			cli.Topic("Lists", listcmd.Import(), listcmd.Export()),
			cli.Topic("Peers", peercmd.Peer(), peercmd.Subscriptions(), peercmd.Outbox()),
			cli.Topic("Lab", democmd.Demo(), shcmd.Sh(), labcmd.Trace(), labcmd.Fault(), labcmd.Lab()),
			cli.Topic("Running", servecmd.Serve(), servecmd.Status(), servecmd.AS(), servecmd.Token(),
				storecmd.Backup(), storecmd.Restore(), storecmd.Verify(), storecmd.Store()),
			cli.Topic("This program", versionCommand(), cli.Manual(thisBuild().Version), cli.Completion()),
		),
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	os.Exit(commands().Main(ctx, cli.Streams{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}, os.Args[1:]))
}
