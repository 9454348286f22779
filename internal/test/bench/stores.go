//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

const (
	preparedFolder = "prepared"
	storeFile      = "shush.db"
)

// prepared returns a path that build has filled, now or for an earlier trial.
func (t *trial) prepared(name string, build func(path string)) string {
	path := filepath.Join(t.dir, preparedFolder, name)
	if _, err := os.Stat(path); err != nil {
		partial := t.path(name)
		build(partial)
		t.check(errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.Rename(partial, path)))
	}
	return path
}

// build is a shush to measure, with the way to fill a store of its format.
type build struct {
	name, shush string
	fill        func(path string, subscribers int) error
}

func (t *trial) today() build {
	return build{"shush", t.shush, func(path string, subscribers int) error { return fill(t.ctx, path, subscribers) }}
}

func (t *trial) released() build {
	return build{"release", filepath.Join(t.release, "shush"), func(path string, subscribers int) error {
		_, err := t.output(filepath.Join(t.release, "fill"), path, fmt.Sprint(subscribers))
		return err
	}}
}

// store returns a data folder in which each subscriber has the item. It is only to be read.
func (t *trial) store(b build, subscribers int) string {
	return t.prepared(fmt.Sprint(b.name, "-", subscribers), func(data string) {
		for n := range hosts {
			_, err := t.output(b.shush, "--data", data, "peer", "allow", hostOf(n), "--relay")
			t.check(err)
		}
		t.check(b.fill(filepath.Join(data, storeFile), subscribers))
	})
}

// prepareStores is for a later run with --reuse.
func prepareStores(t *trial) {
	t.store(t.today(), t.subscribers)
	t.store(t.today(), t.subscribers/10)
	if t.release != "" {
		t.store(t.released(), t.subscribers)
	}
}

func (t *trial) writableStore() string { return t.copyOfStore(t.today()) }

// copyOfStore returns one that is on disk, so that no commit has to flush it.
func (t *trial) copyOfStore(b build) string {
	data := t.path("data")
	t.check(os.Mkdir(data, 0o700))
	from, err := os.Open(filepath.Join(t.store(b, t.subscribers), storeFile))
	t.check(err)
	defer from.Close()
	to, err := os.Create(filepath.Join(data, storeFile))
	t.check(err)
	// Page by page, as bbolt writes. Linux may cache a file in pieces as large as the writes that made it.
	_, err = io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{bufio.NewReaderSize(from, 1<<20)}, make([]byte, os.Getpagesize()))
	t.check(errors.Join(err, to.Sync(), to.Close()))
	return data
}

// pin keeps a store in memory for the rest of the trial. Some kernels drop the pages that have been idle
// for a few seconds, and the figures would then be the disk's.
func (t *trial) pin(data string) {
	file, err := os.Open(filepath.Join(data, storeFile))
	t.check(err)
	defer file.Close()
	pages, err := syscall.Mmap(int(file.Fd()), 0, int(t.fileSize(data)), syscall.PROT_READ, syscall.MAP_SHARED)
	t.check(err)
	t.onEnd(func() { _ = syscall.Munmap(pages) })
	// Else Linux reads ahead in large pieces, and each write of a page would cost a piece.
	t.check(syscall.Madvise(pages, syscall.MADV_RANDOM))
	if err := syscall.Mlock(pages); err != nil {
		t.report("the store", "not kept in memory (%v); see ulimit -l", err)
	}
}

func (t *trial) file(name, header string, rows int, row func(int) string) string {
	f, err := os.Create(t.path(name))
	t.check(err)
	out := bufio.NewWriter(f)
	fmt.Fprintln(out, header)
	for i := range rows {
		fmt.Fprintln(out, row(i))
	}
	t.check(errors.Join(out.Flush(), f.Sync(), f.Close()))
	return f.Name()
}

// subscriberList is a CSV file in a scattered order. Every seventh subscriber has a bar.
func (t *trial) subscriberList(first, rows int) string {
	return t.file("subscribers.csv", "msisdn,imsi,identities,bars,reason", rows, func(i int) string {
		user, bars := first+scatter(i, rows), ""
		if user%7 == 0 {
			bars = "outgoing-international"
		}
		return fmt.Sprintf("%s,%s,%s,%s,fraud", numberOf(user), imsiOf(user), uriOf(numberOf(user)), bars)
	})
}

func (t *trial) fileSize(data string) float64 {
	info, err := os.Stat(filepath.Join(data, storeFile))
	t.check(err)
	return float64(info.Size())
}
