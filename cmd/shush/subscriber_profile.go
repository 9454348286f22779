package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
)

// profileFlags set the data of the Data-References other than 0.
func profileFlags(prefix string) []cli.Flag {
	return []cli.Flag{
		texts("value", "set `ELEMENT=VALUE` of Sh-Data, as in STN-SR=4930555000, EPSLocationInformation/MMEName=mme1 or DSAI=TAG:active; no VALUE removes"),
		text("device", "--value and --reachable hold for the private identity `USER@REALM` alone"),
		text("reachable", "report the UE reachable at a `NODE`: mme, sgsn, amf or amf-non-3gpp"),
		text("additional-number", "a second MSISDN, with its tel URI: a `NUMBER`"),
		texts(prefix+"psi", "add a public service identity: a `URI`, or a wildcard such as sip:chat!.*!@ims.example"),
		texts(prefix+"wildcard", "add a range of user identities: a `WILDCARD` such as tel:+4930777!.*!"),
		texts(prefix+"external-id", "add an external identifier, as `LOCAL@DOMAIN`"),
		texts("bar-identity", "leave a `URI` out of Data-Reference 10; this bars no call"),
		text("implicit-set", "move the alias set of WHO to implicit registration set `N`, which has a --state of its own"),
	}
}

func (r *run) profileSettings() api.ProfileSettings {
	s := api.ProfileSettings{
		BarIdentities:    r.StringSlice("bar-identity"),
		AdditionalNumber: r.optional("additional-number"), ImplicitSet: parsed(r, "implicit-set", parseImplicitSet),
		Values: append(r.StringSlice("value"), parsed(r, "reachable", parseReachable)...), Device: r.String("device"),
	}
	if r.IsSet("device") && (s.Values == nil || s.Device == "") {
		r.misused("--device names the private identity for a --value; give both")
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
	node, ok := map[string]string{"mme": "MME", "sgsn": "SGSN", "amf": "AMF3GPP", "amf-non-3gpp": "AMFnon3GPP"}[strings.ToLower(strings.TrimSpace(s))]
	if !ok {
		return nil, fmt.Errorf("%.40q is not a node; use mme, sgsn, amf or amf-non-3gpp", s)
	}
	return []string{"UEReachabilityForIP=", "UEReachabilityForIP/UEIPReachability" + node + "=reachable"}, nil
}

func (t *table) profile(p api.Profile) {
	t.field("Additional", string(p.AdditionalNumber))
	t.field("External", joined(p.ExternalIdentifiers))
	t.field("Barred identities", joined(p.BarredIdentities))
	lines := each(p.Values, valueLine)
	for _, set := range p.ServiceProfiles {
		if set.Kind != shprofile.PublicUserIdentity.String() {
			lines = append(lines, fmt.Sprintf("%s is a %s", set.Identity, set.Kind))
		}
		if set.ImplicitSet != 0 {
			lines = append(lines, fmt.Sprintf("%s is in implicit set %d, %s", set.Identity, set.ImplicitSet, set.State))
		}
		for _, v := range set.Values {
			lines = append(lines, fmt.Sprintf("%s: %s", set.Identity, valueLine(v)))
		}
	}
	t.fields("Sh data", lines)
}
