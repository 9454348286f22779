package subscribercmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
)

// Ut is `shush ut`.
func Ut() cli.Command {
	return cli.Command{
		Name: "ut", Summary: "let subscribers in on Ut by HTTP Digest",
		Subcommands: []cli.Command{{
			Name: "password", Args: "WHO", Summary: "set a subscriber's username and password for Ut",
			Details: "The password is read from the terminal or standard input, and only its hashes are stored.\n" +
				"It is not the four-digit barring password, which `shush barring password` sets.",
			Examples: []string{"shush ut password +4930123456", "shush ut password +4930123456 --username alice@ims.example <secret.txt"},
			Flags:    []cli.Flag{cli.Text("username", "the `NAME` to log in with: any identity of the subscriber (default: the number)")},
			Run:      setUtPassword,
		}, {
			Name: "revoke", Args: "WHO", Summary: "remove a subscriber's username and password for Ut",
			Details:  "A trusted proxy can still act for the subscriber; the bar service-management stops that too.",
			Examples: []string{"shush ut revoke +4930123456"},
			Run: func(r *cli.Run) error {
				return cli.CallAndShow(r, api.RemoveUtCredential, r.Subject(0), func(out view.Edited) {
					if out.Changed {
						r.Sayf("%s can no longer log in on Ut.", out.Subscriber.Number)
					} else {
						r.Sayf("%s has no Ut password, so there is nothing to revoke.", out.Subscriber.Number)
					}
				})
			},
		}},
	}
}

func setUtPassword(r *cli.Run) error {
	password, err := r.ReadSecret("Ut password")
	if err != nil {
		return err
	}
	in := api.UtCredentialRequest{Subject: r.Subject(0), Username: r.String("username"), Password: password}
	return cli.CallAndShow(r, api.SetUtCredential, in, func(out view.Edited) {
		r.Sayf("%s can log in on Ut with the username %s.", out.Subscriber.Number, out.Subscriber.UtUsername)
	})
}
