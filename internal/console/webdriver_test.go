package console_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
)

// A browser starts slowly on a busy machine.
const browserPatience = 2 * time.Minute

// The widths of screens.
const desktop, phone = 1240, 375

// enter and tab are keys as WebDriver writes them.
const enter, tab = "\ue007", "\ue004"

// browser is headless Chromium, driven by the W3C's WebDriver protocol.
type browser struct {
	t       *testing.T
	session string // its URL
}

type object = map[string]any

// sharedSession is that of the one browser, which lasts until the last test. Its tests are not parallel.
var sharedSession string

// newBrowser returns the browser on an empty page, as a desktop's.
func newBrowser(t *testing.T) *browser {
	t.Helper()
	if sharedSession == "" {
		sharedSession = startBrowser(t)
	}
	b := &browser{t, sharedSession}
	b.open("about:blank")
	b.devTools("Network.clearBrowserCookies", object{}, nil)
	b.emulate(desktop, "light")
	b.post("/se/log", object{"type": "browser"}, nil) // reading empties it
	t.Cleanup(func() { b.open("about:blank") })
	return b
}

func startBrowser(t *testing.T) (session string) {
	t.Helper()
	chromium, address := testenv.Program(t, "chromium"), testenv.FreeAddress(t)
	driver := exec.Command(testenv.Program(t, "chromedriver"), "--port="+strings.TrimPrefix(address, "127.0.0.1:"))
	driver.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := driver.Start(); err != nil {
		t.Fatal(err)
	}
	b := &browser{t, "http://" + address}
	testenv.AtExit(func() {
		_ = b.try(http.MethodDelete, "", nil, nil)
		_ = syscall.Kill(-driver.Process.Pid, syscall.SIGKILL) // with the browser, should it be left
		_ = driver.Wait()
	})
	b.await("chromedriver to listen", func() bool { return b.try(http.MethodGet, "/status", nil, nil) == nil })

	args := strings.Fields("--headless --disable-gpu --disable-quic --disable-dev-shm-usage --no-first-run --hide-scrollbars " +
		"--disable-background-networking --disable-component-update --disable-sync")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with it
	}
	var created struct{ SessionID string }
	b.post("/session", object{"capabilities": object{"alwaysMatch": object{
		"goog:chromeOptions": object{"binary": chromium, "args": args},
		"goog:loggingPrefs":  object{"browser": "WARNING"},
		"timeouts":           object{"implicit": browserPatience.Milliseconds()},
	}}}, &created)
	b.session += "/session/" + created.SessionID
	return b.session
}

func (b *browser) try(method, path string, in object, out any) error {
	var body []byte
	if in != nil {
		body, _ = json.Marshal(in)
	}
	request, err := http.NewRequest(method, b.session+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	response, err := (&http.Client{Timeout: 2 * browserPatience}).Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	var answer struct{ Value json.RawMessage }
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s %v: %s %.300s", path, in, response.Status, answer.Value)
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(answer.Value, out)
}

func (b *browser) post(path string, in object, out any) {
	b.t.Helper()
	if err := b.try(http.MethodPost, path, in, out); err != nil {
		b.t.Fatal(err)
	}
}

// await polls, since WebDriver has no events.
func (b *browser) await(what string, done func() bool) {
	b.t.Helper()
	for deadline := time.Now().Add(browserPatience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			var text string
			_ = b.try(http.MethodPost, "/execute/sync", object{"script": "return document.body.innerText", "args": []string{}}, &text)
			b.t.Fatalf("waited in vain for %s; the page says:\n%.3000s", what, text)
		}
	}
}

func (b *browser) open(url string) { b.t.Helper(); b.post("/url", object{"url": url}, nil) }

func (b *browser) click(selector string) {
	b.t.Helper()
	var element map[string]string
	b.post("/element", object{"using": "css selector", "value": selector}, &element)
	for _, id := range element {
		b.post("/element/"+id+"/click", object{}, nil)
	}
}

// run evaluates the body of a function of JavaScript.
func (b *browser) run(script string, out any, args ...any) {
	b.t.Helper()
	b.post("/execute/sync", object{"script": script, "args": append([]any{}, args...)}, out)
}

// fill opens the first form within an element, and sets fields given as name=value. A checkbox of that value is toggled.
func (b *browser) fill(within string, fields ...string) {
	b.t.Helper()
	b.run(`const form = document.querySelector(arguments[0] + " form");
		form.closest("details")?.setAttribute("open", "");
		for (const [name, value] of (arguments[1] ?? []).map((field) => field.split("="))) {
			const box = form.querySelector("[type=checkbox][name='" + name + "']");
			if (box) [...form.querySelectorAll("[name='" + name + "']")].find((e) => e.value == value).click();
			else form.elements[name].value = value;
		}`, nil, within, fields)
}

