package datadir

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// systemFolder returns the data folder of the service, if this program is the package's:
// /var/lib/shush for /usr/bin/shush. It goes by no variable, since sudo and cron keep few,
// and a build from elsewhere never finds it by accident.
func systemFolder() (f Folder, usable bool) {
	program, _ := os.Executable()
	root, packaged := strings.CutSuffix(program, "/usr/bin/shush")
	path := filepath.Join(root, "/var/lib/shush")
	info, err := os.Stat(path)
	if !packaged || err != nil {
		return "", false
	}
	uid, _ := ownerOf(info)
	return Folder(path), os.Geteuid() == 0 || os.Geteuid() == uid
}

// SystemAdvice is for a user who may have meant the service's store.
func SystemAdvice() string {
	if f, usable := systemFolder(); f != "" && !usable {
		return " (for the service's store in " + string(f) + ", use sudo)"
	}
	return ""
}

func ownerOf(info fs.FileInfo) (uid, gid int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}

// handOver gives a file that root has made to the folder's owner, whose server must open it.
func (f Folder) handOver(name string) {
	if info, err := os.Stat(string(f)); err == nil && os.Geteuid() == 0 {
		if uid, gid := ownerOf(info); uid != 0 {
			_ = os.Lchown(f.Path(name), uid, gid) // there may be no such file
		}
	}
}
