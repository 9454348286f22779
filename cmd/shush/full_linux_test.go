package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A shortage leaves the server little room in its data folder, until it is relieved.
type shortage func(pid int) (relieve func() error, _ error)

// TestFullDisk uses a file size limit anywhere, and also a small file system where it may mount one.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	t.Run("file size limit", func(t *testing.T) {
		fillUp(t, t.TempDir(), func(pid int) (func() error, error) {
			var was unix.Rlimit
			if err := unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &was); err != nil {
				return nil, err
			}
			limit := func(to uint64) error {
				return unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: to, Max: was.Max}, nil)
			}
			return func() error { return limit(was.Cur) }, limit(512 << 10)
		})
	})
	disk := t.TempDir()
	if err := unix.Mount("tmpfs", disk, "tmpfs", 0, "size=4m"); err != nil {
		t.Logf("no file system was filled, since none can be mounted: %v", err)
		return
	}
	t.Cleanup(func() { _ = unix.Unmount(disk, unix.MNT_DETACH) })
	t.Run("tmpfs", func(t *testing.T) {
		ballast := filepath.Join(disk, "ballast")
		fillUp(t, disk, func(int) (func() error, error) {
			return func() error { return os.Remove(ballast) }, os.WriteFile(ballast, make([]byte, 7<<19), 0o600)
		})
	})
}

func fillUp(t *testing.T, data string, limit shortage) {
	term := newTerminal(t)
	shush := func(args, want string) {
		t.Helper()
		if got := term.run("shush " + args + " --data " + data); !strings.Contains(got, want) {
			t.Fatalf("shush %s gave\n%swant %q", args, got, want)
		}
	}
	term.run("shush serve --lab --data " + data + " &")
	shush("subscriber add +4930123456", "+4930123456")
	shush("bar +4930123456 incoming", "incoming")
	term.run(`printf '<x>%050000d</x>' 0 > large.xml`)
	relieve, err := limit(term.jobs[0].Process.Pid)
	if err != nil {
		t.Fatal(err)
	}
	const refusal = "there is no room for "
	stored := 0
	put := func() string { return fmt.Sprintf("data put +4930123456 item%d large.xml", stored) }
	for ; !strings.Contains(term.run("shush "+put()+" --data "+data), refusal); stored++ {
		if stored == 30 {
			t.Fatal("the store does not fill up")
		}
	}
	shush(put(), "nothing was changed")
	shush("sh update +4930123456 large.xml --item other", "3004")
	shush("sh pull +4930123456 IMS-ODB-Information", "IncomingBarring")
	shush("verify", fmt.Sprintf("sound: 1 subscriber, 0 subscriptions, 0 in the outbox, %d changes", 2+stored))
	shush("backup full.backup", "Backed up")

	if err := relieve(); err != nil {
		t.Fatal(err)
	}
	shush(put(), "")
	term.run("kill -9 %1")
	shush("verify", fmt.Sprintf("sound: 1 subscriber, 0 subscriptions, 0 in the outbox, %d changes", 3+stored))
}
