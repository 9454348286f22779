package cli

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on standard error. It shows only on a terminal.
type progress struct {
	terminal io.Writer // nil if there is none
	phase    string
	bar      *progressbar.ProgressBar
}

func (r *Run) Progress() *progress {
	if file, ok := r.Stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		return &progress{terminal: file}
	}
	return &progress{}
}

// Show draws a new bar for each phase. A total of 0 is not known.
func (p *progress) Show(phase string, done, total int64) {
	if p.terminal == nil {
		return
	}
	if phase != p.phase {
		if p.Clear(); total == 0 {
			total = -1
		}
		p.phase, p.bar = phase, progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(phase), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(24), progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionSetSpinnerChangeInterval(0), // or a goroutine would go on drawing it
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
}

// Clear takes the bar off the screen, until show is called again.
func (p *progress) Clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.phase, p.bar = "", nil
	}
}
