package cache

import (
	"context"
	"slices"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// This file keeps a call tied to its user when the identity that it began under is
// removed, respelt by a new number or IMSI, or given to somebody else.

// tell gives the watcher the user's data. The cache is locked.
func (h *Hold) tell() {
	if h.watcher == nil {
		return
	}
	if !h.isFollower && !slices.Equal(h.otherNames, h.user.otherNames) {
		h.follow(h.otherNames)
		h.otherNames = h.user.otherNames
	}
	data := h.cache.data(h.user)
	if pnr := h.cache.pnr; pnr.user == h.user.id || pnr.user == shprofile.NetworkIdentity {
		data.Pushed = pnr.came
	}
	h.watcher(data)
}

func (h *Hold) follow(names []identity.Public) {
	for _, name := range names {
		if name == h.user.id || slices.ContainsFunc(h.followers, func(f *Hold) bool { return f.user.id == name }) {
			continue
		}
		follower := h.cache.hold(name)
		follower.isFollower, follower.watcher = true, h.watcher
		h.followers = append(h.followers, follower)
		h.cache.load(follower.user)
		follower.tell()
	}
}

// subject returns the user whom the Hold began with, under a name that still leads there
// if there is one. The cache is locked.
func (h *Hold) subject() *user {
	if h.followers == nil {
		return h.user
	}
	known := slices.IndexFunc(h.followers, func(f *Hold) bool { return f.user.profile != nil })
	return h.followers[max(known, 0)].user
}

// reader returns one for the subject.
func (h *Hold) reader() (reader, error) {
	h.cache.mu.Lock()
	id := h.subject().id
	h.cache.mu.Unlock()
	return h.cache.reader(id)
}

// Aliases returns the identities that share the user's items (TS 29.328 §7.6.2).
func (h *Hold) Aliases() ([]identity.Public, error) {
	ctx, cancel := context.WithTimeout(h.cache.ctx, h.cache.config.Timeout)
	defer cancel()
	r, err := h.reader()
	if err != nil {
		return nil, err
	}
	return r.aliases(ctx)
}

func (r reader) aliases(ctx context.Context) (aliases []identity.Public, _ error) {
	answer, err := r.client.Pull(ctx, sh.PullRequest{Selection: sh.Selection{
		User: sh.User{Public: r.id}, References: []shprofile.DataReference{shprofile.IMSPublicIdentity},
		Keys: shprofile.Keys{IdentitySets: []shprofile.IdentitySet{shprofile.AliasIdentities}},
	}})
	if err != nil {
		return nil, err
	}
	for _, value := range answer.Data.Values {
		ids, err := value.Identifiers()
		if err != nil {
			return nil, err
		}
		for _, id := range ids.Identities {
			aliases = append(aliases, id.Identity)
		}
	}
	return aliases, nil
}
