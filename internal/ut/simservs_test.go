package ut_test

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/ut"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// provisioned has diversion, an outgoing service that is withdrawn, and what is the operator's alone.
const provisioned = `<MMTelServices xmlns="` + simservsNS + `" xmlns:cp="` + policyNS + `"><version>1</version>
<complete-communication-diversion><communication-diversion active="true"><cp:ruleset/></communication-diversion>
<operator-communication-diversion authorized="true"/></complete-communication-diversion>
<complete-communication-barring>
<incoming-communication-barring active="true" tariff="7"><!-- kept --><cp:ruleset/></incoming-communication-barring>
<outgoing-communication-barring active="true"><cp:ruleset/></outgoing-communication-barring>
<operator-incoming-communication-barring authorized="true"/><operator-outgoing-communication-barring authorized="false"/>
</complete-communication-barring><v:credit xmlns:v="urn:vendor">secret</v:credit></MMTelServices>`

func (n *network) active(program barring.Program) bool {
	n.t.Helper()
	profile, err := barring.Parse(n.stored().Document())
	if err != nil {
		n.t.Fatal(err)
	}
	return profile.Active(program) != 0
}

// The URIs and headers are those of TS 24.611 tables A.2-4 and A.2-8.
func TestFlowsOfAnnexA2(t *testing.T) {
	n := lab(t)
	as := n.AS("as.ims.example").Watch(alice, shprofile.MMTelServices)
	const document = "/simservs.ngn.etsi.org/users/sip:user1@home1.net/simservs"

	read := n.send(http.MethodGet, document+"/communication-barring-serv-cap", "", "X-3GPP-Asserted-Identity", `"sip:user1@home1.net"`).
		is(200, "<communication-barring-serv-cap", `<serv-cap-roaming provisioned="true"/>`)
	has(t, read.Header.Get("Content-Type"), "application/xcap-el+xml")

	put := func(conditions string) answer {
		return n.send(http.MethodPut, document+"/~/incoming-communication-barring/ruleset/rule%5b@id=%22rule1%22%5d", rule("rule1", conditions),
			"X-3GPP-Asserted-Identity", "sip:user1@home1.net", "Content-Type", `application/xcap-el+xml; charset="utf-8"`)
	}
	if created := put("\n").is(201); created.etag() == "" || created.etag() == read.etag() {
		t.Errorf("the ETag went from %s to %s", read.etag(), created.etag())
	}
	if pushed := as.Confirm(); pushed.SequenceNumber != 1 || !pushed.SameData(n.stored()) || !n.active(barring.BAIC) {
		t.Errorf("the AS was told #%d %s", pushed.SequenceNumber, pushed.ServiceData)
	}
	put("<rule-deactivated/>").is(200)
	if pushed := as.Confirm(); pushed.SequenceNumber != 2 || n.active(barring.BAIC) {
		t.Errorf("the AS was told #%d %s", pushed.SequenceNumber, pushed.ServiceData)
	}
	if last := n.history()[0]; last.Author != alice || last.Door != "ut" || len(last.Items) != 1 {
		t.Errorf("the history has %+v", last)
	}
}

// history returns the first user's changes, the newest first.
func (n *network) history() []change.Entry {
	n.t.Helper()
	filter := history.Filter{Who: alice}
	filter.NewestFirst = true
	page, err := n.HSS.History.Page(n.t.Context(), filter, 100)
	if err != nil {
		n.t.Fatal(err)
	}
	return page.Items
}

