package console_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func TestFindByAnyIdentity(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleOperate, "")
	d.get("subscribers").submit("add", "number=+49 40 654321", "imsi=001010000000002", "identities=sip:bob@ims.example").
		want(200, "Added +4940654321.")
	s.Add(provision.Settings{Number: "+4989200300", AddPrivate: []identity.Private{"carol@ims.example"}})
	for want, texts := range map[string][]string{
		"+4940654321": {"+49 (40) 654-321", "4940654321", "tel:+4940654321", "sip:bob@ims.example", " bob@ims.example ", "imsi:001010000000002",
			"001010000000002"},
		"+4989200300": {"carol@ims.example", "impi:carol@ims.example"},
	} {
		for _, text := range texts {
			d.get("find?q="+url.QueryEscape(text)).want(200, want+" · Shush", "Operator bars")
		}
	}
	d.get("find?q=4940654322").want(404, "+4940654322 is not a subscriber; check the number", "Look in the history")
	d.get("find?q=nobody@ims.example").want(404, "No subscriber has the identity")
	d.get("find?q=040654321").want(400, "no country code")
}

func TestBars(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleOperate, "")
	bars := func() []odb.Bar {
		p, err := s.HSS.Provision.Subscriber(t.Context(), number)
		if err != nil {
			t.Fatal(err)
		}
		return p.Bars
	}
	p := d.get(anna).submit("bar", "category=outgoing-roaming", "reason=Debt", "note=invoice 1042", "until=2090-01-31").
		want(200, "barred: outgoing-roaming", "no AS is subscribed", "desk (console)")
	if b := bars()[0]; b.Reason != "debt" || b.Note != "invoice 1042" || b.Author != "desk" ||
		!b.Until.Equal(time.Date(2090, 2, 1, 0, 0, 0, 0, time.Local)) {
		t.Errorf("the bar is %+v", b)
	}
	d.get(anna).want(200, "!Barred:") // a notice is shown once
	p.submit("bar", "category=outgoing-roaming", "reason=debt", "note=invoice 1042", "until=2090-01-31").want(200, "Nothing has changed")
	p.submit("bar", "category=outgoing", "until=31.2.2090").want(400, "is not a date")
	p.submit("bar", "category=outgoing", "until=2090-01-31", "for=1h").want(400, "exclude each other")
	p.submit("bar", "category=outgoing", "note="+strings.Repeat("x", 70_000)).want(413, "larger than the limit")

	// A refused form keeps what was typed, so one tick is all that is missing.
	p = p.submit("bar", "category=outgoing-international", "reason=debt", "for=48h").want(409, "Tick Widen").submit("bar", "widen=on").
		want(200, "barred: outgoing ")
	p = p.submit("lift", "note=paid").want(200, "Lifted the bar outgoing-", "paid")
	if left := bars(); len(left) != 1 {
		t.Fatalf("after lifting one of two bars: %+v", left)
	}
	p.submit("lift").want(200, "no operator bar")
	p.submit("bar", "category=incoming", "for=48h").want(200, "ends")
	if b := bars()[0]; b.Reason != "manual" || b.Until.Sub(b.Since).Round(time.Hour) != 48*time.Hour {
		t.Errorf("the bar is %+v", b)
	}
	p.submit("bar", "category="+odb.Operator1.String()).want(200, "refuses no call for it")
}

func TestOwnBarring(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleOperate, "")
	const abroad, caller = anna + "&try=to&party=0033123456789", anna + "&try=from&party=%2B4940123456"

	// The call is tried again after each change.
	p := d.get(abroad).want(200, "Allowed.").submit("activate", "program=boic", "service=speech").
		want(200, "Refused by the subscriber's own barring, with SIP 603")
	d.get(abroad+"&service=sms").want(200, "Allowed.")
	d.get(abroad+"&roaming-in=FR").want(200, "Allowed.", "roaming in FR")
	p.submit("deactivate").want(200, "Allowed.", "No program is active")
	p = p.submit("activate", "program=baoc").want(200, "Refused")
	p.submit("list-party", "allow=on", "direction=outgoing", "party=+33123456789").want(200, "Allowed.").submit("remove-rule").
		want(200, "Refused")
	d.get(caller).submit("list-party", "party=+4940123456").want(200, "Refused").submit("remove-rule").want(200, "Allowed.")
	p.submit("activate", "program=acr")
	d.get(caller+"&anonymous=on").want(200, "SIP 433")
	d.get(anna+"&try=to&party=112").want(200, "as an emergency call")
	d.get(anna+"&try=to&party=").want(200, "The other party is missing")

	if refused := p.submit("password", "password=98765").want(400); strings.Contains(refused.html, "98765") {
		t.Error("the page repeats the password")
	}
	p.want(200, "Controlled by the provider").submit("password", "password=1234").want(200, "Controlled by the subscriber")

	as := s.AS("as.ims.example")
	item := as.Read(user, shprofile.DynamicBarringItem)
	item.SequenceNumber++
	item.ServiceData = shprofile.DynamicBarring{Bars: []shprofile.DynamicBar{{Caller: "tel:+4940123456", Start: time.Now().Add(-time.Hour),
		Restricted: true}}}.Document()
	if err := as.Write(user, item); err != nil {
		t.Fatal(err)
	}
	d.get(caller).want(200, "Refused", "do not tell the subscriber").submit("unlist-party").want(200, "Allowed.", "!Barred during a call")
}

