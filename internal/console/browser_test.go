package console_test

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
)

func (b *browser) signIn(url, token string) {
	b.t.Helper()
	b.open(url)
	b.until("document.activeElement.name == 'token'")
	b.screenshot("sign-in")
	b.press(token + enter)
	b.shows("header", "Sign out")
}

func TestADeskBarsByKeyboardAndWatches(t *testing.T) {
	s := newServer(t)
	as, b := s.AS("as.ims.example").Watch(user, shprofile.ODBInformation), newBrowser(t)
	b.signIn(s.Server().HTTP, s.Token("desk", change.RoleAdmin, ""))
	b.press("/+49 30 123456" + enter)
	b.shows("h1", number)

	const note = "<img src=x onerror=alert(1)>"
	b.press(tab + enter) // the link that skips to the content
	for range 10 {
		if b.press(tab); b.holds("document.activeElement.matches('#bar summary')") {
			break
		}
	}
	b.press(enter + tab + "Al" + tab + "debt" + tab + note + enter)
	b.shows("#bars", note)
	b.shows("#standings", "pending")
	b.screenshot("barred")
	b.until("window.notReloaded = true")
	as.Confirm()
	b.shows("#standings", "up to date")
	b.until("window.notReloaded")

	b.click("#try [name=party]")
	b.press("0033123456789" + enter)
	b.shows("#verdict", "Refused by an operator bar, with SIP 603")

	b.click("a[href^='/console/ladder?who']")
	b.shows("#ladder-state", "live")
	as.Read(user, shprofile.ODBInformation)
	b.shows("#rungs", "2001")
	b.click("#rungs summary")
	b.shows("#rungs", "<ServiceIndication>IMS-ODB-Information")
	b.click("#pause")
	b.shows("#ladder-state", "paused")
	b.checkLog()

	b.open(s.Server().HTTP + "/console/" + anna)
	b.until(`document.body.append(Object.assign(document.createElement("script"), {text: "window.injected = true"})) || true`)
	if b.holds("window.injected") {
		t.Error("the policy lets a script in the page run")
	}
	s.Stop()
	b.shows("#stale", "the server does not answer")
}

// stayingDemo runs `shush demo --stay`, and returns what it prints under each name.
func stayingDemo(t *testing.T) map[string]string {
	demo := exec.Command(testenv.Shush(t), "demo", "--stay")
	demo.Stderr = os.Stderr
	out, err := demo.StdoutPipe()
	if err == nil {
		err = demo.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	printed := map[string]string{}
	t.Cleanup(func() {
		_ = demo.Process.Signal(os.Interrupt)
		if err := demo.Wait(); err != nil {
			t.Errorf("the demo ended with %v", err)
		}
		if _, err := os.Stat(printed["Commands"]); err == nil {
			t.Errorf("the demo has left %s", printed["Commands"])
		}
	})
	for lines := bufio.NewScanner(out); printed["Commands"] == ""; {
		if !lines.Scan() {
			t.Fatal("the demo did not stay")
		}
		if words := strings.Fields(lines.Text()); len(words) > 0 {
			printed[words[0]] = words[len(words)-1]
		}
	}
	return printed
}

func TestTheDemoOnADesktopAndAPhone(t *testing.T) {
	demo := stayingDemo(t)
	b := newBrowser(t)
	b.signIn(demo["Console"], demo["Token"])
	for _, page := range []struct{ name, path, says string }{
		{"subscribers", "subscribers", "outgoing-roaming (fraud)"},
		{"subscriber", anna + "&try=to&party=0033123456789", "Invoice 1042 is overdue"},
		{"behind", "subscriber?who=4989200300", "Not connected"},
		{"debtor", "subscriber?who=49711500600&try=to&party=08001234567", "Allowed."},
		{"redirected", "subscriber?who=49711500600&try=to&party=030123456", "sends it to sip:pay@ivr.ims.example"},
		{"blocklist", "blocklist", "Calls to +882*"},
		{"policy", "policy", "allows +498001234567"},
		{"groups", "groups", "2 members"},
		{"group", "group?group=sales", "preferential"},
		{"history", "history", "Unusual spending abroad"},
		{"peers", "peers", "backlog of 1"},
		{"peer", "peer?host=tas.ims.example", "Subscribe IMS-ODB-Information"},
		{"ladder", "ladder", "UDA"},
		{"overview", "", "Sh requests"},
	} {
		b.open(demo["Console"] + page.path)
		b.shows("main", page.says)
		b.emulate(desktop, "light")
		b.screenshot(page.name)

		b.until("document.querySelectorAll('details').forEach(d => d.open = true) || true")
		b.emulate(phone, "dark")
		b.screenshot(page.name + "-phone")
		for fault, sound := range map[string]string{
			"is wider than a phone":     "document.documentElement.scrollWidth <= 375",
			"has a field with no label": "[...document.querySelectorAll('input:not([type=hidden]), select')].every(e => e.labels.length || e.ariaLabel)",
			"has an id twice":           "new Set([...document.querySelectorAll('[id]')].map(e => e.id)).size == document.querySelectorAll('[id]').length",
		} {
			if !b.holds(sound) {
				t.Errorf("the page %s %s", page.name, fault)
			}
		}
	}
	b.checkLog()
}
