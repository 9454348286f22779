// Package servecmd has the commands that run the HSS and the barring AS, show their status and give access by token.
package servecmd

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/notify"
	"example.com/shush/shprofile/identity"
)

// stopTimeout is how long a server that is stopping waits for answers and DPAs.
const stopTimeout = 5 * time.Second

// Serve is `shush serve`.
func Serve() cli.Command {
	return cli.Command{
		Name: "serve", Summary: "run the HSS until it is interrupted",
		Details: "Each flag can also be set by a variable, as in SHUSH_ORIGIN_HOST, or in the TOML file of\n" +
			"--config, as in origin-host = \"hss.ims.example\". A flag wins over a variable, and that over the file.",
		Usual:   []string{"listen", "origin-host", "origin-realm", "http", "http-cert", "http-key", "ut", "store", "lab", "config", "log-level"},
		Ignores: cli.RemoteFlags,
		Examples: []string{
			"shush serve --lab",
			"shush serve --lab --ephemeral --load fixture.csv --listen 127.0.0.1:0 --ready-file ready.json",
			"shush serve --listen 0.0.0.0:3868 --origin-host hss1.ims.example --origin-realm ims.example",
			"shush serve --store postgres://shush@db1.example,db2.example/shush --origin-host hss2.ims.example",
		},
		Flags: slices.Concat(networkFlags(), []cli.Flag{
			cli.Text("store", "keep the store in the PostgreSQL database of this `URL`, which the data folder then remembers"),
			cli.TextOr("origin-host", string(node.DefaultHost), "this server's Diameter identity: a domain `NAME`"),
			cli.TextOr("origin-realm", string(node.DefaultRealm), "this server's `REALM`"),
			cli.Toggle("lab", "admit every peer that is not listed, with every permission but --write-odb, and trust loopback on Ut and Cx"),
			cli.TextOr("watchdog", diameter.DefaultWatchdog.String(), "probe a link after this `DURATION` of silence"),
			cli.TextOr("push-timeout", notify.DefaultTimeout.String(), "send a PNR again if it is not answered within this `DURATION`"),
			cli.TextOr("registration-lifetime", "8d", "end a registration on Cx that has not been refreshed for this `DURATION`"),
			cli.TextOr("history-retention", "never", "delete changes from the history after this `DURATION`, such as 400d"),
		}, labFlags(), utFlags(), httpFlags(), limitFlags(), cli.SettingsFlags()),
		Run: serve,
	}
}

func limitFlags() []cli.Flag {
	return []cli.Flag{
		cli.TextOr("max-message", sizeText(diameter.DefaultMaxMessage), "the `SIZE` of the largest Diameter message"),
		cli.TextOr("max-item", sizeText(change.DefaultMaxItem), "the `SIZE` of the largest item of repository data"),
		cli.TextOr("max-body", sizeText(api.DefaultMaxBody), "the `SIZE` of the largest HTTP request, imports aside"),
		cli.TextOr("max-avp-depth", strconv.Itoa(diameter.DefaultMaxDepth), "grouped AVPs may nest `N` deep"),
		cli.TextOr("max-xml-depth", strconv.Itoa(xmldoc.DefaultDepth), "XML elements may nest `N` deep"),
		cli.TextOr("cer-timeout", diameter.DefaultCERTimeout.String(), "close a connection that sends no CER within this `DURATION`"),
	}
}

func parseRetention(s string) (time.Duration, error) {
	if strings.EqualFold(s, "never") {
		return 0, nil
	}
	return times.ParseDuration(s)
}

func sizeText(bytes int) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprintf("%dMiB", bytes>>20)
	}
	return fmt.Sprintf("%dKiB", bytes>>10)
}

func nodeConfig(r *cli.Run) (node.Config, error) {
	if err := r.ApplySettings(); err != nil {
		return node.Config{}, err
	}
	folder, err := r.Folder()
	if err != nil {
		return node.Config{}, err
	}
	config := node.Config{
		Data: folder, Store: r.String("store"), Log: r.Logger(),
		HTTP: httpConfig(r), PlainHTTP: r.PlainHTTP(),
		Diameter: diameter.Config{
			Host:       cli.Parsed(r, "origin-host", identity.ParseHost),
			Realm:      cli.Parsed(r, "origin-realm", identity.ParseHost),
			Watchdog:   cli.Parsed(r, "watchdog", times.ParseDuration),
			CERTimeout: cli.Parsed(r, "cer-timeout", times.ParseDuration),
			MaxMessage: cli.Parsed(r, "max-message", cli.ParseSize),
			MaxDepth:   cli.Parsed(r, "max-avp-depth", cli.ParseCount),
		},
		HSS: change.Config{
			Lab:         r.Bool("lab"),
			PushTimeout: cli.Parsed(r, "push-timeout", times.ParseDuration),
			Retention:   cli.Parsed(r, "history-retention", parseRetention),
			MaxItem:     cli.Parsed(r, "max-item", cli.ParseSize),
			MaxXMLDepth: cli.Parsed(r, "max-xml-depth", cli.ParseCount),

			RegistrationLifetime: cli.Parsed(r, "registration-lifetime", times.ParseDuration),
		},
		Ut:  utSettings(r),
		API: api.Config{MaxBody: cli.Parsed(r, "max-body", cli.ParseSize)},
	}
	r.Exclusive("store", "ephemeral")
	if r.IsSet("store") && config.Store == "" { // most likely a script's variable that is not set
		r.Misused("--store is empty; give a postgres:// URL, or leave the flag out")
	}
	readNetwork(r, &config)
	err = readLab(r, &config)
	return config, err
}

func serve(r *cli.Run) error {
	config, err := nodeConfig(r)
	if err != nil {
		return err
	}
	tuneRuntime()
	ready := readyFile(r.String("ready-file"))
	if err := cli.CheckOutput(string(ready)); ready != "" && err != nil {
		return err
	}
	if !cli.IsTerminal(r.Stderr) {
		// A hook that renews certificates may send it, and systemd restarts no service that it ends.
		signal.Ignore(syscall.SIGHUP)
	}
	ready.remove() // that of a server which was killed
	n, err := node.Start(r.Ctx(), config)
	if err != nil {
		return err
	}
	s := n.Server()
	if err := ready.write(s); err != nil {
		return errors.Join(err, n.Stop(r.Ctx()))
	}
	config.Log.Info().Str("diameter", strings.Join(s.Listeners, ",")).Str("ut", s.Ut).
		Str("origin_host", string(s.Host)).Str("store", s.Store).Bool("lab", config.HSS.Lab).Msg("serving")
	if s.HTTP != "" {
		config.Log.Info().Str("url", s.HTTP).Msg("serving HTTP")
	}
	select {
	case err = <-n.Failed():
	case <-r.Ctx().Done():
		config.Log.Info().Msg("stopping")
	}
	ready.remove()
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	return errors.Join(err, n.Stop(ctx))
}
