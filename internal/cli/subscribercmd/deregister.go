package subscribercmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
)

func deregisterCommand() cli.Command {
	return cli.Command{
		Name: "deregister", Args: "WHO", Summary: "end a subscriber's registrations, and tell the S-CSCF",
		Details:  "The handset may register again at once. --wait waits for the ASs that follow the state on Sh, and not for the S-CSCF.",
		Examples: []string{"shush subscriber deregister +4930123456"},
		Flags:    submit.WithWait(),
		Run:      deregister,
	}
}

func deregister(r *cli.Run) error {
	in := api.DeleteRequest{Subject: r.Subject(0), Waiting: submit.Waiting(r)}
	return submit.Change(r, api.Deregister, in, func(out api.Deregistered) {
		switch {
		case out.SCSCF != "":
			r.Sayf("Deregistered %s. Telling the S-CSCF %s.", out.Subscriber.Number, out.SCSCF)
		case out.Changed:
			r.Sayf("Deregistered %s.", out.Subscriber.Number)
		default:
			r.Sayf("%s is not registered.", out.Subscriber.Number)
		}
	})
}
