package barringcmd

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
)

// Dial is `shush dial`.
func Dial() cli.Command {
	return cli.Command{
		Name: "dial", Args: "WHO CODE", Summary: "dial a barring code as the subscriber would",
		Details: "*SC*PASSWORD*BS# activates, #SC*PASSWORD*BS# deactivates, *#SC# asks, and **03*330*OLD*NEW*NEW# changes\n" +
			"the password. SC is 33 (baoc), 331 (boic), 332 (boic-exhc), 35 (baic) or 351 (bic-roam); 330 (all),\n" +
			"333 (outgoing) and 353 (incoming) only deactivate. BS, such as 11 for speech or 16 for SMS, may be left out.\n" +
			"ACR has the code in the network setting acr-code, and no password. A refused code exits with 1.",
		Examples: []string{"shush dial +4930123456 '*33*1234#'", "shush dial +4930123456 '*#33#'"},
		Flags:    submit.WithWait(), Run: dial,
	}
}

func dial(r *cli.Run) error {
	out, err := cli.Call(r, api.Dial, api.DialRequest{Code: r.Arg(1), Target: submit.Target(r, 0)})
	if err != nil {
		return err
	}
	if out.Accepted && (out.Changed || r.Bool("wait")) {
		return submit.Report(r, out, func(api.Dialled) {
			r.Sayf("%s", out.Text)
			describe.Warnings(r, out.Barring)
		})
	}
	if err := cli.Show(r, out, func(api.Dialled) { r.Sayf("%s", out.Text) }); err != nil || out.Accepted {
		return err
	}
	return fmt.Errorf("the code was refused (%s): %s", out.MAPError, out.Detail)
}
