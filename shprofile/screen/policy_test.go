package screen

import (
	"strings"
	"testing"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

const paymentLine = "sip:pay@ims.example"

var (
	debtBars = odb.Bars{{Category: odb.Outgoing, Reason: "debt"}, {Category: odb.Incoming, Reason: "debt"}}
	debt     = policy.Reason{Key: "debt", Redirect: paymentLine,
		Allow: []policy.Pattern{"+498001234567", "+3380*", "11833", "care@help.example", "*@ims.example"}}
)

func debtor(more ...odb.Bar) *Profile {
	return profile(nil).WithNetwork(shprofile.Network{Domain: "ims.example"}).
		WithReasons([]policy.Reason{debt}).WithBars(append(more, debtBars...))
}

// blocklistOf takes a pattern behind < for callers.
func blocklistOf(patterns ...string) *policy.Index {
	var entries []policy.Entry
	for _, text := range patterns {
		text, incoming := strings.CutPrefix(text, "<")
		entries = append(entries, policy.Entry{
			EntryKey: policy.EntryKey{Incoming: incoming, Pattern: policy.Pattern(text)}, Until: noon.Add(time.Hour),
		})
	}
	return new(policy.Index).WithPart(0, entries)
}

func requestFor(t *testing.T, p *Profile, r Request, address string) Request {
	t.Helper()
	var err error
	if r.Party, err = p.ReadParty(address); err != nil {
		t.Fatal(err)
	}
	r.Time = noon
	return r
}

func TestAReasonAllowsOnlyAPartyThatIsFullyRead(t *testing.T) {
	p := debtor()
	for address, want := range map[string]bool{
		"0800 1234567": true, "00498001234567": true, "tel:+49-800-1234567": true, "#31#08001234567": true, "08001234567#": true,
		"sip:08001234567;phone-context=ims.example@IMS.example;user=phone": true, "sip:+498001234567@ims.example:5060;transport=tcp": true,
		"sip:+498001234567@own.example": true, "tel:+498001234567;cpc=ordinary": true, "+33800123456": true, "11833": true, "+4911833": true,
		"sip:Care@help.example": true, "sip:anna@ims.example": true,

		"0800 1234568": false, "sip:+498001234567@foreign.example": false, "tel:+498001234567;rn=+8821234567": false,
		"sip:+498001234567@ims.example;maddr=192.0.2.1": false, "sip:care@help.example?route=x": false, "tel:+498001234567;tgrp=1": false,
		"08001234567,00882123456": false, "08001234567*00882123456": false, "+33800123456999": false, "11833*00882123456": false,
		"sip:+8821234567@ims.example": false, "**21*08001234567#": false, "sip:care@help.example.net": false,
	} {
		for _, r := range []Request{{Kind: Outgoing}, {Kind: Incoming}, {Service: barring.SMS}, {Kind: Incoming, Anonymous: true}} {
			r.HomeDomains = []string{"own.example"}
			if v := p.Judge(requestFor(t, p, r, address)); v.Allowed != want {
				t.Errorf("%s, kind %d:\n%s", address, r.Kind, explained(v))
			}
		}
	}
	abroad, foreignCentre := p.WithRoamingIn("FR"), requestFor(t, p, Request{}, paris).Party
	for name, v := range map[string]Verdict{
		"an unknown caller":            p.Judge(Request{Kind: Incoming}),
		"anyone":                       p.Judge(Request{Party: p.AnyParty()}),
		"the caller's own word":        p.Judge(requestFor(t, p, Request{Kind: Incoming, Unasserted: true}, "+498001234567")),
		"another country's short code": abroad.Judge(requestFor(t, abroad, Request{}, "11833")),
		"a foreign service centre":     p.Judge(requestFor(t, p, Request{Service: barring.SMS, ServiceCentre: foreignCentre}, "11833")),
		"categories without reasons":   p.WithODB(p.ODB()).Judge(requestFor(t, p, Request{}, "11833")),
	} {
		if v.Allowed {
			t.Errorf("%s is allowed:\n%s", name, explained(v))
		}
	}
}

func TestEveryReasonMustAllowOrRedirect(t *testing.T) {
	p := debtor(odb.Bar{Category: odb.OutgoingInternational, Reason: "fraud"})
	for _, c := range []struct {
		r             Request
		address, want string
	}{
		{Request{}, "08001234567", "non-cug"},
		{Request{}, "112", "non-cug"},
		{Request{}, berlin, "odb 603" + paymentLine},
		{Request{}, "+33800123456", "odb 603"},
		{Request{}, paris, "odb 603"},
		{Request{}, "*#21#", "odb 603"},
		{Request{Kind: Incoming}, berlin, "odb 603"},
		{Request{Diverted: true}, berlin, "odb 603"},
		{Request{Service: barring.SMS}, berlin, "odb 603"},
		{Request{Method: "REFER"}, berlin, "odb 603"},
	} {
		if v := p.Judge(requestFor(t, p, c.r, c.address)); outcome(v)+v.Redirect != c.want {
			t.Errorf("%s, %+v: got %s %s, want %s", c.address, c.r, outcome(v), v.Redirect, c.want)
		}
	}
}

func TestNoRedirectLeadsToTheBlocklist(t *testing.T) {
	p := debtor().WithBlocklist(blocklistOf("pay@*"))
	v := p.Judge(requestFor(t, p, Request{}, berlin))
	if outcome(v) != "odb 603" || v.Redirect != "" || !strings.Contains(explained(v), "the blocklist closes "+paymentLine) {
		t.Error(explained(v))
	}
}

func TestBarsAreEnforcedExactly(t *testing.T) {
	bars := odb.Bars{{Category: odb.OutgoingInternational, Reason: "fraud"}, {Category: odb.OutgoingRoaming, Reason: "manual"}}
	wide := string(bars.InForce().Document(nil))
	p := profile(documents{shprofile.ODBInformation: wide, shprofile.BarsItem: string(shprofile.BarsDocument(bars))})
	expect(t, p, map[string]string{"call " + berlin: "non-cug", "call " + paris: "odb 603", "call " + paris + " in FR": "odb 603"})
	expect(t, profile(documents{shprofile.ODBInformation: wide, shprofile.BarsItem: "<"}), map[string]string{"call " + berlin: "odb 603"})
	lifted := documents{shprofile.ODBInformation: wide, shprofile.BarsItem: string(shprofile.BarsDocument(nil))}
	expect(t, profile(lifted), map[string]string{"call " + paris: "non-cug"})

	docs := documents{
		shprofile.BarsItem:    string(shprofile.BarsDocument(debtBars)),
		shprofile.ReasonsItem: string(shprofile.ReasonsDocument([]policy.Reason{debt})),
	}
	expect(t, profile(docs), map[string]string{"call 11833": "non-cug", "call " + berlin: "odb 603"})
	docs[shprofile.ReasonsItem] = "<"
	expect(t, profile(docs), map[string]string{"call 11833": "odb 603"})
}

func TestTheBlocklistClosesAPartyHoweverItIsWritten(t *testing.T) {
	list := blocklistOf("+882*", paris, "+498001234567", "11?", "*@spam.example", "<+252*", "+49171*")
	p := profile(nil).WithNetwork(shprofile.Network{ServiceCentre: "+491710760000"}).WithBlocklist(list)
	for _, address := range []string{
		"00882 1234567", "0100330088212345", "sip:+8821234567@foreign.example", "+49 00 882 16 12345678", paris + "999", paris + ",1",
		"tel:" + berlin + ";rn=+8821234567", "**21*008821234567#", "sip:Anna@SPAM.example:5070", "0800 1234567", "115",
	} {
		for _, r := range []Request{{Kind: Outgoing}, {Service: barring.SMS}, {Diverted: true}, {Kind: Diversion}} {
			if v := p.Judge(requestFor(t, p, r, address)); outcome(v) != "blocklist 603" {
				t.Errorf("%s, %+v:\n%s", address, r, explained(v))
			}
		}
	}
	closed, caller := requestFor(t, p, Request{}, paris), requestFor(t, p, Request{Kind: Incoming}, "+252612345678")
	ended := closed
	ended.Time = noon.Add(time.Hour)
	for name, c := range map[string]struct {
		v       Verdict
		allowed bool
	}{
		"abroad":                   {p.WithRoamingIn("US").Judge(closed), false},
		"a listed caller":          {p.Judge(caller), false},
		"a transfer's target":      {p.Judge(Request{Kind: Transfer, Legs: [2]Leg{{}, {Outgoing: true, Party: closed.Party}}}), false},
		"anyone":                   {p.Judge(Request{Party: p.AnyParty()}), false},
		"what a reason allows":     {debtor().WithBlocklist(list).Judge(requestFor(t, p, Request{}, "08001234567")), false},
		"an ended entry":           {p.Judge(ended), true},
		"an emergency call":        {p.Judge(requestFor(t, p, Request{}, "112")), true},
		"a call to a caller":       {p.Judge(Request{Party: caller.Party}), true},
		"a call from a callee":     {p.Judge(Request{Kind: Incoming, Party: closed.Party}), true},
		"the network's own centre": {p.Judge(requestFor(t, p, Request{Service: barring.SMS}, "+491710760000")), true},
	} {
		if c.v.Allowed != c.allowed || c.v.Redirect != "" {
			t.Errorf("%s:\n%s", name, explained(c.v))
		}
	}
}

func TestWhichChangesReleaseACall(t *testing.T) {
	free := debtor().WithBars(nil)
	typed := free.WithBars(odb.Bars{{Category: odb.Operator1, Reason: "manual"}})
	roaming := odb.Bar{Category: odb.OutgoingRoaming, Reason: "manual"}
	moved := free.WithBars(odb.Bars{roaming}).WithRoamingIn("FR")
	for name, c := range map[string]struct {
		before, after *Profile
		want          bool
	}{
		"a bar that allows it":   {free, debtor(), false},
		"another reason's bar":   {debtor(), debtor(odb.Bar{Category: odb.Outgoing, Reason: "fraud"}), true},
		"a withdrawn allowance":  {debtor(), debtor().WithReasons(nil), true},
		"a vendor's category":    {free, free.WithODB(odb.SetOf(odb.Outgoing)), true},
		"an entry":               {free, free.WithBlocklist(blocklistOf("+49800*")), true},
		"another entry":          {free, free.WithBlocklist(blocklistOf("+882*")), false},
		"an operator type":       {typed, typed.WithNetwork(shprofile.Network{OperatorTypes: [4][]string{{"+49800*"}}}), true},
		"going abroad":           {moved.WithRoamingIn(""), moved, false},
		"a second bar, abroad":   {moved, moved.WithBars(odb.Bars{roaming, {Category: odb.OutgoingRoaming, Reason: "fraud"}}), true},
		"a lifted bar of others": {debtor(roaming), debtor(), false},
	} {
		r := requestFor(t, c.before, Request{}, "+498001234567")
		if _, got := c.after.Releases(c.before, r); got != c.want {
			t.Errorf("%s releases: %t", name, got)
		}
		r.Emergency = true
		if _, got := c.after.Releases(c.before, r); got {
			t.Errorf("%s releases an emergency call", name)
		}
	}
}
