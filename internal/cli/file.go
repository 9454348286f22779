package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"example.com/shush/internal/node"
)

type ProgressWriter struct {
	Progress    *progress
	done, Total int64
}

func (w *ProgressWriter) Write(p []byte) (int, error) {
	w.done += int64(len(p))
	w.Progress.Show("writing", w.done, w.Total)
	return len(p), nil
}

// CheckOutput refuses a file to be written that could be one of a data folder, whichever
// folder that is. A store that is overwritten under its server is lost at the next start.
func CheckOutput(name string) error {
	if name == "" {
		return UsageErrorf("the file's name is empty; give one")
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file in it", name)
	}
	if target, _ := filepath.EvalSymlinks(name); node.IsFolderFile(name) || node.IsFolderFile(target) {
		return UsageErrorf("%q is not written, lest it replace a file of a data folder; choose another name", name)
	}
	return nil
}

// ReplaceFile gives a file new content all at once, for its owner alone. It writes straight
// to what is not a plain file, such as a pipe or a link.
func ReplaceFile(name string, content io.Reader) error {
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		_, err = io.Copy(file, content)
		return errors.Join(err, file.Close())
	}
	file, err := os.CreateTemp(filepath.Dir(name), "."+filepath.Base(name)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) // there is none left after the renaming
	_, err = io.Copy(file, content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}
