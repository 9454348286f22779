package democmd

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/console"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// The sample's numbers besides Alice's and Bob's.
const (
	roamerNumber = "+4989200300"
	clerkNumber  = "+4969400500"
	childNumber  = "+4922160070"
	debtorNumber = "+49711500600"
	paymentLine  = "08001234567"
)

// The sample is made by commands, before and after the ASs subscribe. A note is the rest of its line.
var (
	sampleSubscribers = []string{
		"network set --country DE --domain ims.example",
		"peer allow tas.ims.example --pull 0 --update none --subscribe 0",
		"peer allow voicemail.ims.example --pull 0 --update none --subscribe 0",
		"subscriber set " + aliceNumber + " --add-identity sip:alice@ims.example --imsi 001010000000001 --state registered",
		"subscriber add " + bobNumber + " --identity sip:bob@ims.example --imsi 001010000000002",
		"subscriber add " + roamerNumber, "subscriber add " + clerkNumber, "subscriber add " + childNumber,
		"subscriber add " + debtorNumber,
		"reason set debt --allow " + paymentLine + " --redirect sip:pay@ivr.ims.example --note Unpaid invoices",
		"reason set fraud", "reason set parental", "reason set irsf --note International revenue share fraud",
		"plan set prepaid premium-information premium-entertainment",
		"cug create sales --interlock 0441:00C8",
	}
	sampleChanges = []string{
		"cug join sales " + aliceNumber + " --index 1",
		"cug join sales " + clerkNumber + " --index 1 --preferential",
		"cug access " + clerkNumber + " --outgoing none",
		"barring on " + aliceNumber + " acr",
		"barring block " + aliceNumber + " --from domain:spam.example",
		"barring on " + childNumber + " boic",
		"bar " + childNumber + " premium-entertainment --reason parental",
		"subscriber set " + roamerNumber + " --roaming-in FR",
		"bar " + roamerNumber + " outgoing-roaming --reason fraud --for 48h --note Unusual spending abroad",
		"bar " + aliceNumber + " outgoing-international --reason debt --note Invoice 1042 is overdue",
		"bar " + debtorNumber + " outgoing --reason debt --note Third reminder",
		"subscriber set " + bobNumber + " --plan prepaid",
		"blocklist add +882* --reason irsf --for 48h --note Calls to this range rose overnight",
	}
)

// stay fills the demo's server with what the console can show, and serves until interrupted.
// Beside the barring AS there is one that keeps reading, and one that has gone away.
func (s *story) stay(server *node.Node) error {
	if err := s.quietly(sampleSubscribers); err != nil {
		return err
	}
	numbers := []identity.Number{aliceNumber, bobNumber, roamerNumber, clerkNumber, childNumber, debtorNumber}
	reader, err := s.subscribedAS(server.Server(), "tas.ims.example", numbers...)
	if err != nil {
		return err
	}
	defer reader.Close()
	absent, err := s.subscribedAS(server.Server(), "voicemail.ims.example", roamerNumber)
	if err != nil {
		return err
	}
	absent.Close()
	if err := s.quietly(sampleChanges); err != nil {
		return err
	}
	_, token, err := server.HSS.Tokens.Create(s.limit, change.Actor{Author: "demo", Door: change.DoorCLI}, "demo", change.RoleAdmin, "")
	if err != nil {
		return err
	}
	s.scene("The demo stays, with sample data, until Ctrl-C. Then all of it is deleted.")
	t := s.Table("  ")
	t.Row("Console", server.Server().HTTP+console.Root)
	t.Row("Token", token)
	t.Row("Commands", "shush subscriber list --data "+cli.ShellWord(s.folder))
	t.Row("A debtor", "shush check "+debtorNumber+" --to "+paymentLine+" --data "+cli.ShellWord(s.folder))
	t.Flush()
	s.Sayf("That call, to the payment line, goes through. Any other of the debtor's is sent there.")

	for {
		select {
		case <-s.Ctx().Done():
			return nil
		case err := <-server.Failed():
			return err
		case <-time.After(rand.N(2 * time.Second)):
			ctx, cancel := context.WithTimeout(s.Ctx(), demoTimeout)
			// The visitor may have deleted the subscriber or revoked the peer, which the console then shows.
			_, _ = reader.Pull(ctx, sh.PullRequest{Selection: sampleItems(numbers[rand.N(len(numbers))])})
			cancel()
		}
	}
}

func (s *story) quietly(lines []string) error {
	for _, line := range lines {
		command, note, noted := strings.Cut(line, " --note ")
		args := strings.Fields(command)
		if noted {
			args = append(args, "--note", note)
		}
		if err := s.Execute(s.limit, cli.Streams{Stdout: io.Discard, Stderr: io.Discard}, append(args, "--data", s.folder)); err != nil {
			return fmt.Errorf("shush %s: %w", line, err)
		}
	}
	return nil
}

func sampleItems(number identity.Number) sh.Selection {
	return sh.Selection{
		User: sh.User{Public: number.URI()}, References: []shprofile.DataReference{shprofile.RepositoryData},
		ServiceIndications: []shprofile.ServiceIndication{shprofile.ODBInformation, shprofile.MMTelServices},
	}
}

func (s *story) subscribedAS(server api.Server, host identity.Host, numbers ...identity.Number) (*sh.Client, error) {
	confirm := func(sh.Notification) error { return nil }
	client, err := sh.Dial(s.limit, server.Diameter,
		sh.ClientConfig{Host: host, Realm: server.Realm, Features: sh.NotifEff, OnNotify: confirm})
	if err != nil {
		return nil, err
	}
	for _, number := range numbers {
		if _, err := client.Subscribe(s.limit, sh.SubscribeRequest{Selection: sampleItems(number)}); err != nil {
			client.Close()
			return nil, err
		}
	}
	return client, nil
}
