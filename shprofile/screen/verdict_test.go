package screen

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

var noon = time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)

type documents = map[shprofile.ServiceIndication]string

// profile is at home in DE unless the documents say otherwise.
func profile(docs documents) *Profile {
	context := shprofile.Context{HomeCountry: "DE",
		Lists: []shprofile.NamedList{{Name: "family", Identities: []identity.Public{"tel:" + paris}}}}
	var items []shprofile.Item
	if _, ok := docs[shprofile.ContextItem]; !ok {
		items = append(items, shprofile.Item{ServiceIndication: shprofile.ContextItem, ServiceData: context.Document()})
	}
	for name, doc := range docs {
		items = append(items, shprofile.Item{ServiceIndication: name, ServiceData: []byte(doc)})
	}
	return NewProfile(items)
}

func rule(id, conditions string, allow bool) string {
	return fmt.Sprintf(`<cp:rule id="%s"><cp:conditions>%s</cp:conditions><cp:actions><allow>%t</allow></cp:actions></cp:rule>`, id,
		conditions, allow)
}

func mmtel(incoming, outgoing string) string {
	return `<MMTelServices xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap"` +
		` xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:ocp="urn:oma:xml:xdm:common-policy">` +
		`<complete-communication-barring><incoming-communication-barring><cp:ruleset>` + incoming +
		`</cp:ruleset></incoming-communication-barring>` +
		`<outgoing-communication-barring><cp:ruleset>` + outgoing + `</cp:ruleset></outgoing-communication-barring>` +
		`<operator-incoming-communication-barring authorized="true"/><operator-outgoing-communication-barring authorized="true"/>` +
		`</complete-communication-barring></MMTelServices>`
}

func explained(v Verdict) (text string) {
	for _, s := range v.Steps() {
		if s.Refuses {
			text += "! "
		}
		text += fmt.Sprintf("%s: %s\n", s.Stage, s.Text)
	}
	return text
}

func outcome(v Verdict) string {
	if v.Allowed {
		return v.CUG.Outcome.String()
	}
	return strings.TrimSuffix(fmt.Sprintf("%s %d/%d", v.DecidedBy, v.SIPStatus, v.Q850Cause), "/0")
}

func expect(t *testing.T, p *Profile, outcomes map[string]string) {
	t.Helper()
	for words, want := range outcomes {
		if v := judge(t, p, words); outcome(v) != want {
			t.Errorf("%s: got %s, want %s\n%s", words, outcome(v), want, explained(v))
		}
	}
}

var (
	sales  = cug.Membership{Group: "sales", Interlock: 0x044100C8}
	closed = cug.Subscription{Memberships: []cug.Membership{sales}, Outgoing: cug.OutgoingNone, Incoming: cug.IncomingNotAllowed}
)

func TestAbsentItemsBarNothing(t *testing.T) {
	p := NewProfile([]shprofile.Item{{ServiceIndication: shprofile.ODBInformation}, {ServiceIndication: "other", ServiceData: []byte("<")}})
	expect(t, p, map[string]string{"call " + paris: "non-cug", "called": "non-cug", "register in FR": "non-cug", "transfer": "non-cug"})
}

func TestPrefixDeclaredOutsideTheItem(t *testing.T) {
	const declaration = ` xmlns:cp="urn:ietf:params:xml:ns:common-policy"`
	expect(t, NewProfile([]shprofile.Item{{
		ServiceIndication: shprofile.MMTelServices,
		ServiceData:       []byte(strings.Replace(mmtel("", rule("all", "", false)), declaration, "", 1)),
		Namespaces:        []shprofile.Namespace{{Prefix: "cp", URI: "urn:ietf:params:xml:ns:common-policy"}},
	}}), map[string]string{"call " + berlin: "barring 603"})
}

