package main

import (
	"fmt"

	"example.com/shush/internal/api"
)

func dialCommand() command {
	return command{
		name: "dial", args: "WHO CODE", summary: "dial a barring code as the subscriber would",
		details: "*SC*PASSWORD*BS# activates, #SC*PASSWORD*BS# deactivates, *#SC# asks, and **03*330*OLD*NEW*NEW# changes\n" +
			"the password. SC is 33 (baoc), 331 (boic), 332 (boic-exhc), 35 (baic) or 351 (bic-roam); 330 (all),\n" +
			"333 (outgoing) and 353 (incoming) only deactivate. BS, such as 11 for speech or 16 for SMS, may be left out.\n" +
			"ACR has the code in the network setting acr-code, and no password. A refused code exits with 1.",
		examples: []string{"shush dial +4930123456 '*33*1234#'", "shush dial +4930123456 '*#33#'"},
		flags:    withWait(), run: dial,
	}
}

func dial(r *run) error {
	out, err := call(r, api.Dial, api.DialRequest{Code: r.arg(1), Target: r.target(0)})
	if err != nil {
		return err
	}
	if out.Accepted && (out.Changed || r.Bool("wait")) {
		return report(r, out, func(api.Dialled) {
			r.sayf("%s", out.Text)
			r.sayBarringWarnings(out.Barring)
		})
	}
	if err := show(r, out, func(api.Dialled) { r.sayf("%s", out.Text) }); err != nil || out.Accepted {
		return err
	}
	return fmt.Errorf("the code was refused (%s): %s", out.MAPError, out.Detail)
}
