package ut_test

import (
	"net/http"
	"strings"
	"testing"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
)

func TestBarringPassword(t *testing.T) {
	h := lab(t).alice()
	h.provision(provisioned)
	h.setBarringPassword(alice, "7391")
	right, wrong, a := h.withPassword("7391"), h.withPassword("8462"), ruleAt(incoming, "a")

	h.get(incoming+"/@password-required").is(200, `"true"`)
	h.put(a, rule("a", "")).is(409, "<extension><password-required", "phrase=")
	handset{h.network, alice, "tel:+4930111111"}.put(a, rule("a", "")).is(409, "<incorrect-xui-format")
	wrong.put(a, rule("a", "")).is(409, "<incorrect-password", "blocked: 3")
	if h.active(barring.BAIC) {
		t.Fatal("barring changed without the password")
	}
	h.put("", strings.Replace(h.get("").body, `diversion active="true"`, `diversion active="false"`, 1)).is(200) // no barring
	right.put(a, rule("a", "")).is(201)
	h.delete("").is(409, "<password-required")
	h.put(incoming+"/@active", `"false"`).is(409, "<password-required")
	right.put(incoming+"/@password-required", `"false"`).is(409, "<constraint-failure")
	lacks(t, string(h.stored().ServiceData), "password")

	for _, text := range []string{"blocked: 3", "blocked: 2", "blocked: 1", "is blocked after four"} {
		wrong.delete(a).is(409, "<incorrect-password", text)
		h.Restart()
	}
	right.delete(a).is(409, "is blocked after four")
	h.delete(a).is(409, "is blocked after four")
	h.setBarringPassword(alice, "7391")
	right.delete(a).is(200)
	lacks(t, h.log.String(), ":7391@", ":8462@")
}

func TestTheOperatorsDocumentCanDemandAPassword(t *testing.T) {
	h := lab(t).alice()
	h.provision(strings.Replace(provisioned, `tariff="7"`, `password-required="true"`, 1))
	h.withPassword("0000").put(incoming, `<incoming-communication-barring active="false"/>`).is(409, "controlled by the provider")
	h.setBarringPassword(alice, "0000")
	h.withPassword("0000").put(incoming, `<incoming-communication-barring active="false"/>`).is(200)
	has(t, string(h.stored().ServiceData), `password-required="true"`)
}

func TestPOSTChecksAndChangesThePassword(t *testing.T) {
	n := lab(t)
	n.setBarringPassword(bob, "7391")
	post := func(password, body string) answer {
		return handset{n, bob, "sip:+4930222222@home1.net"}.withPassword(password).do(http.MethodPost, "", body)
	}
	change := func(password string) string {
		return simservs("<password-change><new-password>" + password + "</new-password></password-change>")
	}
	post("7391", "").is(200)
	post("7391", "<password-change/>").is(200)
	post("8462", "").is(409, "<incorrect-password")
	post("8462", change("5555")).is(409, "blocked: 2")
	post("", change("5555")).is(409, "<password-required")
	post("7391", change("55")).is(409, "four digits")
	post("7391", change("")).is(409, "<schema-validation-error")
	post("7391", "<password-change><5555>").is(409, "<schema-validation-error")
	post("7391", change("5555")).is(200)
	post("7391", "").is(409, "<incorrect-password")
	post("5555", "").is(200)
}

func TestDialledCodes(t *testing.T) {
	n := lab(t)
	n.setBarringPassword(alice, "7391")
	as := n.AS("as.ims.example").Watch(alice, shprofile.MMTelServices)
	dial := func(user, code string) answer {
		got := n.send(http.MethodPost, "/root/shush/dial", code, "X-3GPP-Asserted-Identity", `"`+user+`"`, "Content-Type", "text/plain")
		has(t, got.Header.Get("Content-Type"), "text/plain")
		return got
	}
	dial(alice, "*33*7391#").is(200, "is activated")
	as.Confirm()
	if !n.active(barring.BAOC) {
		t.Error("the code barred nothing")
	}
	if last := n.history()[0]; last.Author != alice || last.Door != "ut" {
		t.Errorf("the history has %+v", last)
	}
	dial("sip:+4930111111@home1.net;user=phone", "*#33#\r\n").is(200, "is active")
	dial(alice, "#33*8462#").is(409, "Wrong password")
	n.alice().withPassword("8462").delete("").is(409, "blocked: 2") // one counter for both ways
	dial(alice, "*21*123#").is(400)
	dial(alice, "*33*7391").is(400)
	dial("sip:nobody@home1.net", "*#33#").is(404)
	dial(string(shprofile.NetworkIdentity), "*#33#").is(404)
	n.send(http.MethodPost, "/shush/dial", "*#33#").is(403)
	n.send(http.MethodGet, "/shush/dial", "", "X-3GPP-Asserted-Identity", alice).is(405)
	n.bar(odb.ServiceManagement)
	dial(alice, "#33*7391#").is(403, "barred")
	lacks(t, n.log.String(), "*7391", "*8462")
}
