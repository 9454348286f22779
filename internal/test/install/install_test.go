package install

import (
	"bufio"
	"debug/elf"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"example.com/shush/internal/test/testenv"
)

// place is a folder outside the checkout, which any user may enter.
type place struct {
	*testing.T
	dir string
}

func newPlace(t *testing.T) place {
	dir, err := os.MkdirTemp("", "shush-install")
	if err == nil {
		t.Cleanup(func() { os.RemoveAll(dir) })
		err = os.Chmod(dir, 0o755)
	}
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	return place{t, dir}
}

// sh runs lines that must succeed. $CHECKOUT is the project.
func (p place) sh(script string) string {
	p.Helper()
	checkout, _ := filepath.Abs("../../..")
	cmd := exec.CommandContext(p.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "CHECKOUT="+checkout, "PWD="+p.dir)
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.Fatalf("%s\n%s%v", script, out, err)
	}
	return string(out)
}

func (p place) wants(script, want string) {
	p.Helper()
	if got := p.sh(script); !strings.Contains(got, want) {
		p.Errorf("%s gave\n%swant %q", script, got, want)
	}
}

// runsDemo gives the program no variable at all.
func (p place) runsDemo(program string) { p.wants("env -i "+program+" demo", "BYE") }

// The subtests share one compilation, which is why they run in turn.
func TestInstall(t *testing.T) {
	testenv.Program(t, "bash")
	packages := newPlace(t)
	packages.sh(`VERSION=v1.2.3-rc1 OUT=. "$CHECKOUT"/scripts/package ` + runtime.GOOS + "/" + runtime.GOARCH)
	t.Run("archive", func(t *testing.T) { fromArchive(newPlace(t), packages.dir) })
	t.Run("clone", func(t *testing.T) { fromClone(newPlace(t)) })
	if runtime.GOOS == "linux" {
		packages.sh("sha256sum --check SHA256SUMS")
		t.Run("deb", func(t *testing.T) { fromDeb(newPlace(t), packages.dir) })
	}
}

func fromArchive(p place, packages string) {
	p.sh("tar -xzf " + packages + "/shush-1.2.3-rc1-*.tar.gz --strip-components=1")
	p.wants("bin/shush version", "shush 1.2.3-rc1 (")
	p.wants("gzip -dc share/man/man1/shush.1.gz", ".SS shush bar\n")
	p.sh("test -s share/zsh/site-functions/_shush -a -s share/doc/shush/docs/operating.md")
	p.runsDemo("bin/shush")
	if runtime.GOOS != "linux" {
		return
	}
	binary, err := elf.Open(filepath.Join(p.dir, "bin/shush"))
	if err != nil {
		p.Fatal(err)
	}
	defer binary.Close()
	if binary.Section(".interp") != nil {
		p.Error("the binary is not static")
	}
}

// fromClone commits the files as they are now, so it also finds one that git ignores by mistake.
func fromClone(p place) {
	testenv.Program(p, "git")
	p.sh(`unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
		git init -q --bare origin.git
		origin() { git --git-dir="$PWD/origin.git" --work-tree="$CHECKOUT" -c user.name=test \
			-c user.email=test@localhost -c commit.gpgsign=false "$@"; }
		origin add -A && origin commit -qm test
		git clone -q "file://$PWD/origin.git" clone
		GOBIN=$PWD/bin CGO_ENABLED=0 go -C clone install -trimpath -buildvcs=true ./cmd/shush
		rm -rf clone`)
	p.wants("bin/shush version --json", strings.TrimSpace(p.sh("git --git-dir=origin.git rev-parse HEAD")))
	p.runsDemo("bin/shush")
}