func TestDocumentElementAndAttribute(t *testing.T) {
	h := lab(t).alice()
	const bound = "?xmlns(p=" + policyNS + ")"
	h.put(outgoing+"/p:ruleset/p:rule%5B@id=%22a%22%5D"+bound, rule("a", "<international/>")).is(201)
	for selector, want := range map[string][2]string{
		"":                                 {documents, "<?xml"},
		ruleAt(outgoing, "a"):              {"application/xcap-el+xml", rule("a", "<international/>")},
		outgoing + "/@active":              {"application/xcap-att+xml", `"true"`},
		outgoing + "/ruleset/namespace::*": {"application/xcap-ns+xml", `<cp:ruleset xmlns="` + simservsNS},
	} {
		if got := h.get(selector).is(200); got.Header.Get("Content-Type") != want[0] || !strings.HasPrefix(got.body, want[1]) {
			t.Errorf("%s: got %s %s", selector, got.Header.Get("Content-Type"), got.body)
		}
	}
	h.put(outgoing+"/@active", `"false"`).is(200)
	if h.active(barring.BOIC) {
		t.Error("a service that is off still bars")
	}
	h.put("", strings.Replace(h.get("").body, `active="false"`, `active="true"`, 1)).is(200)
	if !h.active(barring.BOIC) {
		t.Error("the document did not switch the service on")
	}
	h.delete(ruleAt(outgoing, "a")).is(200)
	h.delete(ruleAt(outgoing, "a")).is(404)

	h.put(ruleAt(incoming, "b"), rule("b", "")).is(201)
	h.delete("").is(200)
	if got := h.stored().ServiceData; strings.Contains(string(got), "<cp:rule ") {
		t.Errorf("deleting the document left %s", got)
	}
	h.get(incoming).is(200)
}

func TestActiveMayComeWithoutQuotes(t *testing.T) {
	h := lab(t).alice()
	h.put(ruleAt(outgoing, "a"), rule("a", "")).is(201)
	for _, value := range []string{"false", "true"} {
		h.put(outgoing+"/@active", value+"\r\n").is(200)
		h.get(outgoing+"/@active").is(200, `"`+value+`"`)
		if h.active(barring.BAOC) != (value == "true") {
			t.Errorf("%s had no effect", value)
		}
	}
	h.put(ruleAt(outgoing, "a")+"/@id", "true").is(409, "<not-xml-att-value")
}

func TestOnlyANewUnknownConditionIsRefused(t *testing.T) {
	h := lab(t).alice()
	const vendors = `<v:at-night xmlns:v="urn:vendor"/>`
	h.provision(strings.Replace(provisioned, "<cp:ruleset/></incoming", "<cp:ruleset>"+rule("old", vendors)+"</cp:ruleset></incoming", 1))
	h.put(ruleAt(incoming, "a"), rule("a", "<roaming/>")).is(201)
	before, document := h.stored(), h.get("").body
	for selector, body := range map[string]string{
		ruleAt(incoming, "b"):                        rule("b", vendors),
		ruleAt(incoming, "a"):                        rule("a", "<abroad/>"),
		ruleAt(incoming, "old"):                      rule("old", vendors+"<abroad/>"),
		ruleAt(incoming, "a") + "/conditions/abroad": "<abroad/>",
		"": strings.Replace(document, "<roaming/>", "<abroad/>", 1),
	} {
		h.put(selector, body).is(409, "<constraint-failure", "could never match")
	}
	if !h.stored().SameData(before) {
		t.Errorf("a refused change left %s", h.stored().ServiceData)
	}
	h.put("", strings.Replace(document, "<roaming/>", "<anonymous/>", 1)).is(200)
	h.put(ruleAt(incoming, "old"), rule("old", vendors+"<rule-deactivated/>")).is(200)
	h.put(ruleAt(divert, "busy"), rule("busy", vendors)).is(201)
	h.delete(ruleAt(incoming, "old")).is(200)
}

func TestOnlyANewRuleThatNamesNobodyIsRefused(t *testing.T) {
	h := lab(t).alice()
	naming := func(id, uri string) string { return rule(id, `<cp:identity><cp:one id="`+uri+`"/></cp:identity>`) }
	h.provision(strings.Replace(provisioned, "<cp:ruleset/></incoming",
		"<cp:ruleset>"+naming("old", "tel:+4930")+"</cp:ruleset></incoming", 1))
	for _, uri := range []string{"tel:0900", "tel:0900*", "tel:+49900"} {
		h.put(ruleAt(incoming, "a"), naming("a", uri)).is(409, "<constraint-failure", "one whole number")
	}
	h.put(ruleAt(incoming, "a"), naming("a", "tel:030123456")).is(201)
}

