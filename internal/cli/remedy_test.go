package cli

import (
	"testing"

	"example.com/shush/internal/refusal"
)

func TestEveryRemedyHasWords(t *testing.T) {
	for _, step := range refusal.Steps {
		if Remedies[step] == "" {
			t.Errorf("the step %s has no words", step)
		}
	}
}
