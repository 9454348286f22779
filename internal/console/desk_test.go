package console_test

import (
	"fmt"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

// These tests work in the browser as a support desk does, while others change the same data.

const notice = "main > .notice[role=status]:not(#stale)"

// shift is a browser that is signed in to a server of its own.
type shift struct {
	*browser
	*nodetest.Server
}

func newShift(t *testing.T) shift {
	t.Helper()
	s := shift{newBrowser(t), newServer(t)}
	s.signInAs("desk")
	return s
}

func (s shift) signInAs(name string) {
	s.t.Helper()
	s.visit("sign-in")
	s.send("main", "token="+s.Token(name, change.RoleAdmin, ""))
}

func (s shift) visit(path string) {
	s.t.Helper()
	s.open(s.Node.Server().HTTP + "/console/" + path)
}

// must takes the results of a change that is made elsewhere.
func (s shift) must(_ any, err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s shift) bar(category odb.Category, reason odb.Reason) {
	s.t.Helper()
	s.must(s.HSS.Provision.Bar(s.t.Context(), nodetest.Now, number,
		provision.BarRequest{Categories: odb.SetOf(category), Reason: reason}))
}

// group makes the group sales.
func (s shift) group(members ...change.Who) {
	t := s.t
	t.Helper()
	sales := cug.Group{Name: "sales", Interlock: interlock(t, "0441:00C8"), Manager: "first\nfloor"} // a field drops the line break
	s.must(s.HSS.Provision.CreateGroup(t.Context(), nodetest.Now, sales))
	for _, who := range members {
		s.must(s.HSS.Provision.JoinGroup(t.Context(), nodetest.Now, who,
			provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 1}}))
	}
}

func interlock(t *testing.T, text string) cug.Interlock {
	t.Helper()
	i, err := cug.ParseInterlock(text)
	if err != nil {
		t.Fatal(err)
	}
	return i
}

func TestTryingAgainAsksAgain(t *testing.T) {
	s := newShift(t)
	s.visit(anna)
	s.send("#try", "party=+4940123456")
	s.send("#try")
	s.shows("#verdict", "Allowed")
	s.bar(odb.Outgoing, "fraud")
	s.send("#try")
	s.shows("#verdict", "Refused by an operator bar")
	s.shows("#bars .rows", "fraud")
	s.shows(".heading", "barred: outgoing")
}

func TestAMembershipIsEdited(t *testing.T) {
	s := newShift(t)
	s.group()
	s.visit(anna)
	s.send("#join", "group=sales", "index=7", "restriction=incoming-barred", "service=speech", "service=fax")
	s.send("#groups .edit", "preferential=on")
	s.shows("#groups .rows", "index 7 · speech fax · incoming-barred · preferential")

	s.send("#join", "group=Sales", "index=7", "preferential=on")
	s.shows("#join .refusal", "is in the group sales already; use Edit")

	s.visit("group?group=sales")
	moved := provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 9, Restriction: cug.IncomingBarred}, Preferential: true}
	s.must(s.HSS.Provision.JoinGroup(t.Context(), nodetest.Now, number, moved))
	s.send(".edit", "restriction=outgoing-barred")
	s.shows(".edit .refusal", "cannot be both preferential and outgoing-barred")
	s.send(".edit", "preferential=on") // which takes the tick away
	s.shows(".rows", "index 9 · all services · outgoing-barred · outgoing access")

	s.must(s.HSS.Provision.LeaveGroup(t.Context(), nodetest.Now, number, "sales"))
	s.send(".edit", "index=3")
	s.shows("main > [role=alert]", "is no longer in the group sales")
	s.shows("main", "0 members")
}