func TestConditions(t *testing.T) {
	h := lab(t).alice()
	first := h.get("").etag()
	if other := h.get(incoming + "/@active").etag(); other != first {
		t.Errorf("a node has the tag %s, and its document %s", other, first)
	}
	if got := h.get(incoming, "If-None-Match", `"x", W/`+first).is(304); got.etag() != first {
		t.Errorf("304 has the tag %s", got.etag())
	}
	h.get("", "If-Match", `"x"`).is(412)
	h.put(ruleAt(incoming, "a"), rule("a", ""), "If-None-Match", "*").is(412)
	h.put(ruleAt(incoming, "a"), rule("a", ""), "If-Match", "W/"+first).is(412)
	second := h.put(ruleAt(incoming, "a"), rule("a", ""), "If-Match", first).is(201).etag()
	h.delete(ruleAt(incoming, "a"), "If-Match", first).is(412)
	h.Restart()
	h.get("", "If-None-Match", second).is(304)
	h.delete(ruleAt(incoming, "a"), "If-Match", `"x",`+second).is(200)
}

func TestRefusalsChangeNothing(t *testing.T) {
	h := lab(t).alice()
	h.provision(provisioned)
	h.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
	h.put(ruleAt(incoming, "b"), rule("b", "")).is(201)
	before := h.stored()
	const root = "/~~/simservs"
	for _, row := range []struct {
		method, selector, body string
		status                 int
		text                   string
	}{
		{"GET", root + "/operator-incoming-communication-barring", "", 404, ""},
		{"GET", incoming + "/ruleset/rule", "", 404, "more than one"},
		{"GET", incoming + "/cp:ruleset", "", 400, "xmlns(cp="},
		{"GET", incoming + "%5B", "", 404, "not a step"},
		{"POST", "", "<a/>", 405, ""},
		{"POST", incoming, "", 405, ""},
		{"PUT", incoming + "/namespace::*", "<a/>", 405, ""},
		{"PUT", "", "<simservs>", 409, "<not-well-formed"},
		{"PUT", "", "<other/>", 409, "<schema-validation-error"},
		{"PUT", "", provisioned, 409, "<schema-validation-error"},
		{"PUT", "", strings.Repeat(" ", change.DefaultMaxItem+1), 413, "limit"},
		{"PUT", "", simservs(`<operator-outgoing-communication-barring authorized="true"/>`), 409, "<constraint-failure"},
		{"PUT", "", simservs(`<extensions><x xmlns="urn:vendor"/></extensions>`), 409, "<constraint-failure"},
		{"PUT", "", simservs(`<communication-diversion/><communication-diversion/>`), 409, "twice"},
		{"PUT", root + "/operator-outgoing-communication-barring", `<operator-outgoing-communication-barring/>`, 409, "<constraint-failure"},
		{"PUT", root + "/communication-waiting", `<communication-waiting/>`, 409, "<constraint-failure"},
		{"PUT", root + "/@a", `"1"`, 409, "<constraint-failure"},
		{"PUT", root + "/communication-barring-serv-cap/@active", `"false"`, 409, "read-only"},
		{"DELETE", root + "/communication-barring-serv-cap/serv-cap-conditions", "", 409, "read-only"},
		{"DELETE", incoming, "", 409, "<constraint-failure"},
		{"DELETE", incoming + "/@active", "", 409, "<constraint-failure"},
		{"DELETE", incoming + "/@tariff", "", 409, "<constraint-failure"},
		{"PUT", incoming + "/@tariff", `"0"`, 409, "<constraint-failure"},
		{"PUT", incoming + "/@password-required", `"true"`, 409, "<constraint-failure"},
		{"PUT", divert + "/@active", `"perhaps"`, 409, "<schema-validation-error"},
		{"PUT", incoming + "/@active", `off`, 409, "<not-xml-att-value"},
		{"PUT", ruleAt(outgoing, "c"), rule("c", ""), 409, "<constraint-failure"},
		{"PUT", ruleAt(incoming, "c"), rule("d", ""), 409, "<cannot-insert"},
		{"PUT", ruleAt(incoming, "c") + "/conditions", "<conditions/>", 409, "<no-parent"},
		{"PUT", ruleAt(incoming, "c"), strings.Replace(rule("c", ""), "false", "never", 1), 409, "<schema-validation-error"},
		{"PUT", ruleAt(incoming, "c"), rule("c", "<media>"+strings.Repeat("x", change.DefaultMaxItem-300)+"</media>"), 409, "limit"},
		{"PUT", incoming + "/ruleset/rule%5B3%5D", rule("a", ""), 409, "<uniqueness-failure"},
		{"DELETE", ruleAt(incoming, "a") + "/@id", "", 409, "<schema-validation-error"},
		{"DELETE", incoming + "/ruleset/rule%5B1%5D", "", 409, "<cannot-delete"},
	} {
		got := h.do(row.method, row.selector, row.body)
		isReport := got.Header.Get("Content-Type") == "application/xcap-error+xml"
		if got.StatusCode != row.status || !strings.Contains(got.body, row.text) || isReport != (row.status == 409) {
			t.Errorf("%s %s with %.60s: got %s %s", row.method, row.selector, row.body, got.Status, got.body)
		}
	}
	h.put(ruleAt(incoming, "c"), rule("c", ""), "Content-Type", "text/xml").is(415, "application/xcap-el+xml")
	if after := h.stored(); after.SequenceNumber != before.SequenceNumber {
		t.Errorf("the document became %s", after.ServiceData)
	}
}

