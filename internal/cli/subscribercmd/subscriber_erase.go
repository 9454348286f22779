package subscribercmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
)

func eraseCommand() cli.Command {
	return cli.Command{
		Name: "erase", Args: "WHO", Summary: "delete a subscriber for good, and blank its history",
		Details: "WHO may be deleted already. The history keeps who erased and when, but not whom, and nothing can undo this.\n" +
			"A token needs the role admin. `shush store compact` then clears the data out of the store's file.",
		Examples: []string{"shush subscriber erase +4930123456 --wait"},
		Flags:    submit.WithWait(cli.Toggle("former", "erase the deleted subscriber who had the identity before the present one")),
		Run:      eraseSubscriber,
	}
}

func eraseSubscriber(r *cli.Run) error {
	in := api.EraseRequest{PersonName: api.PersonName{Subject: r.Subject(0), Former: r.Bool("former")}, Waiting: submit.Waiting(r)}
	return submit.Change(r, api.EraseSubscriber, in, func(out api.Erased) {
		r.Sayf("Erased %s, and blanked %s. `shush store compact` clears the store's file.", in.Who, cli.Count(out.Blanked, "change"))
		if out.Former > 0 {
			r.Sayf("Still in the history: %s who had it too. --former erases the last of them.", cli.Count(out.Former, "deleted subscriber"))
		}
	})
}
