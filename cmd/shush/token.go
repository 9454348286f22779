package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
)

func tokenCommand() command {
	return command{name: "token", summary: "say who may use the REST API and the console", subcommands: []command{{
		name: "create", args: "NAME", summary: "make a token and print it, this once",
		details: "The role read looks, operate also changes subscribers, and admin also changes peers, tokens and\n" +
			"the network. The history names the token as the author of its changes. Only a hash is stored.",
		examples: []string{
			"shush token create billing --role operate --reason debt > billing.token",
			"shush token create prometheus --role read",
		},
		flags: []cli.Flag{
			text("role", "its `ROLE`: read, operate or admin"),
			text("reason", "it may set and lift only the bars held under this `KEY`"),
		},
		run: createToken,
	}, {
		name: "list", summary: "list the tokens, without their secrets",
		examples: []string{"shush token list"},
		run: func(r *run) error {
			page, err := call(r, api.ListTokens, struct{}{})
			return showTable(r, onePage(page.Items, err), "No tokens. Make one with `shush token create NAME --role read`.", "NAME|ROLE|REASON|CREATED",
				func(t api.Token) []string {
					return []string{t.Name, string(t.Role), cmp.Or(string(t.Reason), "-"), when(t.Created) + ", set by " + t.Author}
				})
		},
	}, {
		name: "revoke", args: "NAME", summary: "end a token at once, and the streams that it has open",
		examples: []string{"shush token revoke billing"},
		run: func(r *run) error {
			return ask(r, api.RevokeToken, api.TokenName{Name: r.arg(0)}, func(t api.Token) { r.sayf("Revoked %s.", t.Name) })
		},
	}}}
}

func createToken(r *run) error {
	if !r.IsSet("role") {
		return usageErrorf("--role is missing; give read, operate or admin")
	}
	in := api.TokenRequest{Name: r.arg(0), Role: parsed(r, "role", change.ParseRole)}
	if r.IsSet("reason") {
		in.Reason = new(string(r.reason()))
	}
	return ask(r, api.CreateToken, in, func(t api.NewToken) { r.sayf("%s", t.Secret) })
}