func TestOperatorPartsNeverShowAndStayAsTheyWere(t *testing.T) {
	h := lab(t).alice()
	h.provision(provisioned)
	lacks(t, h.get("").is(200).body, "operator-", "authorized", "secret")
	h.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
	want := strings.Replace(provisioned, "<!-- kept --><cp:ruleset/>", "<!-- kept --><cp:ruleset>"+rule("a", "")+"</cp:ruleset>", 1)
	if got := string(h.stored().ServiceData); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	h.put(incoming, `<incoming-communication-barring active="false"/>`).is(200)
	h.get(incoming).is(200, `active="false"`, `tariff="7"`)
}

func TestPuttingBackWhatWasReadChangesNothing(t *testing.T) {
	h := lab(t).alice()
	h.provision(provisioned)
	before, read := h.stored(), h.get("")
	if got := h.put("", strings.ReplaceAll(read.body, "><", ">\r\n  <")).is(200); got.etag() != read.etag() ||
		h.stored().SequenceNumber != before.SequenceNumber {
		t.Errorf("the document became %s", h.stored().ServiceData)
	}
}

func TestHandsetHabits(t *testing.T) {
	const baoc = `<ss:outgoing-communication-barring><cp:ruleset><cp:rule id="AO"><cp:conditions/>` +
		`<cp:actions><ss:allow>false</ss:allow></cp:actions></cp:rule></cp:ruleset></ss:outgoing-communication-barring>`
	stripped := strings.NewReplacer("ss:", "", "cp:", "").Replace(baoc)
	const user = "/users/sip:user1@home1.net/simservs.xml"
	for name, row := range map[string]struct{ path, mediaType, body string }{
		"prefixes that nobody declared": {
			documentOf(alice) + "/~~/ss:simservs/ss:outgoing-communication-barring?xmlns(ss=" + simservsNS + ")xmlns(cp=" + policyNS + ")", "", baoc,
		},
		"prefixes stripped": {documentOf(alice) + outgoing, "", stripped},
		"no simservs step":  {documentOf(alice) + "/~~/outgoing-communication-barring", "", baoc},
		"everything escaped": {documentOf("sip%3Auser1%40home1.net") + "/%7E%7E/ss%3Asimservs/*%5B2%5D?xmlns%28ss%3D" + simservsNS +
			"%29", "", baoc},
		"a root prefix":           {"/mtas/xcap-root//simservs.ngn.etsi.org" + user + outgoing, "", baoc},
		"Clearwater's AUID":       {"/org.etsi.ngn.simservs" + user + outgoing, "", baoc},
		"an alias":                {documentOf("tel:+49-30-111111") + outgoing, "", baoc},
		"a number in a SIP URI":   {documentOf("sip:+4930111111@home1.net;user=phone") + outgoing, "", baoc},
		"a password, though none": {documentOf("sip:user1:0000@home1.net") + outgoing, "", baoc},
		"one service alone":       {documentOf(alice), documents, `<?xml version="1.0"?><ss:simservs>` + baoc + `</ss:simservs>`},
		"no namespaces at all":    {documentOf(alice), "application/simservs+xml", `<simservs>` + stripped + `</simservs>`},
	} {
		t.Run(name, func(t *testing.T) {
			n := lab(t)
			n.alice().put(ruleAt(incoming, "IR"), rule("IR", "<roaming/>")).is(201)
			if row.mediaType == "" {
				row.mediaType = "application/xcap-el+xml"
			}
			n.send(http.MethodPut, row.path, row.body, "X-3GPP-Asserted-Identity", alice, "Content-Type", row.mediaType).is(200)
			if !n.active(barring.BAOC) || !n.active(barring.BICRoam) {
				t.Errorf("the document is %s", n.stored().ServiceData)
			}
			validate(t, testenv.Shared(t, "schemas/services/mmtel.xsd"), n.stored().Document())
		})
	}
}