func TestOrderOfTheStages(t *testing.T) {
	p := profile(documents{
		shprofile.ODBInformation: string(odb.SetOf(odb.OutgoingInternational).Document(nil)),
		shprofile.MMTelServices: mmtel("", rule("all", "", false)+
			rule("some", `<cp:identity><cp:one id="tel:`+paris+`"/><cp:one id="tel:`+berlin+`"/></cp:identity>`, true)),
		shprofile.CUGItem: string(closed.Document()),
	})
	expect(t, p, map[string]string{"call 112": "non-cug", "call " + paris: "odb 603", "call 040123456": "barring 603",
		"call 030123456": "cug 403/62"})
	for words, want := range map[string]string{
		"call 030123456": `reading: the subscriber is in the home network, in DE
reading: the callee is +4930123456, a number in DE
emergency: it is no emergency call
odb: none of the operator's bars covers this: outgoing-international
barring: RULES
! cug: the call names no group, and the caller has neither a preferential group nor permanent outgoing access ` +
			`(TS 24.654 table 4.5.2.4.1, row "CUG without preference", column "non-CUG")
`,
		"call 004930123456 in FR": `reading: the subscriber is roaming in FR, and at home in DE
reading: the callee is +4930123456, a number in DE; that is international, to the home country
emergency: it is no emergency call
! odb: the operator's bar outgoing-international stops outgoing international calls
`,
		"call 112 in DE": `reading: the subscriber is in another network of the home country, DE
reading: the callee is 112, an emergency service
emergency: an emergency call passes every bar
`,
	} {
		if v := judge(t, p, words); explained(v) != strings.Replace(want, "RULES", v.Rules.String(), 1) {
			t.Errorf("%s:\n%s", words, explained(v))
		}
	}
	if v := p.WithODB(odb.All).Judge(Request{Kind: Incoming, Emergency: true}); !v.Allowed || !v.Emergency {
		t.Errorf("an emergency callback is refused:\n%s", explained(v))
	}
}

func TestRulesGetTheirFacts(t *testing.T) {
	const anchor = `http://xcap.example/resource-lists/users/a/index/~~/resource-lists/list%5B@name=%22Family%22%5D`
	for conditions, outcomes := range map[string]map[string]string{
		"<international/>": {
			"call 0033123456789": "barring 603", "call " + berlin: "non-cug", "call " + berlin + " in FR": "barring 603",
			"called " + paris: "non-cug",
		},
		"<international-exHC/>": {"call " + london + " in FR": "barring 603", "call " + berlin + " in FR": "non-cug"},
		"<roaming/>":            {"called in DE": "barring 603", "called": "non-cug"},
		`<cp:identity><cp:one id="tel:` + berlin + `"/></cp:identity>`: {
			"call *31#030123456": "barring 603", "called sip:030123456@ims.example": "barring 603", "call 030123457": "non-cug",
		},
		`<cp:identity><cp:many domain="spam.example"/></cp:identity>`: {
			"called sip:" + paris + "@spam.example": "barring 603", "called " + paris: "non-cug",
		},
		`<ocp:external-list><ocp:entry anc="` + anchor + `"/></ocp:external-list>`: {
			"call 0033123456789": "barring 603", "call " + berlin: "non-cug",
		},
		`<cp:validity><cp:from>2030-01-31T12:00:00Z</cp:from><cp:until>2030-01-31T12:00:01Z</cp:until></cp:validity>`: {"called": "barring 603"},
	} {
		expect(t, profile(documents{shprofile.MMTelServices: mmtel(rule("in", conditions, false), rule("out", conditions, false))}), outcomes)
	}
	p := profile(documents{shprofile.MMTelServices: mmtel(rule("acr", "<anonymous/>", false)+rule("video", "<media>video</media>", false)+
		rule("diverted", "<communication-diverted/>", false)+rule("busy", "<presence-status>meeting</presence-status>", false), "")})
	for id, r := range map[string]Request{"acr": {Anonymous: true}, "video": {Media: []string{"audio", "video"}},
		"diverted": {Diverted: true}, "busy": {Presence: "meeting"}} {
		r.Kind = Incoming
		if v := p.Judge(r); v.Allowed || v.Rules.Rule.ID() != id || (v.SIPStatus == 433) != (id == "acr") {
			t.Errorf("%s:\n%s", id, explained(v))
		}
	}
	if rules := p.Judge(Request{Kind: Incoming, Anonymous: true, Diverted: true}).BarringRules(); len(rules) != 2 {
		t.Errorf("the rules to lift are %v", rules)
	}
}

func TestShortMessageIsJudgedByItsServiceCentre(t *testing.T) {
	boic := profile(documents{shprofile.MMTelServices: mmtel("", rule("boic", "<international/>", false))})
	exHC := profile(documents{shprofile.MMTelServices: mmtel("", rule("exhc", "<international-exHC/>", false))})
	expect(t, boic, map[string]string{"text " + paris: "non-cug", "text " + paris + " in FR": "barring 603"})
	expect(t, exHC, map[string]string{"text " + london + " in FR": "non-cug"})
	expect(t, exHC.WithNetwork(shprofile.Network{ServiceCentre: london}),
		map[string]string{"text " + berlin: "barring 603", "call " + berlin: "non-cug"})
	if v := boic.Judge(Request{Service: barring.SMS, Party: read(t, boic, berlin), ServiceCentre: read(t, boic, paris)}); v.Allowed {
		t.Errorf("through a foreign centre:\n%s", explained(v))
	}
}

