//go:build linux

package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// process is a server that the trial has started.
type process struct {
	pid         int
	address     string
	shush, data string // its binary and its folder, if it is Shush
	links       int    // made so far
	checked     bool   // see awaitCheck
	stop        func()
}

// ready is what a server writes once it listens.
type ready struct {
	Diameter string `json:"diameter"`
	PID      int    `json:"pid"`
}

// command leaves out the user's SHUSH_ variables, which could name another store or server.
func (t *trial) command(line ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.ctx, line[0], line[1:]...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "SHUSH_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	// The group takes in what strace has started.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// output may be called from any goroutine.
func (t *trial) output(line ...string) (string, error) {
	cmd := t.command(line...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(line, " "), err, out, &complaints)
	}
	return string(out), err
}

func (t *trial) cli(data string, args ...string) (took time.Duration, _ error) {
	start := time.Now()
	_, err := t.output(append([]string{t.shush, "--data", data}, args...)...)
	return time.Since(start), err
}

func (t *trial) mustCLI(data string, args ...string) time.Duration {
	took, err := t.cli(data, args...)
	t.check(err)
	return took
}

// start runs a command line that ends in the flag for a ready file.
func (t *trial) start(line ...string) *process {
	file := t.path("ready.json")
	cmd := t.command(append(line, file)...)
	if t.profile {
		cmd.Env = append(cmd.Env, "BENCH_PROFILE="+filepath.Join(t.dir, t.name))
	}
	var log bytes.Buffer
	cmd.Stderr = &log
	t.check(cmd.Start())
	running, ended := context.WithCancelCause(context.Background())
	go func() { ended(cmd.Wait()) }()
	var r ready
	stop := sync.OnceFunc(func() {
		if running.Err() == nil {
			_ = syscall.Kill(cmp.Or(r.PID, cmd.Process.Pid), syscall.SIGTERM)
		}
		<-running.Done()
	})
	t.onEnd(stop)
	for ; running.Err() == nil; time.Sleep(time.Millisecond) {
		if content, _ := os.ReadFile(file); json.Unmarshal(content, &r) == nil {
			return &process{pid: r.PID, address: r.Diameter, stop: stop}
		}
	}
	panic(failure{fmt.Errorf("%s: %w\n%s", strings.Join(line, " "), context.Cause(running), &log)})
}

// serve starts Shush as in production: no --lab, so each request is checked against the permissions list.
func (t *trial) serve(data string) *process {
	return t.serveUnder(nil, t.today(), data)
}

func (t *trial) serveUnder(wrapper []string, b build, data string, flags ...string) *process {
	serve := []string{b.shush, "--data", data, "serve", "--listen", "127.0.0.1:0"}
	p := t.start(slices.Concat(wrapper, serve, flags, []string{"--ready-file"})...)
	p.shush, p.data = b.shush, data
	return p
}

// awaitCheck returns once Shush has checked the pages of its store, for until then it reads slowly. A change waits for that.
func (t *trial) awaitCheck(p *process) {
	if p.data != "" && !p.checked {
		_, err := t.output(p.shush, "--data", p.data, "peer", "allow", hostBehindRelay, "--relay")
		t.check(err)
		t.pin(p.data)
	}
	p.checked = true
}

// slowed adds to each fsync of a command. The filter spares all other system calls.
func slowed(delay time.Duration) (wrapper []string) {
	if delay == 0 {
		return nil
	}
	return []string{
		"strace", "-f", "--seccomp-bpf", "-o", os.DevNull, "-e", "trace=fsync,fdatasync",
		"-e", fmt.Sprint("inject=fsync,fdatasync:delay_exit=", delay.Microseconds()),
	}
}

// profiled starts a profile if the run asks for one; see testdata/profile.go.
func (t *trial) profiled(p *process) (stop func()) {
	if !t.profile {
		return func() {}
	}
	t.check(syscall.Kill(p.pid, syscall.SIGUSR1))
	return func() {
		t.check(syscall.Kill(p.pid, syscall.SIGUSR2))
		time.Sleep(time.Second) // for the files to be written
	}
}

// cpu returns the time that a process has run, in user and kernel mode (proc_pid_stat(5)).
func (t *trial) cpu(pid int) time.Duration {
	const tick = 10 * time.Millisecond // USER_HZ
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	t.check(err)
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	user, _ := strconv.Atoi(fields[11])
	kernel, _ := strconv.Atoi(fields[12])
	return time.Duration(user+kernel) * tick
}

// watchMemory samples the resident memory that no file backs: heap, garbage, stacks and
// the runtime's own. It returns the peak, in MB.
func (t *trial) watchMemory(p *process) (peak func() float64) {
	ctx, stop := context.WithCancel(t.ctx)
	t.onEnd(stop)
	result := make(chan int, 1)
	go func() {
		var most, kB int
		for ok := true; ok; time.Sleep(20 * time.Millisecond) {
			ok = ctx.Err() == nil
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.pid))
			_, line, _ := strings.Cut(string(status), "RssAnon:")
			_, _ = fmt.Sscan(line, &kB)
			most = max(most, kB)
		}
		result <- most
	}()
	return func() float64 {
		stop()
		most := <-result
		if most == 0 {
			t.check(fmt.Errorf("/proc/%d/status has no RssAnon", p.pid))
		}
		return float64(most) * 1024 / 1e6
	}
}
