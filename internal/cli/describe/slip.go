package describe

import (
	"example.com/shush/internal/cli"
	"example.com/shush/odb"
)

// Slip follows a command that found nothing under its --reason, and suggests the one of those that stand which is nearly that.
func Slip(r *cli.Run, standing []odb.Reason) {
	if nearest := r.Reason().Nearest(standing); nearest != "" && r.IsSet("reason") {
		r.Sayf("Did you mean --reason %s?", cli.ShellWord(string(nearest)))
	}
}