func TestAndroidOnALiveNetworksDocument(t *testing.T) {
	h := lab(t).alice()
	h.provision(sample(t, "simservs-live-network-get-all-deactivated.xml"))
	const bound = "?xmlns(ss=" + simservsNS + ")xmlns(cp=" + policyNS + ")"
	const service = "/~~/ss:simservs/ss:outgoing-communication-barring"
	const boic = service + "/cp:ruleset/cp:rule%5B@id=%22call-barring-outgoing-international%22%5D"

	tag := h.get("").is(200, "<ss:simservs", "<cp:ruleset").etag()
	on := strings.Replace(h.get(boic+bound).body, "<ss:rule-deactivated/>", "", 1)
	tag = h.put(boic+bound, on, "If-Match", tag).is(200).etag()
	if !h.active(barring.BOIC) {
		t.Error("the rule did not switch BOIC on")
	}
	h.put(ruleAt(outgoing, "call-barring-outgoing-international")+"/conditions",
		"<conditions><rule-deactivated/><international/></conditions>", "If-Match", tag).is(200)
	h.get(boic+bound).is(200, "<cp:conditions><ss:rule-deactivated/><ss:international/></cp:conditions>")
	h.put(incoming, sample(t, "simservs-android-element-undeclared-prefixes.xml")).is(200)
	h.put(divert+"/NoReplyTimer", "<NoReplyTimer>20</NoReplyTimer>").is(201)
	if h.active(barring.BOIC) || !h.active(barring.BAIC) {
		t.Errorf("the document is %s", h.stored().ServiceData)
	}
	validate(t, testenv.Shared(t, "schemas/services/mmtel.xsd"), h.stored().Document())
}

func TestADocumentThatAnASDeletedOrSpoiled(t *testing.T) {
	h := lab(t).alice()
	as := h.AS("as.ims.example")
	write := func(data []byte) {
		t.Helper()
		next := as.Read(alice, shprofile.MMTelServices).SequenceNumber.Next()
		if err := as.Write(alice,
			shprofile.Item{ServiceIndication: shprofile.MMTelServices, SequenceNumber: next, ServiceData: data}); err != nil {
			t.Fatal(err)
		}
	}
	write(nil)
	h.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
	if !h.active(barring.BAIC) {
		t.Error("the document was not created again")
	}
	write([]byte("<secret/>"))
	lacks(t, h.get("").is(500).body, "secret")
	has(t, h.log.String(), "unreadable")
}

