package shprofile

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/shprofile/identity"
)

var (
	barStart       = time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)
	twoDynamicBars = DynamicBarring{[]DynamicBar{
		{Caller: "tel:+4930123456", From: "sip:secret@ims.example", Start: barStart, End: barStart.Add(time.Hour), Reason: "<sales> & co",
			Restricted: true},
		{Caller: "sip:bob@ims.example", Start: barStart},
	}}
)

const twoDynamicBarsXML = `<dynamic-barring xmlns="urn:shush:dynamic-barring:1"><bar><caller>tel:+4930123456</caller><from>sip:secret@ims.example</from><restricted/>` +
	`<start>2030-01-31T12:00:00Z</start><end>2030-01-31T13:00:00Z</end><reason>&lt;sales&gt; &amp; co</reason></bar>` +
	`<bar><caller>sip:bob@ims.example</caller><start>2030-01-31T12:00:00Z</start></bar></dynamic-barring>`

func TestDynamicBarringBothWays(t *testing.T) {
	checkOwnItem(t, ParseDynamicBarring, DynamicBarring{}, `<dynamic-barring xmlns="urn:shush:dynamic-barring:1"/>`)
	checkOwnItem(t, ParseDynamicBarring, twoDynamicBars, twoDynamicBarsXML)
}

func FuzzParseDynamicBarring(f *testing.F) { fuzzOwnItem(f, ParseDynamicBarring, twoDynamicBars) }

func TestDynamicBarLifetime(t *testing.T) {
	const day = 24 * time.Hour
	for _, c := range []struct{ asked, lifetime, want time.Duration }{
		{0, 0, 0}, {0, day, day}, {2 * day, day, day}, {day, 2 * day, day}, {day, 0, day},
	} {
		end := func(d time.Duration) (t time.Time) {
			if d != 0 {
				t = barStart.Add(d)
			}
			return t
		}
		d, err := DynamicBarring{}.Add(DynamicBar{Caller: "tel:+4930123456", Start: barStart, End: end(c.asked)}, c.lifetime)
		if err != nil || !d.Bars[0].End.Equal(end(c.want)) {
			t.Errorf("%+v: %+v, %v", c, d, err)
		}
	}
	b := twoDynamicBars.Bars[0]
	if b.InForce(b.Start.Add(-1)) || !b.InForce(b.Start) || !b.InForce(b.End.Add(-1)) || b.InForce(b.End) {
		t.Error("a bar must hold from its start until just before its end")
	}
}

func TestDynamicBarsAreEditedOnACopy(t *testing.T) {
	again, _ := twoDynamicBars.Add(DynamicBar{Caller: "SIP:bob@IMS.example", Start: barStart, Reason: "again"}, 0)
	if len(again.Bars) != 2 || again.Bars[1].Reason != "again" {
		t.Errorf("barred again: %+v", again)
	}
	byPosition, _ := twoDynamicBars.RemoveAt(0)
	for i, d := range []DynamicBarring{byPosition, twoDynamicBars.Prune(barStart.Add(time.Hour))} {
		if len(d.Bars) != 1 || d.Bars[0] != twoDynamicBars.Bars[1] {
			t.Errorf("removal %d left %+v", i, d)
		}
	}
	if d := twoDynamicBars.Prune(barStart.Add(-time.Hour)); len(d.Bars) != 2 {
		t.Error("a bar that is yet to start was pruned")
	}
	if _, err := twoDynamicBars.RemoveAt(2); err == nil {
		t.Error("a third of two bars was removed")
	}
	checkOwnItem(t, ParseDynamicBarring, twoDynamicBars, twoDynamicBarsXML)
}

func TestRestrictedCallerIsNeverShown(t *testing.T) {
	if shown := fmt.Sprint(twoDynamicBars.ForServedUser()); strings.Contains(shown, "4930123456") || strings.Contains(shown, "secret") ||
		!strings.Contains(shown, "<sales>") || !strings.Contains(shown, "bob") {
		t.Errorf("the served user sees %s", shown)
	}
	if guessed, _ := twoDynamicBars.Add(DynamicBar{Caller: "tel:+4930123456", Start: barStart}, 0); len(guessed.Bars) != 3 {
		t.Error("barring a guessed number shows that it was the anonymous caller")
	}
	if _, err := ParseDynamicBarring([]byte(strings.Replace(twoDynamicBarsXML, "123456", "123456x", 1))); err == nil ||
		strings.Contains(err.Error(), "123456") {
		t.Errorf("a malformed caller gives %v", err)
	}
}

func TestDynamicBarsThatAreRefused(t *testing.T) {
	const caller = "tel:+4930123456"
	for want, b := range map[string]DynamicBar{
		"must be a SIP URI":   {Start: barStart},
		"needs a start":       {Caller: caller},
		"not after its start": {Caller: caller, Start: barStart, End: barStart},
		"one line":            {Caller: caller, Start: barStart, Reason: "a\nb"},
		"at most 100":         {Caller: caller, Start: barStart, Reason: strings.Repeat("a", 101)},
	} {
		if _, err := twoDynamicBars.Add(b, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	var d DynamicBarring
	for i := range 201 {
		var err error
		d, err = d.Add(DynamicBar{Caller: identity.Public(fmt.Sprint(caller, i)), Start: barStart}, 0)
		if (err != nil) != (i == 200) {
			t.Fatalf("bar %d: %v", i+1, err)
		}
	}
}
