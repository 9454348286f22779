//go:build linux

package robustness

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"example.com/shush/internal/api"
	"example.com/shush/internal/test/robustness/judge"
)

// crash kills a server. The load ends before it is back, since a later change would make
// up for a push that was lost.
func (r *round) crash(s *server) {
	s.checkAlive()
	s.kill()
	r.counts[killed]++
	if len(r.servers) > 1 {
		r.work()
	}
	r.stopLoad()
	for _, c := range r.rest[s] {
		c.Close()
	}
}

var kill = fault{"kill -9 under load", true, func(r *round) {
	s := pick(r.rand, r.servers)
	r.crash(s)
	s.start()
}}

var killTwice = fault{"kill -9, and again as it starts", true, func(r *round) {
	s := pick(r.rand, r.servers)
	r.crash(s)
	s.launch()
	r.pause(60 * time.Millisecond)
	r.crash(s)
	s.start()
}}

var relayRestart = fault{"a relay restart", true, func(r *round) {
	r.relay.stop()
	r.work()
	r.stopLoad()
	r.relay.start(r.t)
}}

var tornMessages = fault{"links cut in the middle of a message", true, func(r *round) {
	for range 3 {
		for _, ln := range r.lines {
			if r.rand.IntN(2) == 0 {
				ln.with(func(l *link) { l.tear.Store(true) })
			}
		}
		r.tearPut(pick(r.rand, r.servers))
		r.work()
	}
}}

// tearPut sends a body that would be sound, but is shorter than announced.
func (r *round) tearPut(s *server) {
	key, tag := judge.Key{Number: pick(r.rand, numbers), Item: notes}, newTag()
	op := judge.Op{Author: "billing", Door: judge.REST, Kind: judge.Put, Key: key, Tag: tag}
	r.timed(op, func(context.Context, *judge.Op) judge.Reply {
		conn, err := net.Dial("tcp", s.http)
		check(r.t, err)
		defer conn.Close()
		fmt.Fprintf(conn, "PUT /v1/subscribers/%s/data/%s HTTP/1.1\r\nHost: shush\r\nAuthorization: Bearer %s\r\nContent-Length: 500\r\n\r\n%s",
			key.Number, key.Item, r.tokens["billing"], oddXML(tag))
		check(r.t, conn.(*net.TCPConn).CloseWrite())
		_, _ = io.Copy(io.Discard, conn)
		return judge.Refused // whatever is answered, it must have no effect
	})
}

// fullDisk has the kernel refuse what the server writes beyond the first pages of a file.
var fullDisk = fault{name: "a disk that is full", do: func(r *round) {
	pid := r.servers[0].Process.Pid
	var usual unix.Rlimit
	check(r.t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &usual))
	check(r.t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(2*os.Getpagesize() + r.rand.IntN(64<<10)), Max: usual.Max}, nil))
	r.suffer()
	r.stopLoad()
	check(r.t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &usual, nil))
}}

// failing has strace fail some of the server's system calls: in each thread the first and
// then every step-th. A commit writes its pages, syncs, writes its meta page, and syncs.
func failing(name, call, errno string, first, step int) fault {
	return fault{name, call == "fdatasync", func(r *round) {
		s := r.servers[0]
		detach := s.trace("-o", os.DevNull, "-e", "trace="+call, "-e", fmt.Sprintf("inject=%s:error=%s:when=%d+%d", call, errno, first, step))
		r.suffer()
		r.stopLoad()
		detach()
		// It takes changes again, or has ended with a reason so that it is started again.
		check(r.t, persist(func() error {
			if !s.running() {
				if err := s.wait(); !r.episode.Breaks || err == nil || !strings.Contains(err.Error(), "check the disk") {
					r.t.Fatalf("the server has ended with %v", err)
				}
				r.counts["exits after a failed fsync"]++
				s.start()
			}
			_, err := api.CreateToken.Call(r.t.Context(), s.local, api.TokenRequest{Name: string(newTag()), Role: "read"})
			return err
		}))
	}}
}

var failingCommits = []fault{
	failing("no space in the middle of a commit", "pwrite64", "ENOSPC", 5, 23),
	failing("any fsync fails", "fdatasync", "EIO", 1, 3),
	failing("a commit's last fsync fails", "fdatasync", "EIO", 2, 2),
}
