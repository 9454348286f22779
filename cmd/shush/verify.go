package main

import (
	"errors"

	"example.com/shush/internal/api"
)

func verifyCommand() command {
	return command{
		name: "verify", args: "[FILE]", summary: "check the store's structure and indexes, or those of a backup",
		details:  "It reads every record, from one snapshot, while the server goes on. It exits 1 if it finds a fault.",
		examples: []string{"shush verify", "shush verify /var/backups/shush.backup"},
		run:      verify,
	}
}

func verify(r *run) error {
	what, check := "store", func() (api.Verification, error) { return call(r, api.Verify, struct{}{}) }
	if r.NArg() > 0 {
		what, check = "backup", r.verifyBackup
	}
	found, err := check()
	if err != nil {
		return err
	}
	err = show(r, found, func(v api.Verification) {
		for _, fault := range v.Faults {
			r.sayf("%s", fault)
		}
		for _, warning := range v.Warnings {
			r.notef("warning: %s", warning)
		}
		if v.Sound {
			r.sayf("The %s is sound: %s, %s, %d in the outbox, %s in the history.", what,
				count(v.Subscribers, "subscriber"), count(v.Subscriptions, "subscription"), v.Outbox, count(v.Changes, "change"))
		}
	})
	if err == nil && !found.Sound {
		return errors.New("the " + what + " is damaged; `shush restore` a backup that is sound")
	}
	return err
}

func (r *run) verifyBackup() (api.Verification, error) {
	b, done, err := r.openBackup(r.arg(0))
	if err != nil {
		return api.Verification{}, err
	}
	defer done()
	v, err := b.Verify(r.ctx())
	return api.VerificationOf(v), err
}
