package describe

import (
	"fmt"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
)

// Scheduled words a bar that has yet to start.
func Scheduled(b view.Bar) string { return Bar(b) + " from " + cli.When(b.Since) }

// ScheduledInFull is Scheduled with the author and the note.
func ScheduledInFull(b view.Bar) string {
	full := Scheduled(b) + ", set by " + b.Author
	if b.Note != "" {
		full += ": " + b.Note
	}
	return full
}

// Hold words a hold.
func Hold(h view.Hold) string {
	return fmt.Sprintf("no list bars for the reason %s until %s, set by %s", h.Reason, cli.When(h.Until), h.Author)
}
