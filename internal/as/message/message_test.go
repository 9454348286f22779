package message

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
)

func request(t testing.TB, headers, body string) *sip.Request {
	t.Helper()
	m, err := NewParser().ParseSIP(fmt.Appendf(nil, "INVITE sip:a@b SIP/2.0\r\n%s\r\nContent-Length: %d\r\n\r\n%s", headers, len(body), body))
	if err != nil && strings.HasPrefix(t.Name(), "Fuzz") {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
	return m.(*sip.Request)
}

func TestListsSplitOutsideQuotesAndBrackets(t *testing.T) {
	r := request(t, `P-Asserted-Identity: "Doe, \"J\" <x>" <sip:j,d@a>;x="1,2", tel:+1`+
		"\r\np-asserted-identity: <sip:c>\r\nr: <sip:d?Replaces=1%3Bto-tag%3D2>;x", "")
	var uris []string
	for _, value := range List(r, "P-Asserted-Identity") {
		uris = append(uris, URI(value))
	}
	if want := []string{"sip:j,d@a", "tel:+1", "sip:c"}; !slices.Equal(uris, want) {
		t.Errorf("got %q, want %q", uris, want)
	}
	if got := Get(r, "Refer-To"); got != "<sip:d?Replaces=1%3Bto-tag%3D2>;x" {
		t.Errorf("the compact Refer-To is %q", got)
	}
	Set(r, "Refer-To", "<sip:e>")
	if !slices.Equal(List(r, "refer-to"), []string{"<sip:e>"}) {
		t.Errorf("Set left %q", List(r, "refer-to"))
	}
}

func TestWhiteSpaceAndLetterCaseCostNoTagOrBranch(t *testing.T) {
	r := request(t, "v: SIP / 2.0 /\tUDP  a.example : 5070 ; Branch = z9hG4bKx ;RPORT , SIP/2.0/TCP [::1]:5 ;branch=z9hG4bKy\r\n"+
		`From: "A ; b" <sip:a@b;x=Y> ; TAG = One ; q="1;2"`+"\r\nTo: sip:b@c ;\r\n tag=Two\r\nCSeq: 7 \t INVITE", "")
	for name, want := range map[string][]string{
		"Via":  {"SIP/2.0/UDP a.example:5070;branch=z9hG4bKx;rport", "SIP/2.0/TCP [::1]:5;branch=z9hG4bKy"},
		"From": {`"A ; b" <sip:a@b;x=Y>;tag=One;q="1;2"`},
		"To":   {"<sip:b@c>;tag=Two"},
		"CSeq": {"7 INVITE"},
	} {
		if got := List(r, name); !slices.Equal(got, want) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestQuotedParametersAreWrittenBackAsTheyCame(t *testing.T) {
	for _, quoted := range []string{`"loss,rate"`, `"a b"`, `"a;tag=2;branch=2"`, `"a=b"`, `"\",<"`, `""`} {
		vias := []string{"SIP/2.0/UDP a;oc;oc-algo=" + quoted + ";branch=1", "SIP/2.0/UDP b:1", "SIP/2.0/TCP [::1];x=" + quoted}
		address := `"Doe, J" <sip:a@b>;tag=1;x=` + quoted
		r := request(t, "Via: "+strings.Join(vias, ", ")+"\r\nFrom: "+address+"\r\nTo: "+address, "")
		want := "Via: " + strings.Join(vias, "\r\nVia: ") + "\r\nFrom: " + address + "\r\nTo: " + address
		if !strings.Contains(r.String(), want) {
			t.Errorf("got\n%s\nwant\n%s", r, want)
		}
		if r.Via().Params.GetOr("branch", "") != "1" || r.From().Params.GetOr("tag", "") != "1" || r.To().Params.GetOr("tag", "") != "1" {
			t.Errorf("%s hides a branch or a tag", quoted)
		}
	}
}

func TestParameters(t *testing.T) {
	for _, c := range []struct {
		value, name, want string
		found             bool
	}{
		{`<sip:a@b;orig>;sescase=term`, "orig", "", false},
		{`<sip:a@b>; SesCase = orig`, "sescase", "orig", true},
		{`sip:a@b;orig-cdiv`, "orig-cdiv", "", true},
		{`SIP;text="a;cause=1 \"b\"";cause=603`, "cause", "603", true},
		{`SIP;text="a;cause=1 \"b\"";cause=603`, "text", `a;cause=1 "b"`, true},
	} {
		if got, found := Param(c.value, c.name); got != c.want || found != c.found {
			t.Errorf("%s of %s is %q, %v", c.name, c.value, got, found)
		}
	}
	if _, found := URIParam("sip:a;orig@b;lr?orig=1", "orig"); found {
		t.Error("a user part or a header passed for a parameter")
	}
}

func TestQuotedTextCannotLeaveItsHeader(t *testing.T) {
	if got := Quote("a\"\\\r\nVia: b\xff"); got != `"a\"\\ Via: b?"` {
		t.Errorf("got %s", got)
	}
}

const (
	offer  = "v=0\r\nm=audio 5004 RTP/AVP 0 8\r\nm=video 0 RTP/AVP 96\r\nm=Image 9 udptl t38\r\n"
	nested = "preamble\r\n--o\r\nContent-Type: multipart/alternative; boundary=\"i\"\r\n\r\n" +
		"--i\r\ncontent-type: Application/X-Group\r\n\r\n<g/>\r\n--i--\r\n" +
		"\r\n--o\r\nContent-Type: application/sdp\r\n\r\n" + offer + "\r\n--o--\r\n"
)

func TestRemovingAPartAtAnyDepthUnwrapsTheRest(t *testing.T) {
	r := request(t, "c: multipart/mixed;boundary=o", nested)
	body, err := ReadBody(r)
	if err != nil {
		t.Fatal(err)
	}
	if got := body.Media(); !slices.Equal(got, []string{"audio", "image"}) {
		t.Errorf("the media are %q", got)
	}
	body.Without(OfType("application/x-group")).PutIn(r)
	if want := fmt.Sprintf("INVITE sip:a@b SIP/2.0\r\nContent-Length: %d\r\nContent-Type: application/sdp\r\n\r\n%s", len(offer),
		offer); r.String() != want {
		t.Errorf("got %q", r)
	}
}

func TestAddingAPartMakesAMultipart(t *testing.T) {
	r := request(t, "Content-Type: application/sdp\r\nContent-Disposition: session", offer)
	body, _ := ReadBody(r)
	body.With(NewBody("a/b", []byte("x"))).PutIn(r)
	boundary, _ := Param(Get(r, "Content-Type"), "boundary")
	want := "--B\r\nContent-Disposition: session\r\nContent-Type: application/sdp\r\n\r\n" + offer +
		"\r\n--B\r\nContent-Type: a/b\r\n\r\nx\r\n--B--\r\n"
	if got := strings.ReplaceAll(string(r.Body()), boundary, "B"); got != want || Get(r, "Content-Disposition") != "" {
		t.Errorf("got %q", r)
	}
}

func TestABodyInWhichAPartCouldHideIsRefused(t *testing.T) {
	for headers, body := range map[string]string{
		"Content-Type: application/sdp\r\ne: gzip":                      "x",
		"Content-Type: application/sdp\r\nc: application/x-group":       "x",
		"Content-Type: multipart/mixed":                                 nested,
		"Content-Type: multipart/mixed;boundary=other":                  nested,
		"Content-Type: multipart/mixed;boundary=o":                      strings.TrimSuffix(nested, "\r\n--o--\r\n"),
		"Content-Type: multipart/mixed;boundary=m;more-parts-than-fit=": strings.Repeat("--m\r\n\r\nx\r\n", 40) + "--m--",
	} {
		if _, err := ReadBody(request(t, headers, body)); err == nil {
			t.Errorf("%q was read", headers)
		}
	}
}

func TestDeclinedKeepsEveryStreamOnPortZero(t *testing.T) {
	got := string(NewBody(SDP, []byte(offer)).Declined().Content)
	if !strings.HasSuffix(got, "t=0 0\r\nm=audio 0 RTP/AVP 0 8\r\nm=video 0 RTP/AVP 96\r\nm=Image 0 udptl t38\r\n") {
		t.Errorf("got %q", got)
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(`"a\"," <sip:b;c>;d="e", f`)
	f.Fuzz(func(t *testing.T, value string) {
		for _, piece := range split(value, ',') {
			URIParam(URI(piece), Token(piece))
			Param(piece, "d")
		}
		quoted := Quote(value)
		if text, _ := Param("x;text="+quoted+";y", "text"); Quote(text) != quoted || strings.ContainsAny(quoted, "\r\n") {
			t.Errorf("%q is quoted as %s and read as %q", value, quoted, text)
		}
	})
}

func FuzzParser(f *testing.F) {
	f.Add(`SIP / 2.0 / UDP a : 1 ; Branch = "x,y" , SIP/2.0/TCP b;rport`)
	f.Fuzz(func(t *testing.T, value string) {
		_, _ = parseFrom(nil, value)
		if strings.ContainsAny(value, "\r\n") {
			return
		}
		if got, want := request(t, "Via: "+value, "").GetHeaders("Via"), split(value, ','); len(got) != len(want) {
			t.Errorf("%q is read as %q", want, got)
		}
	})
}

func FuzzBody(f *testing.F) {
	f.Add(nested)
	f.Fuzz(func(t *testing.T, content string) {
		r := request(t, "Content-Type: multipart/mixed;boundary=o", content)
		body, err := ReadBody(r)
		if err != nil {
			return
		}
		body.Declined()
		body.Without(OfType("application/x-group")).PutIn(r)
		if again, _ := ReadBody(r); again.Find(OfType("application/x-group")) != nil {
			t.Errorf("the part is still in %q", r.Body())
		}
	})
}