func TestGroups(t *testing.T) {
	t.Parallel()
	d := signedIn(t, newServer(t), "desk", change.RoleOperate, "")
	const call = anna + "&try=to&party=%2B4940123456"
	group := d.get("groups").submit("create", "name=sales", "interlock=nonsense", "note=floor 3").want(400).
		submit("create", "interlock=0441:00C8").want(200, "Created the group sales", "floor 3", "0 members")

	p := d.get(call).submit("join", "group=sales", "index=7", "preferential=on", "service=speech").want(200, "index 7 · speech · preferential")
	p = p.submit("access", "outgoing=none").
		want(200, "Outgoing access: none · incoming access: allowed", "within the group sales, with the interlock 0441:00C8")
	p = p.submit("access", "incoming=barred").want(200, "Outgoing access: none · incoming access: barred")
	p.submit("leave").want(200, "In no group.")

	group = group.submit("join", "who=4930123456", "index=2", "restriction=outgoing-barred").
		want(200, "1 member", "index 2 · all services · outgoing-barred")
	group = group.submit("set", "name=field", "manager=Finance").want(200, "Changed the group field", "Finance", "floor 3", "0441:00C8")
	d.get("groups").want(200, "field", "1 member")
	group.submit("leave").want(200, "0 members").submit("delete").want(200, "Deleted the group field", "No groups.")
}

func TestDelivery(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleOperate, "")
	slow, refusing := s.AS("slow.ims.example").Watch(user, shprofile.ODBInformation),
		s.AS("refusing.ims.example").Watch(user, shprofile.ODBInformation)
	d.get(anna).submit("bar", "category=outgoing").want(200, "slow.ims.example did not confirm at once", "pending", "!up to date")
	d.get(anna+"&try=to&party=110").want(200, "slow.ims.example had not confirmed the latest IMS-ODB-Information")
	d.get("peers").want(200, "backlog of 1", "slow.ims.example lacks IMS-ODB-Information of "+user)
	d.get("").want(200, "2 Pushes not confirmed", "1 Subscribers")

	slow.Confirm()
	refusing.Next().Answer(&sh.Error{Result: sh.UserDataNotRecognized})
	if _, err := s.HSS.Provision.Await(t.Context(), change.Order{Wait: time.Minute}, number); err != nil {
		t.Fatal(err)
	}
	d.get(anna).want(200, "slow.ims.example IMS-ODB-Information up to date", "refused", "5100", "!pending")
	d.get("peer?host=slow.ims.example").want(200, "Subscribe IMS-ODB-Information", "2001", "!backlog")
	if p := d.get("").want(200, "Sh requests peak", "Mean push delay peak"); strings.Count(p.html, "<rect ") < 2 {
		t.Error("a chart has no column")
	}
}

func TestListsAreFilteredAndPaged(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleOperate, "")
	d.get(anna).submit("bar", "category=outgoing", "reason=debt", "note=invoice 1042")
	for i := range 50 {
		s.Add(provision.Settings{Number: fmt.Sprint("+49407000", 10+i)})
	}
	d.get("subscribers").want(200, number, "!+4940700059").next().want(200, "+4940700059", "!"+number, "!Next page")
	d.get("subscribers?reason=debt").want(200, "outgoing (debt)", "!+49407")
	d.get("subscribers?barred=on").want(200, number, "!+49407")
	d.get("history?author=tester").want(200, "+4940700059", "!"+number).next().want(200, number, "!invoice 1042", "!Older changes")
	d.get("history?reason=debt").want(200, "invoice 1042", "!+49407")
	d.get("history?who=4930123456&since=2020-01-01&until=2090-01-01").want(200, "invoice 1042", "!+49407")
	d.get("history?until=2020-01-01").want(200, "No changes.")
	d.get("history?since=yesterday").want(400, "is not a date", "First day")
}

func TestOnlyAnAdminSeesFormerOwners(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	desk, admin := signedIn(t, s, "desk", change.RoleOperate, ""), signedIn(t, s, "root", change.RoleAdmin, "")
	desk.get(anna).submit("bar", "category=outgoing", "note=invoice 1042")
	if _, err := s.HSS.Provision.DeleteSubscriber(t.Context(), nodetest.Now, number); err != nil {
		t.Fatal(err)
	}
	s.Add(provision.Settings{Number: number})
	desk.get(anna).want(200, "!invoice 1042")
	desk.get("history?who=4930123456&former=on").want(403, "!invoice 1042", "!Former holders too")
	admin.get("history?who=4930123456&former=on").want(200, "invoice 1042", "Former holders too")
}
