package main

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

	"github.com/urfave/cli/v2"

	"example.com/shush/diameter"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/notify"
	"example.com/shush/shprofile/identity"
)

// stopPatience is how long a server that is stopping waits for answers and DPAs.
const stopPatience = 5 * time.Second

func serveCommand() command {
	return command{
		name: "serve", summary: "run the HSS until it is interrupted",
		details: "Each flag can also be set by a variable, as in SHUSH_ORIGIN_HOST, or in the TOML file of\n" +
			"--config, as in origin-host = \"hss.ims.example\". A flag wins over a variable, and that over the file.",
		examples: []string{
			"shush serve --lab",
			"shush serve --lab --ephemeral --load fixture.csv --listen 127.0.0.1:0 --ready-file ready.json",
			"shush serve --listen 0.0.0.0:3868 --origin-host hss1.ims.example --origin-realm ims.example",
			"shush serve --store postgres://shush@db1.example,db2.example/shush --origin-host hss2.ims.example",
		},
		flags: slices.Concat(networkFlags(), []cli.Flag{
			text("store", "keep the store in the PostgreSQL database of this `URL`, which the data folder then remembers"),
			textOr("origin-host", string(node.DefaultHost), "this server's Diameter identity: a domain `NAME`"),
			textOr("origin-realm", string(node.DefaultRealm), "this server's `REALM`"),
			toggle("lab", "admit every peer that is not listed, with every permission but --write-odb, and trust loopback on Ut"),
			textOr("watchdog", diameter.DefaultWatchdog.String(), "probe a link after this `DURATION` of silence"),
			textOr("push-timeout", notify.DefaultTimeout.String(), "send a PNR again if it is not answered within this `DURATION`"),
			textOr("history-retention", "never", "delete changes from the history after this `DURATION`, such as 400d"),
		}, labFlags(), utFlags(), httpFlags(), limitFlags(), settingsFlags()),
		run: serve,
	}
}

func limitFlags() []cli.Flag {
	return []cli.Flag{
		textOr("max-message", sizeText(diameter.DefaultMaxMessage), "the `SIZE` of the largest Diameter message"),
		textOr("max-item", sizeText(change.DefaultMaxItem), "the `SIZE` of the largest item of repository data"),
		textOr("max-body", sizeText(api.DefaultMaxBody), "the `SIZE` of the largest HTTP request, imports aside"),
		textOr("max-avp-depth", strconv.Itoa(diameter.DefaultMaxDepth), "grouped AVPs may nest `N` deep"),
		textOr("max-xml-depth", strconv.Itoa(xmldoc.DefaultDepth), "XML elements may nest `N` deep"),
		textOr("cer-timeout", diameter.DefaultCERTimeout.String(), "close a connection that sends no CER within this `DURATION`"),
	}
}

func parseRetention(s string) (time.Duration, error) {
	if strings.EqualFold(s, "never") {
		return 0, nil
	}
	return parseDuration(s)
}

func sizeText(bytes int) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprintf("%dMiB", bytes>>20)
	}
	return fmt.Sprintf("%dKiB", bytes>>10)
}

func (r *run) nodeConfig() (node.Config, error) {
	if err := r.applySettings(); err != nil {
		return node.Config{}, err
	}
	folder, err := r.folder()
	if err != nil {
		return node.Config{}, err
	}
	config := node.Config{
		Data: folder, Store: r.String("store"), Log: r.logger(),
		HTTP: r.httpConfig(), PlainHTTP: r.plainHTTP(),
		Diameter: diameter.Config{
			Host:       parsed(r, "origin-host", identity.ParseHost),
			Realm:      parsed(r, "origin-realm", identity.ParseHost),
			Watchdog:   parsed(r, "watchdog", parseDuration),
			CERTimeout: parsed(r, "cer-timeout", parseDuration),
			MaxMessage: parsed(r, "max-message", parseSize),
			MaxDepth:   parsed(r, "max-avp-depth", parseCount),
		},
		HSS: change.Config{
			Lab:         r.Bool("lab"),
			PushTimeout: parsed(r, "push-timeout", parseDuration),
			Retention:   parsed(r, "history-retention", parseRetention),
			MaxItem:     parsed(r, "max-item", parseSize),
			MaxXMLDepth: parsed(r, "max-xml-depth", parseCount),
		},
		Ut:  r.utSettings(),
		API: api.Config{MaxBody: parsed(r, "max-body", parseSize)},
	}
	if r.exclusive("store", "ephemeral"); r.IsSet("store") && config.Store == "" { // most likely a script's variable that is not set
		r.misused("--store is empty; give a postgres:// URL, or leave the flag out")
	}
	r.readNetwork(&config)
	err = r.readLab(&config)
	return config, err
}

func serve(r *run) error {
	config, err := r.nodeConfig()
	if err != nil {
		return err
	}
	tuneRuntime()
	ready := readyFile(r.String("ready-file"))
	if err := checkOutput(string(ready)); ready != "" && err != nil {
		return err
	}
	if !isTerminal(r.stderr) {
		// A hook that renews certificates may send it, and systemd restarts no service that it ends.
		signal.Ignore(syscall.SIGHUP)
	}
	ready.remove() // that of a server which was killed
	n, err := node.Start(r.ctx(), config)
	if err != nil {
		return err
	}
	s := n.Server()
	if err := ready.write(s); err != nil {
		return errors.Join(err, n.Stop(r.ctx()))
	}
	config.Log.Info().Str("diameter", strings.Join(s.Listeners, ",")).Str("ut", s.Ut).Str("origin_host", string(s.Host)).Str("store", s.Store).Bool("lab", config.HSS.Lab).Msg("serving")
	logHTTP(config.Log, s)
	select {
	case err = <-n.Failed():
	case <-r.ctx().Done():
		config.Log.Info().Msg("stopping")
	}
	ready.remove()
	ctx, cancel := context.WithTimeout(context.Background(), stopPatience)
	defer cancel()
	return errors.Join(err, n.Stop(ctx))
}