func TestGroupsAreReadOnlyAndTheDocumentIsValid(t *testing.T) {
	h := lab(t).alice()
	const groups = "/~~/simservs/extensions/closed-user-groups"
	h.get(groups).is(404)
	h.joinGroup()
	shown := h.get(groups).is(200, `<group name="sales" index="7"`).body
	lacks(t, shown, "interlock", "00C8")
	h.put(groups+"/group/@index", `"8"`).is(409, "read-only")
	h.delete(groups).is(409, "read-only")
	h.delete("/~~/simservs/extensions").is(409)
	document := h.get("").body
	h.put("", strings.Replace(document, `index="7"`, `index="8"`, 1)).is(200)
	h.get(groups+"/group/@index").is(200, `"7"`)

	validate(t, "../../dictionaries/shush-ut.xsd", []byte(shown))
	// The public copy of the schema lacks TS 24.611 §4.9.3.
	capabilities := regexp.MustCompile(`<communication-barring-serv-cap.*</communication-barring-serv-cap>`)
	validate(t, testenv.Shared(t, "schemas/services/mmtel.xsd"), []byte(capabilities.ReplaceAllString(document, "")))
}

func TestXCAPCaps(t *testing.T) {
	n := lab(t)
	const path = "/root/xcap-caps/global/index"
	n.send(http.MethodGet, path, "").is(401)
	n.send(http.MethodPut, path, "", "X-3GPP-Asserted-Identity", alice).is(405)
	n.send(http.MethodGet, path+"/~~/xcap-caps/auids", "", "X-3GPP-Asserted-Identity", alice).is(200, "<auid>simservs.ngn.etsi.org</auid>")
	got := n.send(http.MethodGet, path, "", "X-3GPP-Asserted-Identity", alice).is(200)
	has(t, got.Header.Get("Content-Type"), "application/xcap-caps+xml")
	validate(t, testenv.Shared(t, "schemas/services/xcap-caps.xsd"), []byte(got.body))
}

func TestServiceManagementBarRefusesEveryRequest(t *testing.T) {
	h := lab(t).alice()
	h.bar(odb.Outgoing, odb.Incoming)
	h.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
	h.bar(odb.ServiceManagement)
	for _, method := range []string{"GET", "PUT", "DELETE", "POST"} {
		h.do(method, "", simservs("")).is(403, "the operator has barred")
	}
	handset{h.network, bob, bob}.get("").is(200)
}

func TestDiversionBars(t *testing.T) {
	const national, home, foreign = "tel:+33123456789", "sip:+4989123456@home1.net;user=phone", "tel:0044207946000;phone-context=home1.net"
	to := func(target, conditions string) string {
		return `<cp:rule id="cf"><cp:conditions>` + conditions + `</cp:conditions><cp:actions><forward-to><target>` + target +
			`</target></forward-to></cp:actions></cp:rule>`
	}
	for category, want := range map[odb.Category]map[string]int{ // for a German who is in France
		odb.Diversion:                        {national: 403, home: 403, foreign: 403, "sip:carol@home1.net": 403},
		odb.DiversionInternational:           {national: 200, home: 403, foreign: 403, "sip:carol@home1.net": 200, "tel:?": 403},
		odb.DiversionInternationalExceptHome: {national: 200, home: 200, foreign: 403},
	} {
		t.Run(category.String(), func(t *testing.T) {
			h := lab(t).alice()
			h.provision(provisioned)
			h.must(h.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{RoamingIn: new(identity.Country("FR"))}))
			const earlier = "tel:+12025550123"
			cf := ruleAt(divert, "cf")
			h.put(cf, to(earlier, "<busy/>")).is(201)
			h.bar(category)

			h.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
			h.put(cf, to(earlier, "")).is(403)
			h.put(divert+"/@active", `"false"`).is(200)
			h.put(divert+"/@active", `"true"`).is(403)
			h.put(cf, to(earlier, "<rule-deactivated/>")).is(200)
			h.put(divert+"/@active", `"true"`).is(200)
			h.delete(cf + "/conditions/rule-deactivated").is(403)
			for target, status := range want {
				if got := h.put(cf, to(target, "")); got.StatusCode != status {
					t.Errorf("to %s: got %s %s", target, got.Status, got.body)
				}
			}
			h.delete(cf).is(200)
		})
	}
}

