package barring

import (
	"errors"
	"strings"
	"testing"
	"time"

	"example.com/shush/shprofile/identity"
)

// TS 24.611 §4.9.1.4, a condition to a row.
func TestEveryCondition(t *testing.T) {
	const (
		many     = `<cp:identity><cp:many domain="Spam.example"><cp:except id="sip:friend@spam.example"/></cp:many></cp:identity>`
		everyone = `<cp:identity><cp:many><cp:except domain="ims.example"/><cp:except id="tel:` + berlin + `"/></cp:many></cp:identity>`
		xcap     = `http://xcap.example/resource-lists/users/a/index/~~/resource-lists/list%5B@name=%22pests%22%5D`
	)
	lists := func(name string) (List, bool) { return NewList("tel:" + paris), name == "pests" }
	listed, unlisted := Call{Party: []identity.Public{"sip:" + paris + "@a.example"}, Lists: lists}, Call{
		Party: []identity.Public{"tel:" + berlin}, Lists: lists,
	}
	for _, c := range []struct {
		conditions  string
		d           Direction
		holds, nope []Call
	}{
		{"", Incoming, []Call{{}, {Service: SMS}}, nil},
		{"<rule-deactivated/>", Incoming, nil, []Call{{}}},
		{"<anonymous/>", Incoming, []Call{{Anonymous: true}}, []Call{{}}},
		{"<communication-diverted/>", Incoming, []Call{{Diverted: true}}, []Call{{}}},
		{"<roaming/>", Incoming, []Call{{Roaming: true}, {Abroad: true}}, []Call{{}}},
		{"<international/>", Outgoing, []Call{{International: true}, {InternationalExHC: true}}, []Call{{Abroad: true}}},
		{"<international/>", Incoming, nil, []Call{{International: true}}},
		{"<international-exHC/>", Outgoing, []Call{{InternationalExHC: true}, {International: true, WithoutExHC: true}},
			[]Call{{International: true}, {WithoutExHC: true}}},
		{"<media>video</media>", Outgoing, []Call{{Media: []string{"audio", "VIDEO"}}, {Service: Video}},
			[]Call{{}, {Media: []string{"audio"}}, {Service: SMS}}},
		{"<media>audio</media><media>video</media>", Outgoing, []Call{{Media: []string{"video", "audio"}}}, []Call{{Media: []string{"video"}}}},
		{"<presence-status>meeting</presence-status>", Incoming, []Call{{Presence: "meeting"}}, []Call{{}, {Presence: "away"}}},
		{"<roaming/><anonymous/>", Incoming, []Call{{Roaming: true, Anonymous: true}}, []Call{{Roaming: true}, {Anonymous: true}}},
		{`<cp:sphere value="work"/>`, Incoming, nil, []Call{{}}},
		{`<v:roaming xmlns:v="urn:vendor"/>`, Incoming, nil, []Call{{Roaming: true}}},
		{`<s:basic-service xmlns:s="urn:shush:barring:1">sms fax</s:basic-service>`, Outgoing, []Call{{Service: SMS}, {Service: Fax}},
			[]Call{{}}},

		{one("tel:+49-30-123456"), Incoming, []Call{with("tel:" + berlin), with("sip:bob@a.example", "sip:"+berlin+"@b.example")},
			[]Call{{}, with("tel:" + berlin + "7")}},
		{one("sip:bob@A.example;transport=tcp"), Outgoing, []Call{with("sip:bob@a.example"), with("sips:bob@a.example:5061")},
			[]Call{with("sip:Bob@a.example"), with("sip:bob@b.example")}},
		{one("tel:123456;phone-context=+4930"), Outgoing, []Call{with("tel:" + berlin)}, []Call{with("tel:+4940123456")}},
		{one("tel:030123456"), Outgoing, []Call{{Party: []identity.Public{"tel:" + berlin}, Home: "DE"}},
			[]Call{{Party: []identity.Public{"tel:" + berlin}, Home: "FR"}}},
		{one("tel:118"), Outgoing, []Call{with("tel:118")}, []Call{with("tel:1180"), with("tel:0118")}},
		{many, Incoming, []Call{with("sip:x@spam.example")},
			[]Call{{}, with("sip:friend@spam.example"), with("sip:x@sub.spam.example"), with("tel:" + berlin)}},
		{everyone, Incoming, []Call{with("tel:" + paris), with("sip:x@a.example")},
			[]Call{{}, with("sip:x@ims.example"), with("sip:x@a.example", "tel:"+berlin)}},

		{validity("2030-01-31T13:00:00+01:00", "2030-01-31T24:00:00Z"), Incoming,
			[]Call{{Time: noon}, {Time: noon.Add(12*time.Hour - 1)}}, []Call{{Time: noon.Add(-1)}, {Time: noon.Add(12 * time.Hour)}}},
		{"<cp:validity><cp:from>2020-01-01T00:00:00Z</cp:from><cp:until>2021-01-01T00:00:00Z</cp:until>" +
			"<cp:from>2030-01-01T00:00:00Z</cp:from><cp:until>2031-01-01T00:00:00Z</cp:until></cp:validity>", Incoming,
			[]Call{{Time: noon}, {Time: noon.AddDate(-10, 0, 0)}}, []Call{{Time: noon.AddDate(-5, 0, 0)}}},

		{`<ocp:external-list><ocp:entry anc="` + xcap + `"/></ocp:external-list>`, Incoming, []Call{listed},
			[]Call{unlisted, with("tel:" + paris)}},
		{`<o:external-list xmlns:o="urn:oma:params:xml:ns:common-policy"><o:entry anc="urn:shush:list:pests"/></o:external-list>`, Incoming,
			[]Call{listed}, []Call{unlisted}},
		{`<o:other-identity xmlns:o="urn:oma:params:xml:ns:common-policy"/>`, Incoming, []Call{{}, listed}, nil},
	} {
		doc := simservs(service(c.d.part(), rule("r", c.conditions, false)))
		for i, call := range c.holds {
			if status(doc, c.d, call) == 0 {
				t.Errorf("%s does not hold of call %d", c.conditions, i)
			}
		}
		for i, call := range c.nope {
			if status(doc, c.d, call) != 0 {
				t.Errorf("%s holds of counter-example %d", c.conditions, i)
			}
		}
	}
}

