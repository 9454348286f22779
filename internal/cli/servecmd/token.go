package servecmd

import (
	"cmp"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
)

// Token is `shush token`.
func Token() cli.Command {
	return cli.Command{Name: "token", Summary: "say who may use the REST API and the console", Subcommands: []cli.Command{{
		Name: "create", Args: "NAME", Summary: "make a token and print it, this once",
		Details: "The role read looks, operate also changes subscribers, and admin also changes peers, tokens and\n" +
			"the network. The history names the token as the author of its changes. Only a hash is stored.",
		Examples: []string{
			"shush token create billing --role operate --reason debt > billing.token",
			"shush token create prometheus --role read",
		},
		Flags: []cli.Flag{
			cli.Text("role", "its `ROLE`: read, operate or admin"),
			cli.Text("reason", "it may set and lift only the bars held under this `KEY`"),
		},
		Run: createToken,
	}, {
		Name: "list", Summary: "list the tokens, without their secrets",
		Examples: []string{"shush token list"},
		Run: func(r *cli.Run) error {
			page, err := cli.Call(r, api.ListTokens, struct{}{})
			return cli.ShowTable(r, cli.OnePage(page.Items, err),
				"No tokens. Make one with `shush token create NAME --role read`.", "NAME|ROLE|REASON|CREATED",
				func(t api.Token) []string {
					return []string{t.Name, string(t.Role), cmp.Or(string(t.Reason), "-"), cli.When(t.Created) + ", set by " + t.Author}
				})
		},
	}, {
		Name: "revoke", Args: "NAME", Summary: "end a token at once, and the streams that it has open",
		Examples: []string{"shush token revoke billing"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.RevokeToken, api.TokenName{Name: r.Arg(0)}, func(t api.Token) { r.Sayf("Revoked %s.", t.Name) })
		},
	}}}
}

func createToken(r *cli.Run) error {
	if !r.IsSet("role") {
		return cli.UsageErrorf("--role is missing; give read, operate or admin")
	}
	in := api.TokenRequest{Name: r.Arg(0), Role: cli.Parsed(r, "role", change.ParseRole)}
	if r.IsSet("reason") {
		in.Reason = new(string(r.Reason()))
	}
	return cli.CallAndShow(r, api.CreateToken, in, func(t api.NewToken) { r.Sayf("%s", t.Secret) })
}
