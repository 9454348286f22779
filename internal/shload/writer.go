package shload

import (
	"context"
	"errors"
	"strings"
	"sync"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

// writer keeps each user's sequence number, so that an update is one PUR.
type writer struct {
	item     shprofile.Item
	versions *sync.Map // user: *version
}

// version is locked during an update, since two at once would need the same number.
type version struct {
	sync.Mutex
	next shprofile.SequenceNumber
}

var repository = []shprofile.DataReference{shprofile.RepositoryData}

func newWriter(plan Plan) writer {
	const start, end = "<load>", "</load>"
	payload := start + strings.Repeat("x", max(plan.Size-len(start+end), 0)) + end
	return writer{shprofile.Item{ServiceIndication: plan.Item, ServiceData: []byte(payload)}, new(sync.Map)}
}

// update first assumes that the item does not exist. If the number proves wrong, as after
// an earlier run, it reads the item and tries once more, all as one request of the run.
func (w writer) update(ctx context.Context, client *sh.Client, n int, user sh.User) error {
	entry, _ := w.versions.LoadOrStore(n, new(version))
	v := entry.(*version)
	v.Lock()
	defer v.Unlock()
	err := w.send(ctx, client, user, v)
	if refusal, ok := errors.AsType[*sh.Error](err); !ok || refusal.Result != sh.TransparentDataOutOfSync {
		return err
	}
	answer, err := client.Pull(ctx, sh.PullRequest{Selection: sh.Selection{
		User: user, References: repository, ServiceIndications: []shprofile.ServiceIndication{w.item.ServiceIndication},
	}})
	var stored shprofile.Data
	if err == nil && len(answer.UserData) > 0 {
		stored, err = shprofile.ParseData(answer.UserData, 0)
	}
	if err != nil {
		return err
	}
	v.next = stored.NextSequenceNumber(w.item.ServiceIndication)
	return w.send(ctx, client, user, v)
}

func (w writer) send(ctx context.Context, client *sh.Client, user sh.User, v *version) error {
	item := w.item
	item.SequenceNumber = v.next
	err := client.Update(ctx, sh.UpdateRequest{
		User: user, References: repository, UserData: shprofile.Data{RepositoryData: []shprofile.Item{item}}.XML(),
	})
	if err == nil {
		v.next = v.next.Next()
	}
	return err
}
