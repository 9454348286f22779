package rest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
)

type boundRequest struct {
	Who  change.Who `path:"who" json:"-"`
	Wait Duration   `query:"wait" json:"-"`
	Paging
	Categories []odb.Category `query:"category" json:"-"`
	All        bool           `query:"all" json:"-"`
	Note       string         `json:"note"`
	List       []odb.Category `json:"list,omitempty"`
	Count      uint8          `json:"count,omitempty"`
	Until      time.Time      `json:"until,omitzero"`
}

var boundSpec = Spec{Pattern: "POST /v1/{who}/bound"}

func bind(r *http.Request) (in boundRequest, err error) {
	err = http.ErrNotSupported
	mux := http.NewServeMux()
	mux.HandleFunc(boundSpec.Pattern, func(_ http.ResponseWriter, r *http.Request) { err = decodeRequest(r, &in) })
	mux.ServeHTTP(httptest.NewRecorder(), r)
	return in, err
}

// Whatever a user types arrives as that text, and in its own field.
func FuzzRequestsArriveAsSent(f *testing.F) {
	f.Add("sip:a/b?c#d%41@e", "x&all=true", `"},{"`, uint16(7))
	f.Add("+49 30/123456", "", "\n", uint16(0))
	f.Add("../peers", ";", "<b>", uint16(65535))
	f.Fuzz(func(t *testing.T, who, cursor, note string, limit uint16) {
		sent := boundRequest{
			Who: change.Who(who), Wait: 1500, Paging: Paging{cursor, int(limit)},
			Categories: []odb.Category{odb.Incoming, odb.Transfer}, Note: note,
		}
		r, err := encodeRequest(t.Context(), "http://shush", boundSpec, reflect.ValueOf(&sent))
		if err != nil || !utf8.ValidString(note) {
			return
		}
		if got, err := bind(r); err != nil || !reflect.DeepEqual(got, sent) {
			t.Errorf("sent %+v, got %+v, %v", sent, got, err)
		}
	})
}

func TestWhatIsNotUnderstoodIsRefused(t *testing.T) {
	for request, words := range map[string]string{
		"?reson=debt":               `"reson" is not a parameter`,
		"?all=perhaps":              "neither true nor false",
		"?limit=-1":                 "whole number",
		"?wait=1s&wait=2s":          "given twice",
		"?category=outgoign":        "did you mean outgoing?",
		`? {"nte": "x"}`:            `"nte" is not a member of this request; it has count, list, note, until`,
		`? {"note": "x"} {}`:        "something follows",
		`? {"Who": "others"}`:       `"Who" is not a member`,
		`? {"Note": "x"}`:           `"Note" is not a member`,
		`? {"note": "x"} }`:         "something follows",
		`? {"note": 1}`:             "note must be a text in quotes",
		`? {"list": "AQ=="}`:        "list must be a list",
		`? {"list": [null]}`:        "list[0] must be a text in quotes",
		`? {"count": 256}`:          "count: 256 is not a whole number in range",
		`? {"until": "2030-01-31"}`: `until: "2030-01-31" is not a time`,
		`? note=x`:                  "the body is not JSON",
		`? []`:                      "the body must be an object",
		"?all=":                     "all: it is empty",
	} {
		query, body, _ := strings.Cut(request, " ")
		_, err := bind(httptest.NewRequest(http.MethodPost, "/v1/x/bound"+query, io.NopCloser(strings.NewReader(body))))
		if refusal.CauseOf(err) != refusal.Invalid || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want a refusal saying %s", request, err, words)
		}
	}
}
