package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"os/user"
	"strconv"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
)

// run is one run of a command: its flags and arguments, its streams, and its way to the store.
type run struct {
	*cli.Context
	streams
	fallback node.Fallback
	flagErr  error             // see parsed
	origins  map[string]string // the variable or the file that gave a flag its value
	session  *node.Session
	files    []io.Closer
}

func (r *run) ctx() context.Context { return r.Context.Context }

func (r *run) arg(i int) string { return r.Args().Get(i) }

// subject is the subscriber that an argument names.
func (r *run) subject(i int) api.Subject { return api.Subject{Who: change.Who(r.arg(i))} }

func (r *run) folder() (node.Folder, error) {
	if err := r.checkLocal(); err != nil {
		return "", err
	}
	if r.IsSet("data") && r.String("data") == "" { // most likely a script's variable that is not set
		return "", usageErrorf("--data is empty; name a folder, or leave the flag out")
	}
	if named := cmp.Or(r.String("data"), os.Getenv("SHUSH_DATA")); named != "" {
		return node.Folder(named), nil
	}
	return node.DefaultFolder()
}

// namedStore is the URL of the database that every command on a data folder must use, or "".
func namedStore() string { return os.Getenv(variableOf("store")) }

// client connects on first use, so that wrong usage never opens or creates a store.
func (r *run) client() (*rest.Client, error) {
	if r.flagErr != nil {
		return nil, r.flagErr
	}
	if r.session == nil && r.remote() {
		client, err := r.remoteClient()
		if err != nil {
			return nil, err
		}
		r.session = &node.Session{Client: client}
	}
	if r.session == nil {
		folder, err := r.folder()
		if err != nil {
			return nil, err
		}
		if r.session, err = node.ReachStore(r.ctx(), folder, namedStore(), author(), r.fallback); err != nil {
			return nil, err
		}
		if r.offline() {
			r.notef("no server is running, so this opens the store %s itself", r.session.Store)
		} else if r.session.Store != "" {
			r.notef("no server is running on this data folder, so this opens the store %s itself", r.session.Store)
		}
	}
	return r.session.Client, nil
}

// offline reports whether the command has opened a store that no server is running on.
func (r *run) offline() bool { return r.session != nil && r.session.Unserved }

// open opens the file that an argument names, or standard input for "-", until the run ends.
func (r *run) open(name string) (io.Reader, error) {
	if name == "-" {
		return r.stdin, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	r.files = append(r.files, file)
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name a file", name)
	}
	return io.NopCloser(file), nil
}

func (r *run) close() error {
	for _, file := range r.files {
		file.Close()
	}
	if r.session == nil {
		return nil
	}
	return r.session.Close()
}

// author is the Unix user, or under sudo the one who called it.
func author() string {
	if caller := os.Getenv("SUDO_USER"); caller != "" && os.Getuid() == 0 {
		return caller
	}
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return "uid " + strconv.Itoa(os.Getuid())
}

func call[In, Out any](r *run, e api.Endpoint[In, Out], in In) (out Out, _ error) {
	client, err := r.client()
	if err != nil {
		return out, err
	}
	return e.Call(r.ctx(), client, in)
}

// ask makes a request and prints its answer: as JSON, or else in words.
func ask[In, Out any](r *run, e api.Endpoint[In, Out], in In, inWords func(Out)) error {
	out, err := call(r, e, in)
	if err != nil {
		return err
	}
	return show(r, out, inWords)
}

// paged is a pointer to a request for a page.
type paged[In any] interface {
	*In
	From() *string
}

// wholePages asks for as much of a list at a time as the server gives.
var wholePages = api.Paging{Limit: 1000}

// pages yields the items of each page of a list.
func pages[In, T any, P paged[In]](r *run, e api.Endpoint[In, api.Page[T]], in In) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		for {
			page, err := call(r, e, in)
			if !yield(page.Items, err) || err != nil || page.Next == "" {
				return
			}
			*P(&in).From() = page.Next
		}
	}
}

// follow prints the values of a feed as they come, each as a line of JSON or in words,
// until the feed ends or the user interrupts it.
func follow[In, Out any](r *run, f api.Feed[In, Out], in In, inWords func(Out)) error {
	client, err := r.client()
	if err != nil {
		return err
	}
	for v, err := range f.Open(r.ctx(), client, in) {
		if r.ctx().Err() != nil {
			return nil
		}
		if _, refused := errors.AsType[*rest.Problem](err); err != nil && !refused {
			return errors.New("the server has stopped; run this again once it is back")
		}
		if err == nil {
			err = showLine(r, v, inWords)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
