package shserver

import (
	"sync"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// PullFast is Pull for items alone, by an identity that somebody has. Steps 2 and 3 then have
// nothing to refuse, so the subscriber's record is read only for an item that is not stored.
func (p procedures) PullFast(origin sh.Origin, request sh.PullRequest, answer func(shprofile.Data) bool) {
	if !request.User.Public.IsCanonical() {
		return
	}
	p.heard(origin)
	f := fastPulls.Get().(*fastPull)
	defer fastPulls.Put(f)
	f.server, f.answer, f.shRequest = p.Server, answer, shRequest{Origin: origin, Selection: request.Selection, operation: shprofile.Pull}
	p.Notifier.ViewFast(origin.Host, request.User.Public, f)
}

// fastPull is a notify.FastView, whose memory is used again.
type fastPull struct {
	shRequest
	server *Server
	answer func(shprofile.Data) bool
	found  []shprofile.Item
}

var fastPulls = sync.Pool{New: func() any { return new(fastPull) }}

func (f *fastPull) Read(r storage.Reader, set shprofile.AliasSetID) (err error) {
	if err = f.server.authorize(r, &f.shRequest); err == nil {
		f.found, err = f.appendItems(f.found[:0], r, func(r storage.Reader, name shprofile.ServiceIndication) (storage.Item, error) {
			if index, ok := r.(storage.ODBIndex); ok && name == shprofile.ODBInformation {
				if it, known := index.ODB(f.User.Public); known {
					return storage.Item{Item: it}, nil
				}
			}
			return change.ItemOf(r, set, name)
		})
	}
	return err
}

func (f *fastPull) Queue() {
	var data shprofile.Data
	if !f.allAbsent() {
		data.RepositoryData = f.found
	}
	if f.answer(data) {
		f.server.activity.note(&f.shRequest, data, nil, f.server.Config.Now())
	}
}
