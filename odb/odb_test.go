package odb

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func barred(t *testing.T, bars ...Bar) (bs Bars) {
	t.Helper()
	for _, b := range bars {
		var err error
		if bs, err = bs.Add(b, true); err != nil {
			t.Fatal(err)
		}
	}
	return bs
}

func TestMistypedCategory(t *testing.T) {
	for typed, want := range map[string]string{
		"outgoin":               "did you mean outgoing?",
		"outgiong":              "did you mean outgoing?",
		"outgoing-internatonal": "did you mean outgoing-international?",
		"BAOC":                  "did you mean outgoing?",
		"entertainment":         "premium-entertainment or premium-entertainment-roaming?",
		"xyzzy":                 ErrNoCategory.Error(),
	} {
		if _, err := ParseCategory(typed); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", typed, err, want)
		}
	}
	if c, err := ParseCategory("Outgoing_Roaming"); c != OutgoingRoaming || err != nil {
		t.Errorf("got %v, %v", c, err)
	}
}

func TestParseReason(t *testing.T) {
	for in, want := range map[string]Reason{
		"": Manual, " DEBT ": "debt", "Mahnstufe-2": "mahnstufe-2", "as:AS.example": "as:as.example",
		"late payer": "", "--all": "", "a:b": "", strings.Repeat("x", 65): "",
	} {
		if got, err := ParseReason(in); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseReason(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

func TestWidestBarShows(t *testing.T) {
	for _, c := range []struct{ held, want Set }{
		{SetOf(OutgoingInternationalExceptHome, OutgoingInternational), SetOf(OutgoingInternational)},
		{SetOf(OutgoingRoaming, OutgoingInternationalExceptHome), SetOf(Outgoing)},
		{SetOf(IncomingRoaming, Incoming, OutgoingRoaming), SetOf(Incoming, OutgoingRoaming)},
		{SetOf(RoamingOutsideCountry, RoamingOutsideNetwork), SetOf(RoamingOutsideNetwork)},
		{SetOf(DiversionInternationalExceptHome, DiversionInternational), SetOf(DiversionInternational)},
		{SetOf(TransferInternational, TransferCharged, TransferMultiple), SetOf(TransferCharged, TransferMultiple)},
		{SetOf(PremiumInformation, PremiumInformationRoaming), SetOf(PremiumInformation, PremiumInformationRoaming)},
	} {
		if got := c.held.served(); got != c.want {
			t.Errorf("%s serves %s, want %s", c.held, got, c.want)
		}
	}
}

func TestClashIsRefusedUnlessWidened(t *testing.T) {
	held := barred(t, Bar{Category: OutgoingInternational, Reason: "debt"})
	roaming := Bar{Category: OutgoingRoaming, Reason: "debt"}
	_, err := held.Add(roaming, false)
	if clash, ok := errors.AsType[*ClashError](err); !ok || !reflect.DeepEqual(clash.Held, held[0]) || clash.Cover != Outgoing {
		t.Fatalf("got %v", err)
	}
	both := barred(t, held[0], roaming)
	if both.InForce() != SetOf(Outgoing) || len(both.Behind(Outgoing)) != 2 {
		t.Errorf("widened to %s", both.InForce())
	}
	if _, err := both.Add(roaming, false); err != nil {
		t.Errorf("repeating a widened bar: %v", err)
	}
}

func TestBarsOfDifferentReasonsNeverClash(t *testing.T) {
	for a := range All.Categories() {
		for b := range All.Categories() {
			held := Bars{{Category: a, Reason: "debt"}}
			both, err := held.Add(Bar{Category: b, Reason: "fraud"}, false)
			if err != nil || len(both) != 2 {
				t.Fatalf("%s beside %s: got %v, %v", b, a, both, err)
			}
			if apart := a.family() == b.family() && !a.Covers(b) && !b.Covers(a); (both.Widened() != 0) != apart {
				t.Errorf("%s beside %s widens to %q", b, a, both.Widened())
			} else if written, err := held.Rewrite(Bar{Reason: "fraud"}, SetOf(b)); apart && !reflect.DeepEqual(written, both) {
				t.Errorf("a document with %s beside %s: got %v, %v", b, a, written, err)
			}
		}
	}
}

func TestParsePlansReason(t *testing.T) {
	for in, want := range map[string]Reason{"Plan:Basic": "plan:basic", "plan:": "", "plan:a b": "", "plan:plan:a": "", "plan": "plan"} {
		if got, _ := ParseReason(in); got != want || got.IsPlan() != (want == "plan:basic") {
			t.Errorf("ParseReason(%q) = %q; want %q", in, got, want)
		}
	}
}

func TestBarringAgainNeverShortens(t *testing.T) {
	var never time.Time
	later := noon.Add(time.Hour)
	for _, c := range [][3]time.Time{{never, noon, never}, {noon, never, never}, {later, noon, later}, {noon, later, later}} {
		got := barred(t, Bar{Reason: "debt", Note: "first", Until: c[0]}, Bar{Reason: "debt", Until: c[1]})
		if len(got) != 1 || got[0].Until != c[2] || got[0].Note != "first" {
			t.Errorf("until %v, then %v: got %+v", c[0], c[1], got)
		}
	}
}

func TestRewriteTouchesOnlyTheASsOwnBars(t *testing.T) {
	const as = "as.example"
	own := func(c Category) Bar { return Bar{Category: c, Reason: ReasonOf(as)} }
	debt := func(c Category) Bar { return Bar{Category: c, Reason: "debt"} }
	for name, c := range map[string]struct {
		held      []Bar
		want, own Set
		refused   bool
	}{
		"writing back is not owning": {[]Bar{debt(Outgoing)}, SetOf(Outgoing, Incoming), SetOf(Incoming), false},
		"lifts its own":              {[]Bar{debt(Outgoing), own(Incoming)}, SetOf(Outgoing), 0, false},
		"keeps its own hidden bar":   {[]Bar{debt(Outgoing), own(OutgoingRoaming)}, SetOf(Outgoing), SetOf(OutgoingRoaming), false},
		"widens another's":           {[]Bar{debt(OutgoingRoaming)}, SetOf(Outgoing), SetOf(Outgoing), false},
		"narrows to another's":       {[]Bar{debt(OutgoingRoaming), own(Outgoing)}, SetOf(OutgoingRoaming), 0, false},
		"cannot lift another's":      {[]Bar{debt(Outgoing)}, 0, 0, true},
		"cannot narrow another's":    {[]Bar{debt(Outgoing)}, SetOf(OutgoingRoaming), 0, true},
		"cannot narrow a cover":      {[]Bar{debt(OutgoingInternational), debt(OutgoingRoaming)}, SetOf(OutgoingRoaming), 0, true},
	} {
		got, err := barred(t, c.held...).Rewrite(Bar{Reason: ReasonOf(as), Author: string(as), Since: noon}, c.want)
		mine, _ := got.Split(func(b Bar) bool { return b.Reason.IsAS() })
		if (err != nil) != c.refused || !c.refused && (got.InForce() != c.want || mine.Held() != c.own) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func wrap(content string) string {
	return "<OdbForImsOrientedServices><OdbForImsMultimediaTelephonyServices>" + content +
		"</OdbForImsMultimediaTelephonyServices></OdbForImsOrientedServices>"
}

func TestEveryCategoryInXML(t *testing.T) {
	tag := func(name, content string) string { return "<" + name + ">" + content + "</" + name + ">" }
	premium := func(name string) string { return tag("OutgoingPremiumRateBarring", tag(name, "true")) }
	operator := func(name string) string { return tag("OperatorSpecificBarring", tag(name, "true")) }
	want := map[string]string{
		"outgoing":                            tag("OutgoingBarring", "0"),
		"outgoing-international":              tag("OutgoingBarring", "1"),
		"outgoing-international-except-home":  tag("OutgoingBarring", "2"),
		"outgoing-roaming":                    tag("OutgoingBarring", "3"),
		"incoming":                            tag("IncomingBarring", "0"),
		"incoming-roaming":                    tag("IncomingBarring", "1"),
		"roaming-outside-network":             tag("BarringOfRoaming", "0"),
		"roaming-outside-country":             tag("BarringOfRoaming", "1"),
		"premium-information":                 premium("PremiumRateCommunicationsInformation"),
		"premium-entertainment":               premium("PremiumRateCommunicationsEntertainment"),
		"premium-information-roaming":         premium("PremiumRateCallsInformationWhenRoamingOutsideHplmnCountry"),
		"premium-entertainment-roaming":       premium("PremiumRateCallsEntertainmentWhenRoamingOutsideHplmnCountry"),
		"operator-1":                          operator("Type1"),
		"operator-2":                          operator("Type2"),
		"operator-3":                          operator("Type3"),
		"operator-4":                          operator("Type4"),
		"service-management":                  tag("BarringOfSupplementaryServicesManagement", "true"),
		"diversion":                           tag("DivertedToAddressRegistrationBarring", "0"),
		"diversion-international":             tag("DivertedToAddressRegistrationBarring", "1"),
		"diversion-international-except-home": tag("DivertedToAddressRegistrationBarring", "2"),
		"transfer":                            tag("SimpleInvocationOfCommunicationTransferBarring", "0"),
		"transfer-charged":                    tag("SimpleInvocationOfCommunicationTransferBarring", "1"),
		"transfer-international":              tag("SimpleInvocationOfCommunicationTransferBarring", "2"),
		"transfer-both-charged":               tag("InvocationOfChargeableCommunicationTransferBarring", "true"),
		"transfer-multiple":                   tag("MultipleInvocationOfCommunicationTransferBarring", "true"),
	}
	for c := range All.Categories() {
		doc := wrap(want[c.String()])
		if got := SetOf(c).Document(nil); string(got) != doc {
			t.Errorf("%s is written %s, want %s", c, got, doc)
		}
		if got, err := Parse([]byte(doc)); got != SetOf(c) {
			t.Errorf("%s is read as %s, %v", doc, got, err)
		}
	}
	if got := Set(0).Document(nil); string(got) != wrap("") {
		t.Errorf("no bar is written %s", got)
	}
}

const vendorDocument = `<OdbForImsOrientedServices xmlns:v="urn:v">
 <OdbForImsMultimediaTelephonyServices>
  <BarringOfUSSD>true</BarringOfUSSD>
  <OperatorSpecificBarring><v:Type1>true</v:Type1><Type2>0</Type2><Type3> 1 </Type3></OperatorSpecificBarring>
  <OutgoingBarring>2</OutgoingBarring>
 </OdbForImsMultimediaTelephonyServices>
 <Extension/>
</OdbForImsOrientedServices>`

func TestUnknownElementsOutliveAChange(t *testing.T) {
	if got, err := Parse([]byte(vendorDocument)); got != SetOf(OutgoingInternationalExceptHome, Operator3) {
		t.Errorf("read %s, %v", got, err)
	}
	want := `<OdbForImsOrientedServices xmlns:v="urn:v"><OdbForImsMultimediaTelephonyServices>` +
		`<IncomingBarring>0</IncomingBarring><OperatorSpecificBarring><v:Type1>true</v:Type1></OperatorSpecificBarring>` +
		`<BarringOfUSSD>true</BarringOfUSSD></OdbForImsMultimediaTelephonyServices><Extension/></OdbForImsOrientedServices>`
	if got := SetOf(Incoming).Document([]byte(vendorDocument)); string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDocumentsThatCannotBeRead(t *testing.T) {
	for doc, want := range map[string]string{
		"<simservs/>": "root element is <simservs>",
		wrap("<OutgoingBarring>4</OutgoingBarring>"):                                     "0 to 3",
		wrap("<OutgoingBarring/>"):                                                       "0 to 3",
		wrap("<OutgoingBarring>0</OutgoingBarring><OutgoingBarring>1</OutgoingBarring>"): "twice",
		wrap("<OperatorSpecificBarring><Type1>yes</Type1></OperatorSpecificBarring>"):    "true or false",
	} {
		if _, err := Parse([]byte(doc)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", doc, err, want)
		}
	}
}

func FuzzDocument(f *testing.F) {
	f.Add([]byte(vendorDocument), uint32(All))
	f.Add([]byte(`<o:OdbForImsOrientedServices xmlns:o="urn:o"/>`), uint32(1<<Operator2))
	f.Fuzz(func(t *testing.T, previous []byte, bits uint32) {
		_, _ = Parse(previous)
		set := Set(bits) & All
		doc := set.Document(previous)
		if got, err := Parse(doc); got != set.served() || err != nil {
			t.Errorf("%s was written as %s and read as %s, %v", set, doc, got, err)
		}
	})
}
