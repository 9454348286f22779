package dictionaries

import (
	"slices"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam/dict"
)

func TestDiameterDictionariesAreWhole(t *testing.T) {
	t.Run("Sh", func(t *testing.T) { expectWhole(t, Sh()) })
	t.Run("Cx", func(t *testing.T) { expectWhole(t, Cx()) })
}

func expectWhole(t *testing.T, dictionary *dict.Parser) {
	for _, app := range dictionary.Apps() {
		var rules []*dict.Rule
		for _, command := range app.Command {
			rules = slices.Concat(rules, command.Request.Rule, command.Answer.Rule)
		}
		for _, avp := range app.AVP {
			rules = append(rules, avp.Data.Rule...)
			if byCode, _ := dictionary.FindAVPByCode(app.ID, avp.Code, avp.VendorID); byCode != avp {
				t.Errorf("%s and %s share the code %d", avp.Name, byCode.Name, avp.Code)
			}
			if hasV := avp.Must == "V" || avp.Must == "V,M"; hasV != (avp.VendorID != 0) {
				t.Errorf("%s has the flags %q and the vendor %d", avp.Name, avp.Must, avp.VendorID)
			}
			if avp.Data.TypeName == "Enumerated" && len(avp.Data.Enum) == 0 {
				t.Errorf("%s has no values, so each would be refused", avp.Name)
			}
		}
		for _, rule := range rules {
			if _, err := dictionary.FindAVP(app.ID, rule.AVP); err != nil {
				t.Errorf("a rule of %s: %v", app.Name, err)
			}
		}
	}
}

func TestBaseAgreesWithGoDiameter(t *testing.T) {
	avps := Base().Apps()[0].AVP
	if len(avps) != 49 {
		t.Errorf("there are %d base AVPs, and RFC 6733 §4.5 has 49", len(avps))
	}
	for _, ours := range avps {
		theirs, err := dict.Default.FindAVPByCode(0, ours.Code, 0)
		if err != nil {
			t.Error(err)
			continue
		}
		// RFC 6733 §9.8.4 calls it Acct-Session-Id.
		name := strings.Replace(theirs.Name, "Accounting-Session-Id", "Acct-Session-Id", 1)
		if ours.Name != name || ours.Data.Type != theirs.Data.Type || (ours.Must == "M") != (theirs.Must == "M") {
			t.Errorf("AVP %d is %s %s %q, and go-diameter has %s %s %q", ours.Code,
				ours.Name, ours.Data.TypeName, ours.Must, theirs.Name, theirs.Data.TypeName, theirs.Must)
		}
	}
}