func TestAnOldPageRevertsNothing(t *testing.T) {
	s := newShift(t)
	s.group(number)
	s.visit("group?group=sales")
	elsewhere := provision.GroupSettings{Interlock: new(interlock(t, "0441:00C9")), Manager: new("Finance")}
	s.must(s.HSS.Provision.SetGroup(t.Context(), nodetest.Now, "sales", elsewhere))
	s.send("#set", "name=no such name!") // what the form began with outlasts a refusal
	s.send("#set", "name=sales", "note=floor 3")
	s.shows(notice, "note: floor 3")
	s.shows("dl", "0441:00C9")
	s.shows("dl", "Finance")

	s.visit(anna)
	s.must(s.HSS.Provision.SetAccess(t.Context(), nodetest.Now, number, provision.Access{Outgoing: new(cug.OutgoingPerCall)}))
	s.send("#access", "incoming=barred")
	s.shows("#groups", "Outgoing access: per-call · incoming access: barred")
}

func TestADoubleClickIsOneSubmission(t *testing.T) {
	s := newShift(t)
	s.visit(anna)
	s.fill("#bar", "category=outgoing")
	s.submitTwice("#bar button")
	s.shows(notice, "Barred: all outgoing calls")

	s.send("#list-party", "party=+4940111111")
	s.send("#list-party", "party=+4940222222")
	before := changes(t, s.Server)
	s.submitTwice("#own [name=rule]")
	s.shows(notice, "removed (was bars incoming calls from +4940111111")

	// A fast server has the next page up before the second click.
	s.mouse("#own [name=rule]", 2)
	s.shows("#own .rows", "+4940222222")
	if made := changes(t, s.Server) - before; made != 1 {
		t.Errorf("a double click made %d changes", made)
	}
}

func TestWidenSaysWhatIsBarred(t *testing.T) {
	s := newShift(t)
	s.bar(odb.OutgoingInternational, "manual")
	s.visit(anna)
	s.send("#bar", "category=outgoing-roaming")
	s.shows("#bar .refusal", "Tick Widen to keep both, which at a vendor's AS bars all outgoing calls")
	s.send("#bar", "widen=on")
	s.shows(notice+" strong", "Barred: outgoing calls while outside the home country")
	s.shows(notice, "and so bars all outgoing calls")
}

func TestAChangeIsToldInWords(t *testing.T) {
	s := newShift(t)
	s.visit(anna)
	s.send("#activate", "program=acr")
	s.send("#own .rows")
	for _, place := range []string{notice, "#history"} {
		s.until(fmt.Sprintf(`/acr: .*(removed|off)/.test(document.querySelector(%q + " .differences").textContent)`, place))
	}
	s.until("!document.querySelector('del, s')")
}

func TestAPhoneShowsTheOutcome(t *testing.T) {
	s := newShift(t)
	s.emulate(phone, "light")
	s.group()
	s.bar(odb.OutgoingInternational, "manual")
	s.visit(anna)
	s.send("#join", "group=nobody", "index=1")
	s.shows("#join .refusal", "There is no group nobody; Groups lists those there are")
	s.onScreen("#join .refusal", "#join [name=group]", "#join button")
	s.screenshot("refused-phone")
	s.send("#bar", "category=outgoing-roaming")
	s.onScreen("#bar .refusal", "#bar [name=category]", "#bar [name=widen]")

	s.send("#try", "party=+33123456789")
	s.onScreen("#verdict")
	s.send("#bars .rows")
	s.shows("#retried", "Allowed")
	s.onScreen(notice, "#retried")
	s.screenshot("retried-phone")
	s.send("#try", "roaming-in=Atlantis")
	s.onScreen("#try [role=alert]", "#try [name=roaming-in]")
}

func TestTheLadderLaysOutXML(t *testing.T) {
	s := newShift(t)
	as := s.AS("as.ims.example").Watch(user, shprofile.ODBInformation)
	s.visit("ladder")
	s.shows("#ladder-state", "live")
	s.bar(odb.Outgoing, "debt")
	as.Confirm()
	s.shows("#rungs", "PNA")
	s.click("#rungs summary:has([aria-label^=PNR])")
	s.shows("#rungs", "\n  <RepositoryData>\n    <ServiceIndication>IMS-ODB-Information</ServiceIndication>\n")
	s.screenshot("pnr")
	s.emulate(phone, "dark")
	s.until("document.documentElement.scrollWidth <= 375")
	s.screenshot("pnr-phone")
}

