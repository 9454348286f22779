package ut_test

import (
	"testing"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/node/nodetest"
)

func TestCallsCannotBeDivertedToTheBlocklist(t *testing.T) {
	to := func(target string) string {
		return `<cp:rule id="cf"><cp:actions><forward-to><target>` + target + `</target></forward-to></cp:actions></cp:rule>`
	}
	h := lab(t).alice()
	h.provision(provisioned)
	list, irsf := blocklist.Service{Core: h.HSS.Core}, blocklist.Request{Reason: "irsf"}
	if _, err := list.Add(t.Context(), nodetest.Now, irsf, []string{"+882*"}); err != nil {
		t.Fatal(err)
	}
	h.put(ruleAt(divert, "cf"), to("tel:+33123456789")).is(201)
	h.put(ruleAt(divert, "cf"), to("tel:008821612345678;phone-context=home1.net")).is(403)
	if _, err := list.Remove(t.Context(), nodetest.Now, irsf, []string{"+882*"}); err != nil {
		t.Fatal(err)
	}
	h.put(ruleAt(divert, "cf"), to("tel:008821612345678;phone-context=home1.net")).is(200)
}
