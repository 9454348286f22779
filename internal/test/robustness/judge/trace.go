package judge

import (
	"fmt"
	"regexp"
	"strings"
)

// TracedCalls are the system calls that Synced needs to see.
const TracedCalls = "read,write,pwrite64,fdatasync"

// Receipt goes before a PUR's tag in its Session-Id, which the answer repeats.
const Receipt = "receipt-"

// Tags finds the tags in a text.
var Tags = regexp.MustCompile(`tag\d+z`)

var (
	receipts = regexp.MustCompile(Receipt + `(tag\d+z)`)
	// A call is one line, or two if another thread's comes between its start and its end.
	callStart = regexp.MustCompile(`^(\d+) +(\w+)\((\d+)`)
	callEnd   = regexp.MustCompile(`^(\d+) +<\.\.\. (\w+) resumed>`)
)

// metaPage is the magic number of bbolt's meta pages, as strace prints it.
const metaPage = `\355\332\f\355`

// The way of a change through a bbolt commit.
const (
	unwritten = iota
	pagesWritten
	pagesSynced
	metaWritten
	metaSynced
)

var progress = []string{
	"before it was written", "before its pages were synced", "before the meta page was written", "before the meta page was synced",
}

// Synced reads what `strace -f` printed of a server on bbolt. Each of the acknowledged
// writes must be in it, with no byte of its answer before the return of its last fsync.
func Synced(trace string, acknowledged []Tag) error {
	var (
		stage    = map[Tag]int{}
		answered = map[Tag]int{}       // the stage at which the answer began to leave
		asked    = map[string]Tag{}    // by descriptor: the last request
		inCall   = map[string]string{} // by thread: the descriptor of its call
	)
	advance := func(from, to int) {
		for tag, s := range stage {
			if s == from {
				stage[tag] = to
			}
		}
	}
	answer := func(tag Tag) {
		if _, again := answered[tag]; !again {
			answered[tag] = stage[tag]
		}
	}
	for line := range strings.Lines(trace) {
		line = strings.TrimSpace(line)
		call := callStart.FindStringSubmatch(line)
		starts := call != nil
		if starts {
			inCall[call[1]] = call[3]
		} else if call = callEnd.FindStringSubmatch(line); call == nil {
			continue
		}
		switch name, fd := call[2], inCall[call[1]]; {
		case name == "read":
			if tag := Tags.FindString(line); tag != "" {
				asked[fd] = Tag(tag)
			}
		case name == "fdatasync" && strings.Contains(line, " = 0"):
			advance(pagesWritten, pagesSynced)
			advance(metaWritten, metaSynced)
		case name == "pwrite64" && starts:
			if strings.Contains(line[:min(len(line), 128)], metaPage) {
				advance(pagesSynced, metaWritten)
			}
			for _, tag := range Tags.FindAllString(line, -1) {
				stage[Tag(tag)] = max(stage[Tag(tag)], pagesWritten)
			}
		case name == "write" && strings.Contains(line, `, "HTTP/1.1 `):
			answer(asked[fd])
		case name == "write":
			for _, receipt := range receipts.FindAllStringSubmatch(line, -1) {
				answer(Tag(receipt[1]))
			}
		}
	}
	for _, tag := range acknowledged {
		switch s, found := answered[tag]; {
		case !found:
			return fmt.Errorf("the trace does not have the answer to %s", tag)
		case s != metaSynced:
			return fmt.Errorf("%s was acknowledged %s", tag, progress[s])
		}
	}
	return nil
}