func TestAnyMatchingAllowWins(t *testing.T) {
	all, friend := rule("all", "", false), rule("friend", one("tel:"+berlin), true)
	for _, doc := range [][]byte{simservs(incoming(all, friend)), simservs(incoming(friend, all))} {
		v := must(Parse(doc)).Evaluate(Incoming, with("tel:"+berlin))
		if want := `rule "friend" allows incoming calls from +4930123456, which wins over rule "all" (baic)`; !v.Allowed || v.String() != want {
			t.Errorf("got %s", v)
		}
		if status(doc, Incoming, with("tel:"+paris)) != 603 || status(doc, Outgoing, with("tel:"+paris)) != 0 {
			t.Errorf("a stranger is judged wrongly by %s", doc)
		}
	}
}

func TestRuleWithoutConditionsOrActionBars(t *testing.T) {
	if got := status(simservs(outgoing(`<cp:rule id="r"/>`)), Outgoing, Call{}); got != 603 {
		t.Errorf("got %d", got)
	}
}

func TestOtherIdentityIsWhomNoRuleNames(t *testing.T) {
	doc := simservs(incoming(rule("others", "<ocp:other-identity/>", false), rule("video", one("tel:"+berlin)+"<media>video</media>", false),
		rule("once", one("tel:"+paris)+validity("2020-01-01T00:00:00Z", "2021-01-01T00:00:00Z"), true)))
	for party, want := range map[identity.Public]int{"tel:" + berlin: 0, "tel:" + paris: 603, "sip:x@a.example": 603} {
		if got := status(doc, Incoming, with(party)); got != want {
			t.Errorf("%s: got %d, want %d", party, got, want)
		}
	}
}

func TestAnonymousRuleMakesTheAnswer433(t *testing.T) {
	all, acr := rule("all", "", false), rule("acr", "<anonymous/>", false)
	for _, doc := range [][]byte{simservs(incoming(all, acr)), simservs(incoming(acr, all))} {
		if withheld, shown := status(doc, Incoming, Call{Anonymous: true}), status(doc, Incoming, Call{}); withheld != 433 || shown != 603 {
			t.Errorf("got %d and %d from %s", withheld, shown, doc)
		}
	}
}

func TestOverrideCategorySetsAsideOnlyACR(t *testing.T) {
	doc := must(SetOverride(simservs(incoming(rule("acr", "<anonymous/>", false), rule("roam", "<roaming/>", false))), true))
	if v := must(Parse(doc)).Evaluate(Incoming, Call{Anonymous: true}); !v.Allowed || !strings.Contains(v.String(), "override category") {
		t.Errorf("got %s", v)
	}
	if got := status(doc, Incoming, Call{Anonymous: true, Roaming: true}); got != 603 {
		t.Errorf("while roaming: got %d", got)
	}
	if got := status(must(SetOverride(doc, false)), Incoming, Call{Anonymous: true}); got != 433 {
		t.Errorf("without the category: got %d", got)
	}
}

