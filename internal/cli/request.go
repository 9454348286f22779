package cli

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"os"
	"os/user"
	"strconv"

	"example.com/shush/internal/api"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
)

// Folder returns the data folder, for a command that cannot work on a remote server.
func (r *Run) Folder() (datadir.Folder, error) {
	if err := r.checkLocal(); err != nil {
		return "", err
	}
	if r.IsSet("data") && r.String("data") == "" { // most likely a script's variable that is not set
		return "", UsageErrorf("--data is empty; name a folder, or leave the flag out")
	}
	if named := cmp.Or(r.String("data"), os.Getenv("SHUSH_DATA")); named != "" {
		return datadir.Folder(named), nil
	}
	return datadir.Default()
}

// NamedStore is the URL of the database that every command on a data folder must use, or "".
func NamedStore() string { return os.Getenv(VariableOf("store")) }

// Client connects on first use, so that wrong usage never opens or creates a store.
func (r *Run) Client() (*rest.Client, error) {
	if r.FlagErr != nil {
		return nil, r.FlagErr
	}
	if r.Session == nil && r.Remote() {
		client, err := r.remoteClient()
		if err != nil {
			return nil, err
		}
		r.Session = &node.Session{Client: client}
	}
	if r.Session == nil {
		folder, err := r.Folder()
		if err != nil {
			return nil, err
		}
		reach := node.Reach
		if r.Bool("dry-run") {
			reach = node.ReachForDryRun
		}
		if r.Session, err = reach(r.Ctx(), folder, NamedStore(), Author(), r.Fallback); err != nil {
			return nil, err
		}
		if r.Offline() {
			r.Notef("no server is running, so this opens the store %s itself", r.Session.Store)
		} else if r.Session.Store != "" {
			r.Notef("no server is running on this data folder, so this opens the store %s itself", r.Session.Store)
		}
	}
	return r.Session.Client, nil
}

// Offline reports whether the command has opened a store that no server is running on.
func (r *Run) Offline() bool { return r.Session != nil && r.Session.Unserved }

// Author is the Unix user, or under sudo the one who called it.
func Author() string {
	if caller := os.Getenv("SUDO_USER"); caller != "" && os.Getuid() == 0 {
		return caller
	}
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return "uid " + strconv.Itoa(os.Getuid())
}

// Call makes a request of the server, or of the store if there is none.
func Call[In, Out any](r *Run, e api.Endpoint[In, Out], in In) (out Out, _ error) {
	client, err := r.Client()
	if err != nil {
		return out, err
	}
	return e.Call(r.Ctx(), client, in)
}

// CallAndShow makes a request and prints its answer: as JSON, or else in words.
func CallAndShow[In, Out any](r *Run, e api.Endpoint[In, Out], in In, inWords func(Out)) error {
	out, err := Call(r, e, in)
	if err != nil {
		return err
	}
	return Show(r, out, inWords)
}

// paged is a pointer to a request for a page.
type paged[In any] interface {
	*In
	From() *string
}

// WholePages asks for as much of a list at a time as the server gives.
var WholePages = rest.Paging{Limit: 1000}

// Pages yields the items of each page of a list.
func Pages[In, T any, P paged[In]](r *Run, e api.Endpoint[In, rest.Page[T]], in In) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		for {
			page, err := Call(r, e, in)
			if !yield(page.Items, err) || err != nil || page.Next == "" {
				return
			}
			*P(&in).From() = page.Next
		}
	}
}

// Follow prints the values of a feed as they come, each as a line of JSON or in words,
// until the feed ends or the user interrupts it.
func Follow[In, Out any](r *Run, f api.Feed[In, Out], in In, inWords func(Out)) error {
	client, err := r.Client()
	if err != nil {
		return err
	}
	for v, err := range f.Open(r.Ctx(), client, in) {
		if r.Ctx().Err() != nil {
			return nil
		}
		if _, refused := errors.AsType[*rest.Problem](err); err != nil && !refused {
			return errors.New("the server has stopped; run this again once it is back")
		}
		if err == nil {
			err = ShowLine(r, v, inWords)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Streams are the standard files of a run.
type Streams struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}
