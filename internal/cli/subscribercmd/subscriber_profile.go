package subscribercmd

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/shprofile"
)

// profileFlags set the data of the Data-References other than 0.
func profileFlags(prefix string) []cli.Flag {
	return []cli.Flag{
		cli.Texts("value",
			"set `ELEMENT=VALUE` of Sh-Data, as in STN-SR=4930555000, EPSLocationInformation/MMEName=mme1 or DSAI=TAG:active; no VALUE removes"),
		cli.Text("device", "--value and --reachable hold for the private identity `USER@REALM` alone"),
		cli.Text("reachable", "report the UE reachable at a `NODE`: mme, sgsn, amf or amf-non-3gpp"),
		cli.Text("additional-number", "a second MSISDN, with its tel URI: a `NUMBER`"),
		cli.Texts(prefix+"psi", "add a public service identity: a `URI`, or a wildcard such as sip:chat!.*!@ims.example"),
		cli.Texts(prefix+"wildcard", "add a range of user identities: a `WILDCARD` such as tel:+4930777!.*!"),
		cli.Texts(prefix+"external-id", "add an external identifier, as `LOCAL@DOMAIN`"),
		cli.Texts("bar-identity", "leave a `URI` out of Data-Reference 10; this bars no call"),
		cli.Text("implicit-set", "move the alias set of WHO to implicit registration set `N`, which has a --state of its own"),
	}
}

func profileSettings(r *cli.Run) api.ProfileSettings {
	s := api.ProfileSettings{
		BarIdentities:    r.StringSlice("bar-identity"),
		AdditionalNumber: r.Optional("additional-number"), ImplicitSet: cli.Parsed(r, "implicit-set", parseImplicitSet),
		Values: append(r.StringSlice("value"), cli.Parsed(r, "reachable", parseReachable)...), Device: r.String("device"),
	}
	if r.IsSet("device") && (s.Values == nil || s.Device == "") {
		r.Misused("--device names the private identity for a --value; give both")
	}
	return s
}

func parseImplicitSet(s string) (*uint16, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(s), 10, 16)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a number from 0 to 65535", s)
	}
	return new(uint16(n)), nil
}

// parseReachable returns assignments that also clear any earlier report.
func parseReachable(s string) ([]string, error) {
	nodes := map[string]string{"mme": "MME", "sgsn": "SGSN", "amf": "AMF3GPP", "amf-non-3gpp": "AMFnon3GPP"}
	node, ok := nodes[strings.ToLower(strings.TrimSpace(s))]
	if !ok {
		return nil, fmt.Errorf("%.40q is not a node; use mme, sgsn, amf or amf-non-3gpp", s)
	}
	return []string{"UEReachabilityForIP=", "UEReachabilityForIP/UEIPReachability" + node + "=reachable"}, nil
}

func profile(t *cli.Table, p view.Profile) {
	t.Field("Additional", string(p.AdditionalNumber))
	t.Field("External", cli.Joined(p.ExternalIdentifiers))
	t.Field("Barred identities", cli.Joined(p.BarredIdentities))
	lines := cli.Each(p.Values, describe.Value)
	for _, set := range p.ServiceProfiles {
		if set.Kind != shprofile.PublicUserIdentity.String() {
			lines = append(lines, fmt.Sprintf("%s is a %s", set.Identity, set.Kind))
		}
		if set.ImplicitSet != 0 {
			lines = append(lines, fmt.Sprintf("%s is in implicit set %d, %s", set.Identity, set.ImplicitSet, set.State))
		}
		for _, v := range set.Values {
			lines = append(lines, fmt.Sprintf("%s: %s", set.Identity, describe.Value(v)))
		}
	}
	t.Fields("Sh data", lines)
}