func TestRulesApplyOnlyWhenAuthorizedAndActive(t *testing.T) {
	doc := mmtelServices("", incoming(rule("all", "", false)), "", "")
	for _, c := range []struct {
		old, text string
		want      int
	}{
		{` active="true"`, ``, 603},
		{`active="true"`, `active="0"`, 0},
		{`authorized="true"`, `authorized="false"`, 0},
		{`<operator-incoming-communication-barring authorized="true"/>`, ``, 603},
	} {
		if got := status(replaced(doc, c.old, c.text), Incoming, Call{}); got != c.want {
			t.Errorf("with %q for %q: got %d, want %d", c.text, c.old, got, c.want)
		}
	}
}

func TestDoubtfulDocumentsAreUnreadable(t *testing.T) {
	barred := simservs(incoming(rule("r", "<roaming/>", false)))
	for want, doc := range map[string][]byte{
		"root element is <other>":         []byte("<other/>"),
		"DOCTYPE":                         append([]byte("<!DOCTYPE simservs>"), barred...),
		"line 1":                          barred[:len(barred)-1],
		"appears twice":                   simservs(incoming(), incoming()),
		`active="yes"`:                    replaced(barred, `"true"`, `"yes"`),
		`holds "no"`:                      replaced(barred, "false", "no"),
		"takes no value":                  replaced(barred, "<roaming/>", "<roaming>false</roaming>"),
		"holds text":                      replaced(barred, "<roaming/>", "roaming"),
		"<condition> does not belong":     simservs(incoming(`<cp:rule id="r"><cp:condition/></cp:rule>`)),
		`unknown namespace "urn:mistype"`: replaced(barred, "urn:ietf:params:xml:ns:common-policy", "urn:mistype"),
		"without a zone":                  simservs(incoming(rule("r", validity("2030-01-01T00:00:00", "2031-01-01T00:00:00"), false))),
		"is not a time":                   simservs(incoming(rule("r", validity("today", "tomorrow"), false))),
		"excepts nobody":                  simservs(incoming(rule("r", "<cp:identity><cp:many><cp:except/></cp:many></cp:identity>", false))),
	} {
		if _, err := Parse(doc); !errors.Is(err, ErrUnreadable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if after, err := Activate(doc, State{}, BAOC, 0, Facts{}); !errors.Is(err, ErrUnreadable) || string(after) != string(doc) {
			t.Errorf("%s: an edit gives %v", want, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	noLists := func(string) (List, bool) { return List{}, false }
	for want, doc := range map[string][]byte{
		"": simservs(outgoing(rule("a", "<international/>", false), rule("b", "<rule-deactivated/>", true))),

		`outgoing rule "a" defeats boic: it allows all outgoing calls, and any matching allow rule wins`: simservs(
			outgoing(rule("a", "", true), rule("b", "<international/>", false))),
		`incoming rule "a" defeats baic for some calls: it allows incoming calls from +4930123456`: simservs(
			incoming(rule("a", one("tel:"+berlin), true), rule("b", "", false))),
		`incoming rule "a" defeats rule "b": it allows all incoming calls, and any matching allow rule wins`: simservs(
			incoming(rule("a", "", true), rule("b", one("tel:"+berlin), false))),

		`outgoing rule "a" can never match: <internatonal> is not a condition of communication barring`: simservs(
			outgoing(rule("a", "<internatonal/>", false))),
		`outgoing rule "a" has expired`: simservs(
			outgoing(rule("a", validity("2020-01-01T00:00:00Z", "2021-01-01T00:00:00Z"), false))),
		`outgoing rule "a" refers to the list "x", which does not exist`: simservs(
			outgoing(rule("a", `<ocp:external-list><ocp:entry anc="x"/></ocp:external-list>`, false))),
		`incoming barring has active="false", so none of its rules applies`: replaced(simservs(incoming(rule("a", "", false))),
			`"true"`, `"false"`),
		`baic takes precedence over the forwarding to tel:+4930123456 (rule "forward")`: simservs(forwardTo("tel:"+berlin, ""),
			incoming(rule("a", "", false))),
	} {
		var got []string
		for _, w := range must(Parse(doc)).Warnings(noon, noLists) {
			got = append(got, w.Text)
		}
		if strings.Join(got, "\n") != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}
