package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"example.com/shush/internal/datadir"
	"example.com/shush/internal/rest"
)

// Open opens the file that an argument names, or standard input for "-", until the run ends.
func (r *Run) Open(name string) (io.Reader, error) {
	if name == "-" {
		return r.Stdin, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	r.files = append(r.files, file)
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name a file", name)
	}
	return file, nil
}

// Create opens a file for its owner alone, until the run ends. Its content is written in place.
func (r *Run) Create(name string) (io.Writer, error) {
	if err := CheckOutput(name); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err == nil {
		r.files = append(r.files, file)
	}
	return file, err
}

// Download saves an export or a backup, as what says, to a file or for "-" to standard output. It returns the size.
func (r *Run) Download(what string, d rest.Download[struct{}], name string) (int64, error) {
	if err := CheckOutput(name); err != nil && name != "-" {
		return 0, err
	}
	client, err := r.Client()
	if err != nil {
		return 0, err
	}
	content, size, err := d.Open(r.Ctx(), client, struct{}{})
	if err != nil {
		return 0, err
	}
	defer content.Close()
	if name == "-" {
		r.ClearProgress()
		if _, err := io.Copy(r.Stdout, content); err != nil {
			return 0, fmt.Errorf("the %s is not whole: %w", what, err)
		}
	} else if err := ReplaceFile(name, io.TeeReader(content, &progressWriter{Run: r, total: size}), 0o600); err != nil {
		return 0, fmt.Errorf("write the %s to %s: %w", what, name, err)
	}
	return size, nil
}

type progressWriter struct {
	*Run
	done, total int64
}

func (w *progressWriter) Write(p []byte) (int, error) {
	w.done += int64(len(p))
	w.ShowProgress("writing", w.done, w.total)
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
	if target, _ := filepath.EvalSymlinks(name); datadir.IsFolderFile(name) || datadir.IsFolderFile(target) {
		return UsageErrorf("%q is not written, lest it replace a file of a data folder; choose another name", name)
	}
	return nil
}

// ReplaceFile gives a file new content all at once. It writes straight
// to what is not a plain file, such as a pipe or a link.
func ReplaceFile(name string, content io.Reader, mode os.FileMode) error {
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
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
	if err := errors.Join(err, file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}
