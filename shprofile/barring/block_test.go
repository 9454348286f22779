package barring

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"example.com/shush/shprofile/identity"
)

func party(s string) Party { return must(ParseParty(s, "DE")) }

func TestSpellingsOfAParty(t *testing.T) {
	for want, spellings := range map[string][]string{
		berlin:                {"030 123456", "tel:+49-30-123456", "004930123456"},
		"118":                 {"118", "tel:118"},
		"sip:bob@ims.example": {"bob@IMS.example", "sip:bob@ims.example;transport=tcp"},
		"domain:spam.example": {"Spam.example", "@spam.example", "*@spam.example", "domain:spam.example"},
		"list:family":         {"list:family", "LIST:Family"},
		"others":              {"Others", "everyone-else"},
	} {
		for _, s := range spellings {
			if got, err := ParseParty(s, "DE"); err != nil || got.String() != want {
				t.Errorf("%s reads as %s, %v", s, got, err)
			}
		}
	}
	for _, s := range []string{"", "bob", "list:", "list:a b", `domain:"/>`, "mailto:a@b.example", "+"} {
		if got, err := ParseParty(s, "DE"); err == nil {
			t.Errorf("%q reads as %s", s, got)
		}
	}
}

func TestBlockAllowAndUnlist(t *testing.T) {
	doc := must(Block(nil, Incoming, party("spam.example"), Period{}))
	doc = must(Block(doc, Incoming, party(berlin), Period{}))
	doc = must(Allow(doc, Incoming, party("a&b@spam.example"), Period{}))
	for caller, want := range map[identity.Public]int{
		"sip:x@spam.example": 603, "sip:a&b@spam.example": 0, "tel:" + berlin: 603, "tel:" + paris: 0,
	} {
		if got := status(doc, Incoming, with(caller)); got != want {
			t.Errorf("%s: got %d, want %d", caller, got, want)
		}
	}
	if again := must(Block(doc, Incoming, party("030123456"), Period{})); !bytes.Equal(again, doc) {
		t.Errorf("blocking twice gives %s", again)
	}
	if flipped := must(Block(doc, Incoming, party("a&b@spam.example"), Period{})); status(flipped, Incoming,
		with("sip:a&b@spam.example")) != 603 {
		t.Errorf("an earlier allow defeats the block: %s", flipped)
	}
	for _, s := range []string{"spam.example", berlin, "a&b@spam.example"} {
		doc = must(Unlist(doc, Incoming, party(s)))
	}
	if rules := must(Parse(doc)).Rules(Incoming); len(rules) != 0 {
		t.Errorf("left: %v", rules)
	}
}

func TestBlockForAPeriodIsNeverShortened(t *testing.T) {
	var doc []byte
	for _, length := range []time.Duration{time.Hour, 3 * time.Hour, 2 * time.Hour} {
		doc = must(Block(doc, Outgoing, party(paris), Period{Until: noon.Add(length)}))
	}
	rules := must(Parse(doc)).Rules(Outgoing)
	if len(rules) != 1 || rules[0].String() != "bars outgoing calls to +33123456789, until 2030-01-31T15:00:00Z" {
		t.Errorf("got %v", rules)
	}
	if _, err := Block(doc, Outgoing, party(paris), Period{From: noon, Until: noon}); err == nil {
		t.Error("an empty period is accepted")
	}
}

func TestBlockReturnsAfterAnAllowedPeriod(t *testing.T) {
	doc := must(Allow(must(Block(nil, Incoming, party(paris), Period{})), Incoming, party(paris), Period{Until: noon.Add(1)}))
	later := with("tel:" + paris)
	later.Time = noon.Add(time.Second)
	if status(doc, Incoming, with("tel:"+paris)) != 0 || status(doc, Incoming, later) != 603 {
		t.Errorf("got %s", doc)
	}
}

func TestUnlistLeavesTheOthersInARule(t *testing.T) {
	doc := simservs(
		incoming(rule("r", `<cp:identity><cp:one id="sip:`+berlin+`@a.example"/><cp:one id="tel:`+paris+`"/></cp:identity>`, false)))
	if got, want := must(Unlist(doc, Incoming, party(berlin))), simservs(incoming(rule("r", one("tel:"+paris), false))); !bytes.Equal(
		got, want) {
		t.Errorf("got %s", got)
	}
	if got := must(RemoveRule(doc, Incoming, "r")); !bytes.Equal(got, simservs(incoming())) {
		t.Errorf("got %s", got)
	}
	if _, err := RemoveRule(doc, Outgoing, "r"); !errors.Is(err, ErrNoSuchRule) {
		t.Errorf("got %v", err)
	}
}

func TestWhatWeGenerateIsValid(t *testing.T) {
	for _, doc := range [][]byte{DefaultDocument(), simservs(forwardTo("tel:"+berlin, "<rule-deactivated/>"))} {
		validate(t, doc)
		doc = on(on(on(doc, BAOC), BOIC, Speech, SMS), ACR, Video)
		for _, s := range []string{berlin, "118", "bob@ims.example", "spam.example", "list:family", "others"} {
			doc = must(Block(doc, Incoming, party(s), Period{}))
			doc = must(Allow(doc, Outgoing, party(s), Period{Until: noon}))
		}
		validate(t, doc)
		doc, _, _ = Withdraw(must(SetOverride(doc, true)), State{}, Incoming.Programs())
		validate(t, doc)
		validate(t, must(Simservs(doc)))
	}
}

func FuzzParseParty(f *testing.F) {
	for _, seed := range []string{berlin, "118", "bob@ims.example", "@spam.example", "list:family", "others"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		p, err := ParseParty(s, "DE")
		if err != nil {
			return
		}
		rules := must(Parse(must(Block(nil, Incoming, p, Period{})))).Rules(Incoming)
		if named, _ := rules[0].Party(); !named.is(p) || party(p.String()) != p {
			t.Errorf("%q reads as %s, and its rule names %s", s, p, named)
		}
	})
}