// send fills in a form, presses its button, and waits for the page that follows.
func (b *browser) send(within string, fields ...string) {
	b.t.Helper()
	b.fill(within, fields...)
	b.run("window.sent = true", nil)
	b.click(within + " form button")
	b.until("!window.sent")
}

// mouse clicks on an element as the nth click of a series.
func (b *browser) mouse(selector string, nth int) {
	b.t.Helper()
	var at object
	b.run(`const e = document.querySelector(arguments[0]);
		e.scrollIntoView({block: "center"});
		const box = e.getBoundingClientRect();
		return {x: box.x + box.width / 2, y: box.y + box.height / 2}`, &at, selector)
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.devTools("Input.dispatchMouseEvent", object{"type": kind, "x": at["x"], "y": at["y"], "button": "left", "clickCount": nth}, nil)
	}
}

// submitTwice has a button's form reach the server twice, as a double click does where no script prevents it.
// The page is that of the second time.
func (b *browser) submitTwice(button string) {
	b.t.Helper()
	b.run(`const button = document.querySelector(arguments[0]), form = button.form;
		const body = new URLSearchParams(new FormData(form, button));
		return fetch(form.action, {method: "POST", body}).then(() => window.sent = true)`, nil, button)
	b.click(button)
	b.until("!window.sent")
}

// onScreen waits until each element can be seen whole without scrolling.
func (b *browser) onScreen(selectors ...string) {
	b.t.Helper()
	for _, selector := range selectors {
		box := fmt.Sprintf("document.querySelector(%q).getBoundingClientRect()", selector)
		b.until("(box => box.height && box.top >= 0 && box.bottom <= innerHeight)(" + box + ")")
	}
}

// press types at whatever has the focus.
func (b *browser) press(keys string) {
	b.t.Helper()
	var actions []object
	for _, key := range keys {
		actions = append(actions, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	b.post("/actions", object{"actions": []object{{"type": "key", "id": "keyboard", "actions": actions}}}, nil)
}

// holds evaluates an expression of JavaScript. While a page is loading, none holds.
func (b *browser) holds(expression string) (is bool) {
	script := "return document.readyState == 'complete' && Boolean(" + expression + ")"
	return b.try(http.MethodPost, "/execute/sync", object{"script": script, "args": []string{}}, &is) == nil && is
}

func (b *browser) until(expression string) {
	b.t.Helper()
	b.await(expression, func() bool { return b.holds(expression) })
}

// shows waits until an element's visible text has a phrase.
func (b *browser) shows(selector, phrase string) {
	b.t.Helper()
	b.until(fmt.Sprintf("document.querySelector(%q).innerText.includes(%q)", selector, phrase))
}

func (b *browser) devTools(command string, params object, out any) {
	b.t.Helper()
	b.post("/goog/cdp/execute", object{"cmd": command, "params": params}, out)
}

func (b *browser) emulate(width int, scheme string) {
	b.t.Helper()
	b.devTools("Emulation.setDeviceMetricsOverride", object{"width": width, "height": 760, "deviceScaleFactor": 1, "mobile": width < 600}, nil)
	b.devTools("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": scheme}}}, nil)
}

// checkLog fails if a script has thrown, a file is missing, or the policy has blocked something.
func (b *browser) checkLog() {
	b.t.Helper()
	var entries []struct{ Message string }
	b.post("/se/log", object{"type": "browser"}, &entries)
	for _, e := range entries {
		b.t.Errorf("the browser logs: %s", e.Message)
	}
}

// screenshot saves the whole page, if SHUSH_SCREENSHOTS names a folder.
func (b *browser) screenshot(name string) {
	b.t.Helper()
	folder := os.Getenv("SHUSH_SCREENSHOTS")
	if folder == "" {
		return
	}
	var (
		metrics struct{ CSSContentSize object }
		picture struct{ Data []byte }
	)
	b.devTools("Page.getLayoutMetrics", object{}, &metrics)
	metrics.CSSContentSize["scale"] = 1
	b.devTools("Page.captureScreenshot", object{"captureBeyondViewport": true, "clip": metrics.CSSContentSize}, &picture)
	if err := os.WriteFile(filepath.Join(folder, name+".png"), picture.Data, 0o644); err != nil {
		b.t.Fatal(err)
	}
}
