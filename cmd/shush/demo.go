package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
)

func demoCommand() command {
	return command{
		name: "demo", summary: "show the whole story on a temporary store and free ports",
		examples: []string{"shush demo"},
		run:      demo,
	}
}

func demo(r *run) (err error) {
	folder, err := os.MkdirTemp("", "shush-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	n, err := node.Start(r.ctx(), node.Config{Data: node.Folder(folder), Listen: "127.0.0.1:0"})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, n.Stop(context.Background())) }()
	r.sayf("An HSS is serving Sh on %s.", n.Server().Diameter)

	shush := func(line string) error {
		fmt.Fprintf(r.stdout, "\n$ shush %s\n", line)
		return commands().execute(r.ctx(), r.streams, append(strings.Fields(line), "--data", folder))
	}
	if err := errors.Join(shush("peer allow as.ims.example --pull 0 --update 0 --subscribe 0"), shush("subscriber add +4930123456")); err != nil {
		return err
	}
	as, err := sh.Dial(r.ctx(), n.Server().Diameter, sh.ClientConfig{Host: "as.ims.example", Realm: "ims.example", OnNotify: func(n sh.Notification) error {
		for _, it := range n.Data.RepositoryData {
			r.sayf("  AS <- PNR %s #%d %s", it.ServiceIndication, it.SequenceNumber, it.ServiceData)
		}
		return nil
	}})
	if err != nil {
		return err
	}
	defer as.Close()
	if _, err := as.Subscribe(r.ctx(), sh.SubscribeRequest{Selection: sh.Selection{
		User:       sh.User{Public: "tel:+4930123456"},
		References: []shprofile.DataReference{shprofile.RepositoryData}, ServiceIndications: []shprofile.ServiceIndication{shprofile.ODBInformation},
	}}); err != nil {
		return err
	}
	r.sayf("  AS -> SNR %s of tel:+4930123456", shprofile.ODBInformation)
	return errors.Join(shush("bar +4930123456 outgoing --reason debt --wait"), shush("unbar +4930123456 --reason debt --wait"))
}
