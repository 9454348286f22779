package main

import (
	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
)

func utCommand() command {
	return command{
		name: "ut", summary: "let subscribers in on Ut by HTTP Digest",
		subcommands: []command{{
			name: "password", args: "WHO", summary: "set a subscriber's username and password for Ut",
			details: "The password is read from the terminal or standard input, and only its hashes are stored.\n" +
				"It is not the four-digit barring password, which `shush barring password` sets.",
			examples: []string{"shush ut password +4930123456", "shush ut password +4930123456 --username alice@ims.example <secret.txt"},
			flags:    []cli.Flag{text("username", "the `NAME` to log in with: any identity of the subscriber (default: the number)")},
			run:      setUtPassword,
		}, {
			name: "revoke", args: "WHO", summary: "remove a subscriber's username and password for Ut",
			details:  "A trusted proxy can still act for the subscriber; the bar service-management stops that too.",
			examples: []string{"shush ut revoke +4930123456"},
			run: func(r *run) error {
				return ask(r, api.RemoveUtCredential, r.subject(0), func(out api.Edited) {
					if out.Changed {
						r.sayf("%s can no longer log in on Ut.", out.Subscriber.Number)
					} else {
						r.sayf("%s has no Ut password, so there is nothing to revoke.", out.Subscriber.Number)
					}
				})
			},
		}},
	}
}

func setUtPassword(r *run) error {
	password, err := r.readSecret("Ut password")
	if err != nil {
		return err
	}
	in := api.UtCredentialRequest{Subject: r.subject(0), Username: r.String("username"), Password: password}
	return ask(r, api.SetUtCredential, in, func(out api.Edited) {
		r.sayf("%s can log in on Ut with the username %s.", out.Subscriber.Number, out.Subscriber.UtUsername)
	})
}

// utFlags are those of serve for the Ut listener.
func utFlags() []cli.Flag {
	return []cli.Flag{
		text("ut", "serve XCAP to handsets on `HOST:PORT`"),
		texts("ut-trust", "believe the identity that a proxy or AS at this `CIDR` or address asserts on Ut"),
		text("ut-cert", "serve Ut over TLS, with the certificate in this PEM `FILE`"),
		text("ut-key", "the PEM `FILE` with the key of --ut-cert"),
	}
}

func (r *run) utSettings() node.Ut {
	settings := node.Ut{Listen: parsed(r, "ut", parseAddress), Certificate: r.String("ut-cert"), Key: r.String("ut-key")}
	for _, word := range words(r.StringSlice("ut-trust")...) {
		network, err := api.ParseNetwork(word)
		if err != nil {
			r.misused("--ut-trust: %w", err)
		}
		settings.Trusted = append(settings.Trusted, network)
	}
	switch {
	case (settings.Certificate == "") != (settings.Key == ""):
		r.misused("--ut-cert and --ut-key go together; give both")
	case settings.Listen == "" && (settings.Certificate != "" || settings.Trusted != nil):
		r.misused("Ut is off, so its settings would do nothing; add --ut HOST:PORT")
	}
	return settings
}
