package subscribercmd

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
)

// Auth is `shush auth`.
func Auth() cli.Command {
	return cli.Command{Name: "auth", Summary: "set the passwords and keys that subscribers register with", Subcommands: []cli.Command{{
		Name: "password", Args: "WHO", Summary: "set a subscriber's SIP password",
		Details: "The password is read from the terminal or standard input, and only its HA1 is stored.\n" +
			"HA1 holds the private identity and the realm, so set the password again when the domain, the IMSI or the number changes.",
		Examples: []string{"shush auth password +4930123456", "shush auth password +4930123456 --private-identity alice@ims.example <secret.txt"},
		Flags: []cli.Flag{
			cli.Text("private-identity", "only for this `USER@REALM`, which the subscriber gains if need be (default: for each that it has)"),
		},
		ReadsSecret: true, Run: setSIPPassword,
	}, {
		Name: "aka", Args: "WHO", Summary: "set the keys of a subscriber's card",
		Details: "K and OPc are read from the terminal or standard input: one line, with a space between them.\n" +
			"A card's sequence number does not go back, even if its keys were cleared in between.",
		Examples: []string{"shush auth aka +4930123456", "shush auth aka +4930123456 --op --amf 9001 --sqn 4096 <keys.txt"},
		Flags: []cli.Flag{
			cli.Toggle("op", "the second key is the operator's OP, from which OPc is computed"),
			cli.Text("amf", "the authentication management field, as 4 `HEX` digits (default: as it is, or else 8000)"),
			cli.Text("sqn", "go on above the sequence number `N`, which is decimal, or hexadecimal after 0x"),
			cli.Text("sqn-index", "use only the index `N`, from 0 to 31, and leave the others to an EPC's HSS (default: as it is, or else 0)"),
			cli.Toggle("rewind", "take --sqn even if it is lower, for a card that refuses numbers so far ahead of its own"),
		},
		ReadsSecret: true, Run: setCard,
	}, {
		Name: "show", Args: "WHO", Summary: "show which kinds of secret are set, and never a value",
		Examples: []string{"shush auth show +4930123456"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.ShowAuth, r.Subject(0), func(a view.Auth) { showAuth(r, a) })
		},
	}, {
		Name: "clear", Args: "WHO", Summary: "remove a subscriber's keys and SIP passwords",
		Details:  "It cannot be undone. A registration lasts until it is next authenticated; `shush subscriber deregister` ends it at once.",
		Examples: []string{"shush auth clear +4930123456"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.ClearAuth, r.Subject(0), func(out view.AuthEdited) {
				if out.Changed {
					r.Sayf("Removed the keys and SIP passwords of %s.", out.Number)
				} else {
					r.Sayf("%s has no keys and no SIP password, so there is nothing to clear.", out.Number)
				}
			})
		},
	}}}
}

func setSIPPassword(r *cli.Run) error {
	password, err := r.ReadSecret("SIP password")
	if err != nil {
		return err
	}
	in := api.SIPPasswordRequest{Subject: r.Subject(0), Private: r.String("private-identity"), Password: password}
	return cli.CallAndShow(r, api.SetSIPPassword, in, func(out view.AuthEdited) {
		r.Sayf("%s can register with that password.", out.Number)
		showAuth(r, out.Auth)
	})
}

func setCard(r *cli.Run) error {
	in := api.CardRequest{Subject: r.Subject(0), Rewind: r.Bool("rewind")}
	if r.IsSet("amf") {
		in.AMF = new(cli.Parsed(r, "amf", auth.ParseAMF).String())
	}
	if r.IsSet("sqn") {
		in.SQN = new(uint64(cli.Parsed(r, "sqn", auth.ParseSQN)))
	}
	if r.IsSet("sqn-index") {
		in.Index = new(uint64(cli.Parsed(r, "sqn-index", auth.ParseIndex)))
	}
	if r.FlagErr != nil {
		return r.FlagErr
	}
	second, secondName := &in.OPc, "OPc"
	if r.Bool("op") {
		second, secondName = &in.OP, "OP"
	}
	line, err := r.ReadSecret("K and " + secondName)
	if err != nil {
		return err
	}
	words := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" \t,;", c) })
	if len(words) != 2 {
		return errors.New("the line must hold two keys, K and " + secondName + "; put one space between them, and none within")
	}
	in.K, *second = words[0], words[1]
	return cli.CallAndShow(r, api.SetCard, in, func(out view.AuthEdited) {
		r.Sayf("%s can register with its card.", out.Number)
		if in.SQN != nil && *in.SQN < out.AKA.SQN {
			r.Notef("the card goes on from the sequence number %d, since that has been used", out.AKA.SQN)
		}
		showAuth(r, out.Auth)
	})
}

// warnOfKeys follows a `subscriber set` that may have taken away what the keys were set for.
func warnOfKeys(r *cli.Run, number identity.Number) {
	if !slices.ContainsFunc([]string{"number", "imsi", "remove-identity", "remove-private-identity"}, r.IsSet) {
		return
	}
	a, _ := cli.Call(r, api.ShowAuth, api.Subject{Who: change.Who(number)}) // only an admin is told
	if a.AKA != nil && r.IsSet("imsi") {
		r.Notef("warning: the card's keys stay; if the card is another, run `shush auth aka %s`", number)
	}
	for _, p := range a.Passwords {
		if p.Outdated {
			r.Notef("warning: the SIP password was set for %s; set it again with `shush auth password %s`", p.Private, number)
		}
	}
}

func showAuth(r *cli.Run, a view.Auth) {
	card := "not set"
	if c := a.AKA; c != nil {
		card = fmt.Sprintf("set, with AMF %s, sequence number %d and index %d", c.AMF, c.SQN, c.Index)
	}
	passwords := cli.Each(a.Passwords, func(p view.SIPPassword) string {
		if p.Outdated {
			return fmt.Sprintf("outdated: it was set for %s in the realm %s; set it again", p.Private, p.Realm)
		}
		return fmt.Sprintf("set for %s in the realm %s", p.Private, p.Realm)
	})
	if len(passwords) == 0 {
		passwords = []string{"not set"}
	}
	t := r.Table("")
	t.Field("AKA keys", card)
	t.Fields("SIP password", passwords)
	t.Flush()
}
