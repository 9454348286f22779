package console_test

import (
	"net/http"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
)

// withPolicy declares the reasons debt and irsf, and the plan prepaid.
func withPolicy(t *testing.T) *nodetest.Server {
	t.Helper()
	s := newServer(t)
	admin, bearer := stranger(t, s), "Bearer "+s.Token("admin", change.RoleAdmin, "")
	for path, body := range map[string]string{
		"reasons/debt":  `{"allow":["+498001234567"],"redirect":"sip:pay@ivr.example","note":"unpaid <b>"}`,
		"reasons/irsf":  `{}`,
		"plans/prepaid": `{"categories":["premium-information"],"programs":["boic"]}`,
	} {
		admin.send(http.MethodPut, "../v1/"+path, body, "Authorization", bearer, "Content-Type", "application/json").want(200)
	}
	return s
}

func TestADebtorAtTheDesk(t *testing.T) {
	t.Parallel()
	d := signedIn(t, withPolicy(t), "desk", change.RoleOperate, "")
	p := d.get(anna).want(200, "debt allows +498001234567 · sends refused calls to sip:pay@ivr.example", "irsf allows no party")
	p.submit("bar", "category=outgoing", "reason=dept").want(400, "did you mean debt?", "choose one from the list")
	p = p.submit("bar", "category=outgoing", "reason=debt").want(200, "Barred")

	d.get(anna+"&try=to&party=%2B498001234567").want(200, "Allowed.", "the reason debt allows")
	d.get(anna+"&try=to&party=%2B4940123456").want(200, "Redirected", "sends it to sip:pay@ivr.example")

	p.submit("lift", "hold=72h").want(200, "No bars.", "No list sets this reason's bars again before", "hold No list sets bars for debt")
	d.get("policy").want(200, "unpaid <b>", "debt outgoing desk 0 in force · 1 set · 1 lifted")
	d.get("policy?since=2090-01-01").want(200, "!1 set")
	d.get("policy?since=2090-01-01&until=2080-01-01").want(400, "swap the two times", "prepaid")
}

func TestABarThatStartsLater(t *testing.T) {
	t.Parallel()
	d := signedIn(t, newServer(t), "desk", change.RoleOperate, "")
	d.get(anna).submit("bar", "category=outgoing", "since=2090-03-01", "for=48h").
		want(200, "no operator bar", "starts 2090-03-01 00:00:00 IST · ends 2090-03-03 00:00:00 IST", "!no AS is subscribed to this data").
		submit("lift").want(200, "!starts 2090")
}

func TestThePlanIsShownAndSet(t *testing.T) {
	t.Parallel()
	d := signedIn(t, withPolicy(t), "desk", change.RoleOperate, "")
	old := d.get(anna).want(200, "!plan: prepaid")
	p := d.get(anna).submit("plan", "plan=prepaid").want(200, "barred: premium-information plan: prepaid", "!Lift…")
	old.submit("plan").want(200, "Nothing has changed", "plan: prepaid not-registered")
	d.get("policy").want(200, "prepaid bars premium-information boic 1 member")
	p.submit("plan", "plan=none").want(200, "+4930123456 no operator bar not-registered")
}

func TestTheBlocklistsPage(t *testing.T) {
	t.Parallel()
	s := withPolicy(t)
	d, other := signedIn(t, s, "fraud", change.RoleOperate, "irsf"), signedIn(t, s, "billing", change.RoleOperate, "debt")
	p := d.get("blocklist").want(200, "No entries.")
	p.submit("add", "pattern=+88 2*", "note=<i>spike").want(200, "Closed to everyone: calls to +882*.", "Calls to +882* irsf <i>spike")
	p.submit("add", "pattern=+882*", "for=1h").want(200, "The earlier entry lasts longer", "!· ends").
		submit("add").want(200, "· ends")
	p.submit("add", "pattern=+2431234567", "incoming=on").want(200, "Calls from +2431234567")
	p.submit("add", "pattern=no number").want(400, "no number")

	d.get(anna+"&try=to&party=%2B88212345678").want(200, "Refused by the blocklist", "+882*, reason irsf, set by fraud: <i>spike")
	d.get("blocklist?match=%2B33123456789").want(200, "No entry matches.")
	other.get("blocklist").want(200, "+882*", "!Remove").forge("do=remove&reason=irsf&pattern=%2B882*").want(403, "Calls to +882*")

	d.get("blocklist?match=%2B2431234567").want(200, "!Calls to +882*").submit("remove").want(200, "Removed", "No entry matches.")
	d.get("blocklist").submit("remove").want(200, "No entries.")
}
