package storecmd

import (
	"errors"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
)

// Verify is `shush verify`.
func Verify() cli.Command {
	return cli.Command{
		Name: "verify", Args: "[FILE]", Summary: "check the store's structure and indexes, or those of a backup",
		Details:  "It reads every record, from one snapshot, while the server goes on. It exits 1 if it finds a fault.",
		Examples: []string{"shush verify", "shush verify /var/backups/shush.backup"},
		Run:      verify,
	}
}

func verify(r *cli.Run) error {
	what, check := "store", func() (api.Verification, error) { return cli.Call(r, api.Verify, struct{}{}) }
	if r.NArg() > 0 {
		what, check = "backup", func() (api.Verification, error) { return verifyBackup(r) }
	}
	found, err := check()
	if err != nil {
		return err
	}
	err = cli.Show(r, found, func(v api.Verification) {
		for _, fault := range v.Faults {
			r.Sayf("%s", fault)
		}
		for _, warning := range v.Warnings {
			r.Notef("warning: %s", warning)
		}
		if v.Sound {
			r.Sayf("The %s is sound: %s, %s, %d in the outbox, %s in the history.", what,
				cli.Count(v.Subscribers, "subscriber"), cli.Count(v.Subscriptions, "subscription"), v.Outbox, cli.Count(v.Changes, "change"))
		}
	})
	if err == nil && !found.Sound {
		return errors.New("the " + what + " is damaged; `shush restore` a backup that is sound")
	}
	return err
}

func verifyBackup(r *cli.Run) (api.Verification, error) {
	b, err := openBackup(r, r.Arg(0))
	if err != nil {
		return api.Verification{}, err
	}
	defer b.Close()
	v, err := b.Verify(r.Ctx())
	return api.VerificationOf(v), err
}
