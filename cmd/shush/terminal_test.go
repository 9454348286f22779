package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
)

// terminal runs the lines of a transcript.
//
// A line that ends in & starts a job, and returns once that has printed its first line.
// "wait %N" and "kill [-9] %N" end the Nth job and print the rest of its output, but for
// JSON logs. Each 127.0.0.1:PORT of four digits stands for a free port, the default
// Diameter address too. $TESTDATA is the folder of the transcripts.
type terminal struct {
	t         *testing.T
	dir       string
	addresses map[string]string
	jobs      []*job

	databases, storeNames map[string]string // see database_test.go
}

type job struct {
	*exec.Cmd
	rest chan string // the output after the first line, once it has ended
}

func newTerminal(t *testing.T) *terminal {
	testenv.Shush(t) // built now, or the build would count against the first line's time
	return &terminal{t: t, dir: t.TempDir(), addresses: map[string]string{}, databases: map[string]string{}, storeNames: map[string]string{}}
}

var (
	fixedAddress = regexp.MustCompile(`127\.0\.0\.1:\d{4}\b`)
	jobControl   = regexp.MustCompile(`^(wait|kill|kill -9) %(\d)$`)
	background   = regexp.MustCompile(` &( sleep \d)?$`)
	jsonLog      = regexp.MustCompile(`(?m)^\{"level":.*\n`)
)

func (term *terminal) address(fixed string) string {
	if term.addresses[fixed] == "" {
		term.addresses[fixed] = testenv.FreeAddress(term.t)
	}
	return term.addresses[fixed]
}

func (term *terminal) run(line string) string {
	for _, program := range []string{"curl", "sox"} {
		if strings.Contains(line, program+" ") {
			testenv.Program(term.t, program)
		}
	}
	var out string
	switch control := jobControl.FindStringSubmatch(line); {
	case control != nil:
		n, _ := strconv.Atoi(control[2])
		out = term.jobs[n-1].end(map[string]os.Signal{"kill": syscall.SIGTERM, "kill -9": syscall.SIGKILL}[control[1]])
	case background.MatchString(line):
		out = term.start(background.ReplaceAllString(line, ""))
	default:
		ctx, cancel := context.WithTimeout(term.t.Context(), 2*nodetest.Patience)
		defer cancel()
		cmd := term.command(ctx, line)
		text, _ := cmd.CombinedOutput()
		out = withStatus(string(text), cmd)
	}
	out = term.withoutDatabases(out)
	for fixed, free := range term.addresses {
		out = strings.ReplaceAll(out, free, fixed)
	}
	return strings.ReplaceAll(out, term.dir, "~")
}

func (term *terminal) command(ctx context.Context, line string) *exec.Cmd {
	testdata, _ := filepath.Abs("testdata")
	cmd := exec.CommandContext(ctx, "sh", "-c", term.withDatabases(fixedAddress.ReplaceAllStringFunc(line, term.address)))
	cmd.Dir, cmd.WaitDelay = term.dir, nodetest.Patience
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SHUSH_") }),
		"PATH="+filepath.Dir(testenv.Shush(term.t))+":"+os.Getenv("PATH"),
		"HOME="+term.dir, "XDG_STATE_HOME=", "TZ=UTC", "TESTDATA="+testdata,
		"SHUSH_LISTEN="+term.address(node.DefaultListen), "SHUSH_HSS="+term.address(node.DefaultListen))
	return cmd
}

func (term *terminal) start(line string) string {
	ctx, cancel := context.WithTimeout(term.t.Context(), 4*nodetest.Patience)
	j := &job{term.command(ctx, "exec env "+line), make(chan string, 1)}
	pipe, err := j.StdoutPipe()
	j.Stderr = j.Stdout
	if err == nil {
		err = j.Start()
	}
	if err != nil {
		term.t.Fatal(err)
	}
	term.jobs = append(term.jobs, j)
	term.t.Cleanup(func() {
		cancel()
		_ = j.Wait()
	})
	output := bufio.NewReader(pipe)
	first, _ := output.ReadString('\n')
	go func() {
		rest, _ := io.ReadAll(output)
		j.rest <- string(rest)
	}()
	return jsonLog.ReplaceAllString(first, "")
}

func (j *job) end(signal os.Signal) string {
	if signal != nil {
		_ = j.Process.Signal(signal)
	}
	out := jsonLog.ReplaceAllString(<-j.rest, "")
	_ = j.Wait()
	if signal == syscall.SIGKILL {
		return out
	}
	return withStatus(out, j.Cmd)
}

func withStatus(out string, cmd *exec.Cmd) string {
	if out != "" && !strings.HasSuffix(out, "\n") {
		out += "\n"
	}
	if status := cmd.ProcessState.ExitCode(); status != 0 {
		out += fmt.Sprintf("[exit %d]\n", status)
	}
	return out
}