// fromDeb unpacks the package, and does by hand what postinst does for the data folder.
func fromDeb(p place, packages string) {
	testenv.Program(p, "dpkg-deb")
	deb := packages + "/shush_1.2.3~rc1_" + runtime.GOARCH + ".deb"
	p.sh("dpkg-deb --raw-extract " + deb + " . && mkdir -p var/lib && mkdir -m 700 var/lib/shush")
	p.wants("dpkg-deb --field "+deb+" Version", "1.2.3~rc1")
	p.sh(`for script in postinst prerm postrm; do sh -n DEBIAN/$script; done
		for file in bash-completion/completions/shush zsh/vendor-completions/_shush fish/vendor_completions.d/shush.fish man/man1/shush.1.gz; do
			test -s usr/share/$file
		done`)
	data, owner := filepath.Join(p.dir, "var/lib/shush"), os.Getuid()
	var service *syscall.Credential
	if owner == 0 { // then the commands below are run as sudo and root's cron run them
		owner = 65534
		service = &syscall.Credential{Uid: uint32(owner), Gid: uint32(owner)}
		p.sh("chown 65534:65534 var/lib/shush")
	}
	const shush = "env -i usr/bin/shush "
	p.wants(shush+"subscriber add +4930123456", data+"/shush.db")
	p.sh(shush + "backup first.backup && " + shush + "restore first.backup --force")
	_ = filepath.Walk(data, func(path string, info fs.FileInfo, err error) error {
		if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != owner {
			p.Errorf("%s is not the service's (%v)", path, err)
		}
		return nil
	})

	p.startUnit(service, "shush")
	p.wants(shush+"status", data+"/shush.db")
	p.wants(shush+"subscriber list", "+4930123456")
	p.startUnit(service, "shush-as")
	p.wants("cat usr/lib/systemd/system/shush-as.service", "\nTimeoutStopSec=infinity\n")
	p.sh(`test "$(sort DEBIAN/conffiles)" = "$(find etc -type f | sed 's|^|/|' | sort)"`)
	p.leavesTheASAlone()

	testenv.Program(p, "systemd-analyze")
	for _, unit := range []string{"shush.service", "shush-as.service"} {
		p.sh(`sed "s|=/usr/bin/|=$PWD/usr/bin/|" usr/lib/systemd/system/` + unit + " >" + unit)
		if faults := p.sh("systemd-analyze verify --man=no --recursive-errors=no ./" + unit); strings.Contains(faults, unit) {
			p.Error(faults)
		}
		p.sh("systemd-analyze security --offline=yes --threshold=20 ./" + unit) // an exposure of 2.0 in 10
	}
}

// startUnit runs a unit's command with every setting that its file suggests, since each must be one.
func (p place) startUnit(user *syscall.Credential, name string) {
	p.sh(`sed -i 's/^#\([a-z]\)/\1/; s/:[0-9][0-9]*"/:0"/' etc/shush/` + name + ".toml")
	start := p.sh("sed -n 's/^ExecStart=/ /p' usr/lib/systemd/system/" + name + ".service")
	p.serve(user, strings.Fields(strings.ReplaceAll(start, " /", " "+p.dir+"/"))...)
}

// leavesTheASAlone runs the package's scripts as on a system with systemd, with stand-ins for all that they call.
func (p place) leavesTheASAlone() {
	p.sh(`mkdir stand-ins
		for program in getent adduser install dpkg-statoverride systemctl deb-systemd-helper deb-systemd-invoke; do
			printf '#!/bin/sh\necho %s "$@" >>calls\n' $program >stand-ins/$program && chmod +x stand-ins/$program
		done
		sed -i 's|/run/systemd/system|.|' DEBIAN/p*`)
	calls := func(scripts string) string {
		return p.sh(`: >calls && (PATH=$PWD/stand-ins && ` + scripts + `) >said && cat calls`)
	}
	disturbs := regexp.MustCompile(`(start|stop|enable|kill|reload) .*shush-as`)
	const upgrade = "DEBIAN/prerm upgrade 2 && DEBIAN/postrm upgrade 2 && DEBIAN/postinst configure 1"
	for _, scripts := range []string{"DEBIAN/postinst configure", upgrade} {
		if got := calls(scripts); disturbs.MatchString(got) || !strings.Contains(got, "restart shush.service") {
			p.Errorf("%s did this:\n%s", scripts, got)
		}
	}
	if got := calls("DEBIAN/prerm remove"); got != "deb-systemd-invoke stop shush-as.service\ndeb-systemd-invoke stop shush.service\n" {
		p.Errorf("removal did this:\n%s", got)
	}
}

// serve returns once the server says that it serves, and stops it when the test ends.
func (p place) serve(user *syscall.Credential, line ...string) {
	cmd := exec.Command(line[0], line[1:]...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = p.dir, []string{}, &syscall.SysProcAttr{Credential: user}
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		p.Fatal(err)
	}
	p.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	var said string
	for lines := bufio.NewScanner(log); !strings.Contains(said, `"serving"`); said += lines.Text() + "\n" {
		if !lines.Scan() {
			p.Fatalf("the service said %s", said)
		}
	}
}
