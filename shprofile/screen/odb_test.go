package screen

import (
	"slices"
	"strings"
	"testing"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const (
	berlin = "+4930123456"
	paris  = "+33123456789"
	london = "+442079460123"
)

var testNetwork = shprofile.Network{
	PremiumInformation: []string{"+499001"}, PremiumEntertainment: []string{"+499005"},
	OperatorTypes: [4][]string{{"+49401*"}, {"+49402*"}, {"+49403*"}, {"*@spam.example"}},
}

// request reads "KIND [PARTY...] [in COUNTRY]" for a subscriber at home in DE. A leg
// of a transfer is a callee's number, or "incoming".
func request(t testing.TB, p *Profile, words string) (*Profile, Request) {
	t.Helper()
	words, country, _ := strings.Cut(words, " in ")
	p = p.WithRoamingIn(identity.Country(country))
	fields := strings.Fields(words)
	r := map[string]Request{
		"call": {}, "text": {Service: barring.SMS}, "called": {Kind: Incoming}, "texted": {Kind: Incoming, Service: barring.SMS},
		"register": {Kind: Registration}, "manage": {Kind: Management}, "divert": {Kind: Diversion},
		"transfer": {Kind: Transfer}, "transfer-again": {Kind: Transfer, Transferring: true},
	}[fields[0]]
	r.Time = noon
	for i, party := range fields[1:] {
		if party != "incoming" {
			r.Party = read(t, p, party)
			r.Legs[i] = Leg{Outgoing: true, Party: r.Party}
		}
	}
	return p, r
}

func judge(t testing.TB, p *Profile, words string) Verdict {
	t.Helper()
	p, r := request(t, p, words)
	return p.Judge(r)
}

func TestEveryCategory(t *testing.T) {
	type cases = []string
	const information, entertainment = "call +499001123456", "call +499005123456"
	operator := func(party, other string) [2]cases {
		return [2]cases{
			{"call " + party, "called " + party, "text " + party},
			{"call " + other, "called " + other, "called", "call " + party + " in DE", "called " + party + " in FR"},
		}
	}
	barsAndPasses := map[odb.Category][2]cases{
		odb.Outgoing: {
			{"call " + berlin, "text " + berlin, "call sip:bob@ims.example", "call 2424", "call " + paris + " in FR"},
			{"called " + berlin, "manage", "register in FR", "divert " + berlin},
		},
		odb.OutgoingInternational: {
			{"call " + paris, "text " + paris, "call " + berlin + " in FR", "call " + paris + " in DE"},
			{"call " + berlin, "call " + paris + " in FR", "call sip:bob@example.fr", "called " + paris},
		},
		odb.OutgoingInternationalExceptHome: {
			{"call " + paris, "call " + london + " in FR"},
			{"call " + berlin, "call " + berlin + " in FR", "call " + paris + " in FR"},
		},
		odb.OutgoingRoaming: {
			{"call " + paris + " in FR", "text " + berlin + " in FR"},
			{"call " + paris, "call " + berlin + " in DE", "called " + berlin + " in FR"},
		},
		odb.Incoming:                    {{"called " + berlin, "texted " + berlin, "called", "called 112"}, {"call " + berlin}},
		odb.IncomingRoaming:             {{"called " + berlin + " in FR"}, {"called " + paris, "called in DE", "call " + berlin + " in FR"}},
		odb.RoamingOutsideNetwork:       {{"register in DE", "register in FR"}, {"register", "call " + berlin + " in FR"}},
		odb.RoamingOutsideCountry:       {{"register in FR"}, {"register", "register in DE"}},
		odb.PremiumInformation:          {{information, information + " in FR"}, {entertainment, "call " + berlin, "called +499001123456"}},
		odb.PremiumEntertainment:        {{entertainment, entertainment + " in FR"}, {information, "call " + berlin}},
		odb.PremiumInformationRoaming:   {{information + " in FR"}, {information, information + " in DE", entertainment + " in FR"}},
		odb.PremiumEntertainmentRoaming: {{entertainment + " in FR"}, {entertainment, entertainment + " in DE", information + " in FR"}},
		odb.Operator1:                   operator("+4940123456", "+4940223456"),
		odb.Operator2:                   operator("+4940223456", "+4940323456"),
		odb.Operator3:                   operator("+4940323456", "sip:a@spam.example"),
		odb.Operator4:                   operator("sip:a@spam.example", "+4940123456"),
		odb.ServiceManagement:           {{"manage", "divert " + berlin, "call *33*1234#"}, {"call " + berlin, "call *31#030123456", "transfer"}},
		odb.Diversion:                   {{"divert " + berlin, "divert sip:bob@ims.example", "divert 112"}, {"manage", "call " + berlin}},
		odb.DiversionInternational: {
			{"divert " + paris, "divert 0033123456789", "divert " + berlin + " in FR"},
			{"divert " + berlin, "divert " + paris + " in FR", "call " + paris},
		},
		odb.DiversionInternationalExceptHome: {{"divert " + paris, "divert " + london + " in FR"},
			{"divert " + berlin, "divert " + berlin + " in FR"}},
		odb.Transfer: {{"transfer incoming incoming"}, {"call " + berlin, "manage"}},
		odb.TransferCharged: {
			{"transfer incoming " + berlin, "transfer " + berlin + " incoming", "transfer incoming incoming in DE"},
			{"transfer incoming incoming"},
		},
		odb.TransferInternational: {
			{"transfer incoming " + paris, "transfer " + paris + " " + berlin, "transfer incoming " + paris + " in FR"},
			{"transfer " + berlin + " " + berlin, "transfer incoming incoming in DE", "transfer " + paris + " " + paris + " in FR"},
		},
		odb.TransferBothCharged: {
			{"transfer " + berlin + " " + berlin, "transfer incoming " + berlin + " in DE"},
			{"transfer incoming " + paris, "transfer incoming incoming"},
		},
		odb.TransferMultiple: {{"transfer-again incoming incoming"}, {"transfer " + paris + " " + paris}},
	}
	for c := range odb.All.Categories() {
		t.Run(c.String(), func(t *testing.T) {
			set := odb.SetOf(c)
			p := profile(map[shprofile.ServiceIndication]string{
				shprofile.ODBInformation: string(set.Document(nil)), shprofile.NetworkItem: string(testNetwork.Document()),
			})
			bars, passes := barsAndPasses[c][0], barsAndPasses[c][1]
			if len(bars) == 0 || len(passes) == 0 {
				t.Fatal("the category has no cases")
			}
			for _, words := range bars {
				status := 603
				if strings.HasPrefix(words, "register") {
					status = 403
				}
				v := judge(t, p, words)
				if v.Allowed || v.Categories != set || v.DecidedBy != StageODB || v.SIPStatus != status ||
					!strings.Contains(explained(v), "! odb: the operator's bar "+c.String()) {
					t.Errorf("%s: %d\n%s", words, v.SIPStatus, explained(v))
				}
			}
			for _, words := range slices.Concat(passes, cases{"call 112", "text 112", "call urn:service:sos in FR"}) {
				if v := judge(t, p, words); !v.Allowed || v.SIPStatus != 0 || v.DecidedBy != "" {
					t.Errorf("%s:\n%s", words, explained(v))
				}
			}
		})
	}
}

func TestNewCategoriesCoverOnlyTheirCalls(t *testing.T) {
	for words, want := range map[string]string{
		"call " + berlin:  "outgoing",
		"call " + paris:   "outgoing, outgoing-international, outgoing-international-except-home",
		"called " + paris: "incoming",
		"call 112":        "",
	} {
		p, r := request(t, at("DE"), words)
		if got := p.Covering(odb.All, r).String(); got != want {
			t.Errorf("%s is covered by %q", words, got)
		}
		if got := p.Covering(odb.SetOf(odb.PremiumInformation), r); got != 0 {
			t.Errorf("%s is covered by %q", words, got)
		}
	}
}

func TestFacts(t *testing.T) {
	p := at("DE").WithODB(odb.SetOf(odb.OutgoingRoaming, odb.ServiceManagement))
	if f := p.Facts(noon); f.Roaming || f.Abroad || f.Induced != 0 || !f.ManagementBarred {
		t.Errorf("at home: %+v", f)
	}
	f := p.WithRoamingIn("FR").Facts(noon)
	if international, exHC := f.International("tel:" + berlin); !international || exHC || !f.Abroad ||
		f.Induced != barring.ProgramsOf(barring.BAOC) {
		t.Errorf("abroad: %+v", f)
	}
}