func TestDynamicBarring(t *testing.T) {
	docs := documents{
		shprofile.MMTelServices: mmtel(rule("everyone", "", true), ""),
		shprofile.DynamicBarringItem: string(shprofile.DynamicBarring{Bars: []shprofile.DynamicBar{
			{Caller: "tel:" + berlin, From: "sip:victim@ims.example", Start: noon, Reason: "sales", Restricted: true},
			{Caller: "sip:+4940123456@ims.example", Start: noon}, {Caller: "sip:bob@ims.example", Start: noon},
			{Caller: "tel:" + paris, Start: noon.Add(-time.Hour), End: noon}, {Caller: "tel:" + london, Start: noon.Add(time.Second)},
		}}.Document()),
	}
	p := profile(docs)
	expect(t, p, map[string]string{
		"called " + berlin: "barring 603", "texted sip:030123456@other.example": "barring 603", "called +4940123456": "barring 603",
		"called sips:bob@ims.example:5061": "barring 603", "called sip:victim@ims.example": "non-cug",
		"called " + paris: "non-cug", "called " + london: "non-cug", "called": "non-cug", "call " + berlin: "non-cug",
	})
	v := p.Judge(Request{Kind: Incoming, Time: noon, Party: read(t, p, "sip:carol@ims.example", berlin)})
	if v.DynamicBar == nil || v.BarringRules() != nil ||
		!strings.Contains(explained(v), `! barring: this caller was barred dynamically on 2030-01-31T12:00:00Z, for the reason "sales"`) {
		t.Errorf("by a second asserted identity:\n%s", explained(v))
	}
	docs[shprofile.MMTelServices] = strings.Replace(docs[shprofile.MMTelServices], `authorized="true"`, `authorized="false"`, 1)
	expect(t, profile(docs), map[string]string{"called " + berlin: "non-cug"})
}

func TestGroups(t *testing.T) {
	p := profile(documents{shprofile.CUGItem: string(closed.Document())})
	expect(t, p, map[string]string{"call " + berlin: "cug 403/62", "called " + berlin: "cug 403/87", "text " + berlin: "non-cug",
		"texted": "non-cug", "manage": "non-cug"})

	out := p.Judge(Request{CUG: &cug.Body{HasIndex: true}})
	if interlock, _ := out.CUG.Interlock(); outcome(out) != "cug" || interlock != sales.Interlock ||
		!strings.Contains(explained(out), "sales, index 0, interlock 0441:00C8") {
		t.Fatalf("by index 0:\n%s", explained(out))
	}
	in := p.Judge(Request{Kind: Incoming, CUG: out.CUG.Send})
	if outcome(in) != "cug" || in.CUG.Send != nil {
		t.Errorf("at a fellow member:\n%s", explained(in))
	}
	if v := at("DE").Judge(Request{Diverted: true, CUG: out.CUG.Send}); outcome(v) != "cug" || *v.CUG.Send != *out.CUG.Send {
		t.Errorf("diverted:\n%s", explained(v))
	}
	for want, second := range map[string]cug.Decision{"cug": out.CUG, "cug 403": {}} {
		if v := p.Judge(Request{Kind: Transfer, Legs: [2]Leg{{CUG: in.CUG}, {Outgoing: true, CUG: second}}}); outcome(v) != want {
			t.Errorf("transferred:\n%s", explained(v))
		}
	}
}

func TestGroupOptionsComeFromTheNetwork(t *testing.T) {
	p := profile(documents{shprofile.CUGItem: string(cug.Subscription{Memberships: []cug.Membership{sales},
		Preferential: "sales"}.Document())})
	for options, want := range map[cug.Options]cug.Indicator{{}: "10", {PreferentialOnly: true}: "11", {OmitIndicator10: true}: ""} {
		sent := p.WithNetwork(shprofile.Network{CUG: options}).Judge(Request{}).CUG.Send
		if (sent == nil) != (want == "") || sent != nil && sent.Indicator != want {
			t.Errorf("%+v sends %+v", options, sent)
		}
	}
}