func TestAGroupCallIsJudgedAsTheRealOne(t *testing.T) {
	const fellow = "+4940654321"
	s := newShift(t)
	s.Add(provision.Settings{Number: fellow})
	s.group(number, fellow)
	closed := provision.Access{Outgoing: new(cug.OutgoingNone), Incoming: new(cug.IncomingNotAllowed), Preferential: new(cug.Name("sales"))}
	for _, who := range []change.Who{number, fellow} {
		s.must(s.HSS.Provision.SetAccess(t.Context(), nodetest.Now, who, closed))
	}
	s.Add(provision.Settings{Number: "+4989200300"})
	s.visit(anna)
	s.send("#try", "party=+4989200300")
	s.shows("#verdict", "Refused by a closed user group at the callee +4989200300, with SIP 403")
	s.screenshot("group-call")
	s.send("#try", "party=+33123456789")
	s.shows("#verdict.warn", "Only for members: the call leaves within the group sales")
	s.send("#try", "try=from", "party="+fellow)
	s.shows("#verdict", "Allowed, as a cug call")

	s.must(s.HSS.Provision.SetAccess(t.Context(), nodetest.Now, fellow, provision.Access{Preferential: new(cug.Name(""))}))
	s.send("#try")
	s.shows("#verdict", "Refused by a closed user group at the caller "+fellow)
	s.send("#try", "group=sales")
	s.shows("#verdict", "Allowed, as a cug call")
}

func TestALongerEndStaysUntilItIsReplaced(t *testing.T) {
	const end = "2090-02-01 00:00:00 IST"
	s := newShift(t)
	s.visit(anna)
	for _, c := range []struct{ form, card, field string }{
		{"#bar", "#bars", "category=outgoing"},
		{"#list-party", "#own", "party=+4940123456"},
	} {
		s.send(c.form, c.field)
		s.send(c.form, c.field, "until=2090-01-31")
		s.shows(notice, "lasts longer, and stays")
		s.until(fmt.Sprintf("!document.querySelector(%q).innerText.includes('2090')", c.card+" .rows"))
		s.shows(notice+" button", end)
		s.screenshot("longer-" + c.card[1:])
		s.send(notice)
		s.shows(c.card+" .rows", end)

		s.send(c.form, c.field, "until=2090-01-31")
		s.shows(notice, "it was so already")
	}
}

func TestARuleThatHasEndedIsMarked(t *testing.T) {
	s := newShift(t)
	as := s.AS("as.ims.example")
	party, err := barring.ParseParty("+4940123456", "")
	s.must(party, err)
	item := shprofile.Item{ServiceIndication: shprofile.MMTelServices, SequenceNumber: 1}
	past := barring.Period{Until: time.Date(2020, 1, 31, 18, 30, 0, 0, time.UTC)}
	item.ServiceData, err = barring.Block(nil, barring.Incoming, party, past)
	s.must(item, err)
	s.must(item, as.Write(user, item))
	s.visit(anna)
	s.shows("#own .rows", "ended Bars incoming calls from +4940123456, until 2020-02-01 00:00:00 IST")
	s.shows("#history", "until 2020-02-01 00:00:00 IST")
	s.screenshot("ended")
}

func TestEachNoteKeepsItsAuthor(t *testing.T) {
	s := newShift(t)
	s.visit(anna)
	s.send("#bar", "category=outgoing", "note=lost in a taxi")
	s.signInAs("night")
	s.visit(anna)
	s.send("#bar", "category=outgoing", "note=police report 17")
	s.shows("#bars .note:nth-of-type(1)", "lost in a taxi desk")
	s.shows("#bars .note:nth-of-type(2)", "police report 17 night")
	s.screenshot("notes")
}
