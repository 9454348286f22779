package api

import (
	"reflect"
	"strings"
	"testing"

	"example.com/shush/internal/lab"
	"example.com/shush/internal/refusal"
)

func TestFixturesTravelInOneBody(t *testing.T) {
	sent := []lab.Fixture{{Name: "a", Content: []byte("one")}, {Name: "c:/b", Content: []byte{}}, {Name: "c", Content: []byte("three")}}
	if got, err := ResetTo(sent).fixtures(); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, next := range [][]string{{"b"}, {"2"}, {"-1:b"}, {"5:b"}, {"3:b", "2:c"}} {
		request := ResetRequest{Name: "a", Next: next, Fixture: strings.NewReader("body")}
		if _, err := request.fixtures(); refusal.CauseOf(err) != refusal.Invalid {
			t.Errorf("%q gave %v", next, err)
		}
	}
}