func TestAddingVideoDoesNotLeaveAGroupForSpeech(t *testing.T) {
	s := closed
	s.Memberships = []cug.Membership{{Group: "sales", Services: cug.Speech}}
	p := profile(documents{shprofile.CUGItem: string(s.Document())})
	for media, want := range map[string]bool{"": false, "audio": false, "video AUDIO": false, "video": true, "image": true, "message": true} {
		if v := p.Judge(Request{Media: strings.Fields(media)}); v.Allowed != want {
			t.Errorf("%q:\n%s", media, explained(v))
		}
	}
}

func TestUnreadableItemNeverAllows(t *testing.T) {
	for item, c := range map[shprofile.ServiceIndication]struct{ needs, spares string }{
		shprofile.ODBInformation:     {"manage", "call 112"},
		shprofile.ContextItem:        {"register", "manage"},
		shprofile.NetworkItem:        {"call " + berlin, "manage"},
		shprofile.MMTelServices:      {"call " + berlin, "divert " + berlin},
		shprofile.DynamicBarringItem: {"called " + berlin, "call " + berlin},
		shprofile.CUGItem:            {"called " + berlin, "text " + berlin},
	} {
		p := profile(documents{item: "<unclosed>"})
		v := judge(t, p, c.needs)
		if v.Allowed || v.SIPStatus != 500 || v.Unreadable == nil || len(p.Unreadable()) != 1 ||
			!strings.Contains(explained(v), string(item)+" cannot be read") {
			t.Errorf("%s:\n%s", item, explained(v))
		}
		expect(t, p, map[string]string{c.spares: "non-cug", "call 112": "non-cug"})
		expect(t, p.WithODB(odb.SetOf(odb.Outgoing)), map[string]string{"call " + berlin: "odb 603"})
	}
	lost := profile(documents{shprofile.ContextItem: "<"}).WithODB(odb.SetOf(odb.OutgoingInternational))
	expect(t, lost, map[string]string{"call " + berlin: "odb 500"})
	expect(t, lost.WithContext(shprofile.Context{HomeCountry: "DE"}), map[string]string{"call " + berlin: "non-cug"})
}

// busy has bars, eight rules, dynamic bars and ten groups, none of which stops the call.
func busy() *Profile {
	var (
		rules = rule("abroad", "<international-exHC/>", false) + rule("video", "<media>video</media>", false) +
			rule("acr", "<anonymous/>", false)
		groups  = cug.Subscription{Preferential: "g9", Outgoing: cug.OutgoingPerCall}
		dynamic shprofile.DynamicBarring
	)
	for i := range 10 {
		caller := identity.Public(fmt.Sprint("tel:+494012345", i))
		if i < 5 {
			rules += rule(fmt.Sprint("r", i), `<cp:identity><cp:one id="`+string(caller)+`"/></cp:identity>`, false)
		}
		groups.Memberships = append(groups.Memberships,
			cug.Membership{Group: cug.Name(fmt.Sprint("g", i)), Interlock: cug.Interlock(i), Index: cug.Index(i)})
		dynamic.Bars = append(dynamic.Bars, shprofile.DynamicBar{Caller: caller, Start: noon})
	}
	return profile(documents{
		shprofile.ODBInformation: string(odb.SetOf(odb.OutgoingInternational, odb.PremiumInformation, odb.Operator1,
			odb.IncomingRoaming).Document(nil)),
		shprofile.MMTelServices: mmtel(rules, rules), shprofile.CUGItem: string(groups.Document()),
		shprofile.DynamicBarringItem: string(dynamic.Document()), shprofile.NetworkItem: string(testNetwork.Document()),
	})
}

func BenchmarkJudge(b *testing.B) {
	for name, words := range map[string]string{"outgoing": "call " + berlin, "incoming": "called " + berlin} {
		b.Run(name, func(b *testing.B) {
			p, r := request(b, busy(), words)
			b.ReportAllocs()
			for b.Loop() {
				if !p.Judge(r).Allowed {
					b.Fatal("the call must pass every stage")
				}
			}
		})
	}
}

func BenchmarkRead(b *testing.B) {
	p := busy()
	for name, start := range map[string]string{"national": "030", "international": "+4930"} {
		addresses := make([]string, 10*analysed.Size)
		for i := range addresses {
			addresses[i] = fmt.Sprintf("sip:%s%d@ims.example;user=phone", start, 2_000_000+i)
		}
		for when, count := range map[string]int{"new": len(addresses), "again": 1} {
			b.Run(name+"/"+when, func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					if _, err := p.ReadParty(addresses[i%count]); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
