package refusal_test

import (
	"fmt"
	"testing"

	"example.com/shush/internal/refusal"
)

func TestARemedyTravelsBesideTheCause(t *testing.T) {
	err := fmt.Errorf("line 2: %w", refusal.Advise(refusal.Conflict.Errorf("taken"), refusal.Renumber, "+491", 2))
	remedy := refusal.RemedyOf(err)
	if err.Error() != "line 2: taken" || refusal.CauseOf(err) != refusal.Conflict ||
		remedy != (refusal.Remedy{Step: refusal.Renumber, Subject: "+491", Value: "2"}) {
		t.Errorf("got %q with the cause %d and the remedy %+v", err, refusal.CauseOf(err), remedy)
	}
	words := refusal.Wording{refusal.Renumber: "; from {subject} to {value}."}
	for want, r := range map[string]refusal.Remedy{
		"; from +491 to 2.":  remedy,
		"; from {value} to.": {Step: refusal.Renumber, Subject: "{value}"},
		"":                   {},
	} {
		if got := words.Of(r); got != want {
			t.Errorf("%+v reads %q, want %q", r, got, want)
		}
	}
}
