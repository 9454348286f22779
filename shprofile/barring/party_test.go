package barring

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/shprofile/identity"
)

func TestAPartyIsStoredAsItIsDialledOrRefused(t *testing.T) {
	for _, c := range []struct {
		home        identity.Country
		typed, want string
	}{
		{"US", "(415) 555-0123", "+14155550123"}, {"US", "1 415 555 0123", "+14155550123"}, {"US", "011 49 30 123456", berlin},
		{"US", "4930123456", berlin}, {"IT", "312 345 6789", "+393123456789"}, {"DE", "33123456789", paris}, {"ES", "010", "010"},
		{"US", "555-0123", "area code"}, {"US", "+1900555", "only the start"}, {"DE", "0900", "operator-1"}, {"DE", "0900*", "operator-1"},
		{"FR", "+333680", "without the country code"}, {"DE", "sip:*@spam.example", "domain:"},
	} {
		party, err := ParseParty(c.typed, c.home)
		if err == nil {
			err = party.Validate()
		}
		wantsNumber := strings.Trim(c.want, "+0123456789") == ""
		if err == nil && party.String() != c.want || err != nil && (!strings.Contains(err.Error(), c.want) || wantsNumber) {
			t.Errorf("in %s, %s gives %s, %v; want %s", c.home, c.typed, party, err, c.want)
		}
	}
}

func TestANationalNumberInARuleCanBeUnlisted(t *testing.T) {
	doc := mmtelServices("", incoming(rule("handset", one("tel:4155550123"), false)), outgoing(), "")
	if rules := must(Parse(must(Unlist(doc, Incoming, must(ParseParty("+14155550123", "US")))))).Rules(Incoming); len(rules) != 0 {
		t.Errorf("%s is left", rules)
	}
}

func TestALongerBlockStaysUnlessItIsReplaced(t *testing.T) {
	party, day := must(ParseParty(paris, "")), Period{Until: noon.Add(24 * time.Hour)}
	for _, longer := range []Period{{}, {Until: noon.Add(48 * time.Hour)}} {
		doc := must(Block(must(Block(mmtelServices("", incoming(), outgoing(), ""), Incoming, party, longer)), Incoming, party, day))
		if until, stays := must(Parse(doc)).Outlasting(Incoming, party, false, day); !stays || !until.Equal(longer.Until) {
			t.Errorf("the block %s is reported as %s, %t", longer, until, stays)
		}
		doc = must(Replace(doc, Incoming, party, false, day))
		if _, stays := must(Parse(doc)).Outlasting(Incoming, party, false, day); stays {
			t.Errorf("the block %s outlasts its replacement", longer)
		}
		call := with("tel:" + paris)
		now := status(doc, Incoming, call)
		call.Time = day.Until
		if now != StatusDecline || status(doc, Incoming, call) != 0 {
			t.Errorf("the new period does not hold:\n%s", doc)
		}
		if again := must(Replace(doc, Incoming, party, false, day)); !bytes.Equal(again, doc) {
			t.Errorf("replacing again changes the document:\n%s", again)
		}
	}
}

func TestUnknownConditions(t *testing.T) {
	conditions := `<busy/><x:mood xmlns:x="urn:example"/><request-name>INVITE</request-name><roaming/>`
	r := must(Parse(simservs(incoming(rule("r", conditions, false))))).Rules(Incoming)[0]
	if got := r.UnknownConditions(); !slices.Equal(got, []string{"busy", "mood"}) {
		t.Errorf("got %q", got)
	}
}

func TestARuleThatNamesNobodyIsRefusedUnlessStored(t *testing.T) {
	naming := func(id string) []byte { return simservs(outgoing(rule("r", one(id), false))) }
	for _, id := range []string{
		"tel:0900", "tel:0900*", "tel:+49900", "tel:+4930", "tel:0900;phone-context=ims.example", "sip:*@spam.example",
	} {
		doc := naming(id)
		if err := CheckNewParties(nil, doc, "DE"); err == nil {
			t.Errorf("%s is accepted", id)
		}
		if err := CheckNewParties(doc, must(Activate(doc, State{}, BOIC, 0, Facts{})), "DE"); err != nil {
			t.Errorf("%s, once stored, stops another edit: %v", id, err)
		}
		if p := must(Parse(doc)); len(p.PartyWarnings("DE"))+len(p.Warnings(noon, nil)) == 0 {
			t.Errorf("%s gets no warning", id)
		}
	}
	for _, id := range []string{"tel:" + berlin, "030123456", "tel:11833", "tel:123456;phone-context=+4930", "sip:0900@ims.example"} {
		for _, home := range []identity.Country{"DE", ""} {
			if err := CheckNewParties(nil, naming(id), home); err != nil {
				t.Errorf("%s in %q: %v", id, home, err)
			}
		}
	}
}
