// Package pgtest runs PostgreSQL for tests: each instance in a temporary folder, on a free
// loopback port. A test that needs one skips where PostgreSQL is not installed.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/shush/internal/test/testenv"
)

// Password is in every URL, so a test can look for it where it must not be.
const Password = "s3cret-pw"

const patience = time.Minute

// Instance is one PostgreSQL server.
type Instance struct {
	Address string

	bin, dir  string
	owner     *syscall.Credential // PostgreSQL refuses to run as root
	settings  []string
	process   *exec.Cmd
	exited    chan struct{}
	databases atomic.Int64
}

// Start starts an instance that ends with the test. Settings are as in postgresql.conf.
func Start(t testing.TB, settings ...string) *Instance {
	t.Helper()
	in := initialize(t, settings)
	t.Cleanup(in.remove)
	in.Start(t)
	return in
}

// Program returns the path of one of PostgreSQL's programs.
func Program(t testing.TB, name string) string {
	t.Helper()
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 { // Debian keeps them off the path
		return filepath.Join(filepath.Dir(found[len(found)-1]), name)
	}
	return filepath.Join(filepath.Dir(testenv.Program(t, "initdb")), name)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("PostgreSQL: %v", err)
	}
}

func newInstance(t testing.TB, settings []string) *Instance {
	t.Helper()
	in := &Instance{bin: filepath.Dir(Program(t, "initdb")), Address: testenv.FreeAddress(t), settings: settings}
	var err error
	in.dir, err = os.MkdirTemp("/tmp", "shush-pg") // another user may be unable to reach TMPDIR
	check(t, err)
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		check(t, err)
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		in.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		check(t, os.Chown(in.dir, uid, gid))
	}
	return in
}

func initialize(t testing.TB, settings []string) *Instance {
	t.Helper()
	in := newInstance(t, settings)
	check(t, os.WriteFile(filepath.Join(in.dir, "password"), []byte(Password), 0o644))
	// MD5 spares each connection the deliberate slowness of SCRAM.
	in.run(t, "initdb", "--pgdata=data", "--username=shush", "--pwfile=password", "--auth=md5", "--encoding=UTF8", "--locale=C", "--no-sync")
	return in
}

func (in *Instance) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(in.bin, name), args...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = in.dir, []string{"PATH=" + os.Getenv("PATH")}, &syscall.SysProcAttr{Credential: in.owner}
	return cmd
}

func (in *Instance) run(t testing.TB, name string, args ...string) {
	t.Helper()
	if out, err := in.command(name, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
}

// Start starts an instance that has been stopped, and waits until it answers.
func (in *Instance) Start(t testing.TB) {
	t.Helper()
	host, port, _ := net.SplitHostPort(in.Address)
	args := []string{"-D", "data"}
	for _, setting := range slices.Concat([]string{
		"listen_addresses=" + host, "port=" + port, "unix_socket_directories=", "max_connections=300",
	}, in.settings) {
		args = append(args, "-c", setting)
	}
	logPath := filepath.Join(in.dir, "log")
	log, err := os.Create(logPath)
	check(t, err)
	defer log.Close()
	process, exited := in.command("postgres", args...), make(chan struct{})
	process.Stderr = log
	endWithParent(process.SysProcAttr)
	check(t, process.Start())
	in.process, in.exited = process, exited
	go func() {
		_ = process.Wait() // its log says more than its status
		close(exited)
	}()
	for deadline := time.After(patience); in.try("SELECT true") != nil; {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-exited:
		case <-deadline:
		}
		text, _ := os.ReadFile(logPath)
		t.Fatalf("PostgreSQL has not started:\n%s", text)
	}
}

// Stop shuts the instance down in good order.
func (in *Instance) Stop() { in.signal(syscall.SIGINT) }

// Crash ends the instance at once, so that it must recover from its log.
func (in *Instance) Crash() { in.signal(syscall.SIGQUIT) }

func (in *Instance) signal(s os.Signal) {
	if in.process != nil {
		_ = in.process.Process.Signal(s) // it may have ended already
		<-in.exited
		in.process = nil
	}
}

func (in *Instance) remove() {
	in.Crash()
	os.RemoveAll(in.dir)
}

// URL returns that of a database on any of the instances.
func URL(database string, instances ...*Instance) string {
	var hosts []string
	for _, in := range instances {
		hosts = append(hosts, in.Address)
	}
	return fmt.Sprintf("postgres://shush:%s@%s/%s?sslmode=disable", Password, strings.Join(hosts, ","), database)
}

// Database creates an empty database, and returns its URL.
func (in *Instance) Database(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("test", in.databases.Add(1))
	Exec(t, URL("postgres", in), "CREATE DATABASE "+name)
	return URL(name, in)
}

// Exec runs SQL in a session of its own.
func Exec(t testing.TB, url, sql string) {
	t.Helper()
	conn, err := pgx.Connect(context.Background(), url)
	check(t, err)
	defer conn.Close(context.Background())
	_, err = conn.Exec(context.Background(), sql)
	check(t, err)
}

// try runs a query that should return true.
func (in *Instance) try(query string) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	conn, err := pgx.Connect(ctx, URL("postgres", in))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	var holds bool
	if err := conn.QueryRow(ctx, query).Scan(&holds); err != nil || holds {
		return err
	}
	return errors.New("this has not come true: " + query)
}

// Await waits until a query returns true.
func (in *Instance) Await(t testing.TB, query string) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(20 * time.Millisecond) {
		if err := in.try(query); err == nil || time.Since(start) > patience {
			check(t, err)
			return
		}
	}
}

// Standby starts a copy of the instance, without which it then confirms no commit.
func (in *Instance) Standby(t testing.TB) *Instance {
	t.Helper()
	standby := newInstance(t, in.settings)
	t.Cleanup(standby.remove)
	standby.run(t, "pg_basebackup", "--pgdata=data", "--write-recovery-conf", "--checkpoint=fast",
		"--no-sync", "--dbname="+URL("postgres", in))
	standby.Start(t)
	Exec(t, URL("postgres", in), "ALTER SYSTEM SET synchronous_standby_names = '*'")
	in.Await(t, "SELECT pg_reload_conf()")
	in.Await(t, "SELECT EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')")
	return standby
}

// Promote makes a standby the primary.
func (in *Instance) Promote(t testing.TB) {
	t.Helper()
	in.Await(t, "SELECT pg_promote()")
}
