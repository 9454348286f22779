package cli

import (
	"cmp"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
)

func (r *Run) drawsProgress() bool { return IsTerminal(r.Stderr) && os.Getenv("TERM") != "dumb" }

// ShowProgress draws a bar on standard error, if that is a terminal: a new one for each phase. A total of 0 is not known.
func (r *Run) ShowProgress(phase string, done, total int64) {
	if !r.drawsProgress() {
		return
	}
	if phase != r.phase {
		r.ClearProgress()
		r.phase, r.bar = phase, progressbar.NewOptions64(cmp.Or(total, -1),
			progressbar.OptionSetWriter(r.Stderr), progressbar.OptionSetDescription(phase), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(24), progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionSetSpinnerChangeInterval(0), // or a goroutine would go on drawing it
			progressbar.OptionClearOnFinish())
	}
	_ = r.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
}

// ClearProgress takes the bar off the screen. Show, Notef and the end of the run do so themselves.
func (r *Run) ClearProgress() {
	if r.bar != nil {
		_ = r.bar.Clear()
		r.phase, r.bar = "", nil
	}
}
