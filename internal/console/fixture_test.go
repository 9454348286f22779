package console_test

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
)

const (
	number = "+4930123456"
	user   = "tel:" + number
	anna   = "subscriber?who=%2B4930123456"
)

func TestMain(m *testing.M) {
	time.Local = time.FixedZone("IST", 5*3600+1800) // so that the server's zone can be told from UTC
	testenv.Main(m)
}

// newServer is patient with a PNR, so that the one which a test holds back stays the only one.
func newServer(t *testing.T) *nodetest.Server {
	t.Helper()
	return nodetest.HTTP(t, node.Config{HSS: change.Config{Lab: true, PushTimeout: time.Hour}}, number)
}

// desk is a browser without JavaScript.
type desk struct {
	http.Client
	t    *testing.T
	root string
}

func stranger(t *testing.T, s *nodetest.Server) *desk {
	jar, _ := cookiejar.New(nil)
	return &desk{http.Client{Jar: jar, Timeout: nodetest.Patience}, t, s.Server().HTTP + "/console/"}
}

func signedIn(t *testing.T, s *nodetest.Server, name string, role change.Role, reason odb.Reason) *desk {
	t.Helper()
	d := stranger(t, s)
	d.post("sign-in", url.Values{"token": {s.Token(name, role, reason)}}).want(200, "Sign out")
	return d
}

// page is an answer, after any redirects.
type page struct {
	*desk
	header   http.Header
	status   int
	at, html string
}

// send takes further headers as names and values.
func (d *desk) send(method, path, body string, headers ...string) page {
	d.t.Helper()
	request, err := http.NewRequestWithContext(d.t.Context(), method, d.root+path, strings.NewReader(body))
	if err != nil {
		d.t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := d.Do(request)
	if err != nil {
		d.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		d.t.Fatal(err)
	}
	return page{d, response.Header, response.StatusCode, strings.TrimPrefix(response.Request.URL.String(), d.root), string(text)}
}

func (d *desk) get(path string, headers ...string) page {
	d.t.Helper()
	return d.send(http.MethodGet, path, "", headers...)
}

func (d *desk) post(path string, values url.Values, headers ...string) page {
	d.t.Helper()
	return d.send(http.MethodPost, path, values.Encode(), headers...)
}

var (
	tags    = regexp.MustCompile(`(?s)<select.*?</select>|<[^>]*>`)
	forms   = regexp.MustCompile(`(?s)<form [^>]*method="post" action="/console/([^"]*)">.*?</form>`)
	inputs  = regexp.MustCompile(`<(input type="checkbox"|input|button)[^>]* name="([^"]*)" value="([^"]*)"`)
	selects = regexp.MustCompile(`(?s)<select name="([^"]*)".*?</select>`)
	options = regexp.MustCompile(`<option(?: value="([^"]*)")?( selected)?>([^<]*)`)
	nextURL = regexp.MustCompile(`rel="next" href="/console/([^"]*)"`)
)

// text is what the page says, without the choices that its forms offer.
func (p page) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(p.html, ""))), " ")
}

// want checks the status, and that the page says each text or, after "!", does not.
func (p page) want(status int, texts ...string) page {
	p.t.Helper()
	said := p.text()
	if p.status != status {
		p.t.Fatalf("%s: status %d, want %d:\n%s", p.at, p.status, status, said)
	}
	for _, text := range texts {
		if phrase, absent := strings.CutPrefix(text, "!"); strings.Contains(said, phrase) == absent {
			p.t.Fatalf("%s: want %q:\n%s", p.at, text, said)
		}
	}
	return p
}

// filled returns the first form of a name as a browser would send it, with the given fields typed in.
func (p page) filled(name string, fields ...string) (action string, values url.Values) {
	p.t.Helper()
	for _, form := range forms.FindAllStringSubmatch(p.html, -1) {
		if !strings.Contains(form[0], `name="do" value="`+name+`"`) {
			continue
		}
		values = url.Values{}
		for _, input := range inputs.FindAllStringSubmatch(form[0], -1) {
			if !strings.Contains(input[1], "checkbox") {
				values.Set(input[2], html.UnescapeString(input[3]))
			}
		}
		for _, list := range selects.FindAllStringSubmatch(form[0], -1) {
			for i, option := range options.FindAllStringSubmatch(list[0], -1) {
				if !strings.Contains(option[0], "value=") {
					option[1] = option[3]
				}
				if i == 0 || option[2] != "" {
					values.Set(list[1], option[1])
				}
			}
		}
		for _, field := range fields {
			key, value, _ := strings.Cut(field, "=")
			if values.Set(key, value); !strings.Contains(form[0], ` name="`+key+`"`) {
				p.t.Fatalf("the form %s has no field %s", name, key)
			}
		}
		return html.UnescapeString(form[1]), values
	}
	p.t.Fatalf("%s has no form %s:\n%s", p.at, name, p.text())
	return "", nil
}

func (p page) submit(name string, fields ...string) page {
	p.t.Helper()
	action, values := p.filled(name, fields...)
	return p.post(action, values)
}

// forge sends a form that the page may not offer, with the session's own CSRF token.
func (p page) forge(query string) page {
	p.t.Helper()
	_, own := p.filled("sign-out")
	return p.send(http.MethodPost, p.at, query+"&csrf="+own.Get("csrf"))
}

func (p page) next() page {
	p.t.Helper()
	link := nextURL.FindStringSubmatch(p.html)
	if link == nil {
		p.t.Fatalf("%s has no next page", p.at)
	}
	return p.get(html.UnescapeString(link[1]))
}

// changes counts the entries of the history.
func changes(t *testing.T, s *nodetest.Server) int {
	t.Helper()
	history, err := s.HSS.History.Page(t.Context(), history.Filter{}, 1000)
	if err != nil {
		t.Fatal(err)
	}
	return len(history.Items)
}