func TestRacesWithAPURLoseNothing(t *testing.T) {
	const writers, each = 3, 8
	h := lab(t).alice()
	h.put(ruleAt(outgoing, "first"), rule("first", "")).is(201)
	as := h.AS("as.ims.example")
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			for i := range each {
				id := fmt.Sprintf("ut-%d-%d", w, i)
				if got := h.put(ruleAt(incoming, id), rule(id, "")); got.StatusCode != http.StatusCreated {
					t.Errorf("%s: %s", id, got.Status)
				}
			}
		})
	}
	for done, refused := 0, 0; done < each && refused <= writers*each; {
		it := as.Read(alice, shprofile.MMTelServices)
		it.SequenceNumber = it.SequenceNumber.Next()
		it.ServiceData = []byte(strings.Replace(string(it.ServiceData), rule("first", ""),
			rule("first", "")+rule(fmt.Sprint("sh-", done), ""), 1))
		if as.Write(alice, it) == nil {
			done++
		} else {
			refused++
		}
	}
	wg.Wait()
	got := string(h.stored().ServiceData)
	if strings.Count(got, `id="ut-`) != writers*each || strings.Count(got, `id="sh-`) != each {
		t.Errorf("a change is missing from %s", got)
	}
}

func TestWhatLandsWhileAChangeIsPreparedCounts(t *testing.T) {
	h := lab(t).alice()
	change := func(meanwhile func()) error {
		once := sync.OnceFunc(meanwhile)
		u := ut.Request{Caller: []identity.Public{alice}, XUI: alice}
		_, err := (&ut.Documents{Core: h.HSS.Core}).ChangeSimservs(t.Context(), u, ut.ExtentDetail, func(doc []byte) ([]byte, error) {
			once()
			return []byte(strings.Replace(string(doc), `active="true"`, `active="false"`, 1)), nil
		})
		return err
	}
	if err := change(func() { h.put(ruleAt(incoming, "a"), rule("a", "")).is(201) }); err != nil {
		t.Fatal(err)
	}
	h.get(incoming).is(200, `active="false"`, `id="a"`)
	if err := change(func() { h.setBarringPassword(alice, "7391") }); !errors.Is(err, barring.ErrPasswordRequired) {
		t.Errorf("past a new password: %v", err)
	}
	if err := change(func() { h.bar(odb.ServiceManagement) }); !errors.Is(err, barring.ErrOperatorBarred) {
		t.Errorf("past a new bar: %v", err)
	}
}

func TestOneOfTwoWritersWithTheSameTagWins(t *testing.T) {
	h := lab(t).alice()
	tag, statuses := h.get("").etag(), make(chan int)
	for _, id := range []string{"a", "b"} {
		go func() { statuses <- h.put(ruleAt(incoming, id), rule(id, ""), "If-Match", tag).StatusCode }()
	}
	if a, b := <-statuses, <-statuses; min(a, b) != 201 || max(a, b) != 412 {
		t.Errorf("got %d and %d", a, b)
	}
}

func TestTheLimitsAreTheServers(t *testing.T) {
	h := start(t, node.Config{HSS: change.Config{Lab: true, MaxItem: 2048, MaxXMLDepth: 7}}).alice()
	h.put(ruleAt(incoming, "a"), rule("a", strings.Repeat(" ", 2048))).is(413, "2048")
	h.put(ruleAt(incoming, "a"), rule("a", `<cp:identity><cp:many/></cp:identity>`)).is(409, "depth limit of 7")
	h.put(ruleAt(incoming, "a"), rule("a", `<roaming/>`)).is(201)
}
