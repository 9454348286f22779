package cache

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// loading is the one load of a user that is in progress.
type loading struct {
	done chan struct{}
	err  error
}

// load asks the HSS for the items that are due. It returns nil if none is. The cache is locked.
func (c *Cache) load(u *user) *loading {
	if u.loading != nil {
		return u.loading
	}
	var names []shprofile.ServiceIndication
	now := time.Now()
	for i, it := range u.items {
		if !it.due.After(now) {
			names, u.items[i].pushed = append(names, it.ServiceIndication), false
		}
	}
	if names == nil {
		return nil
	}
	l := &loading{done: make(chan struct{})}
	if c.client == nil {
		l.err = ErrUnreachable
		close(l.done)
		return l
	}
	u.loading = l
	r := reader{Cache: c, client: c.client, id: u.id, foreign: !c.network.items[0].Exists(), began: now}
	go r.load(u, names, u.deletes)
	return l
}

// reader asks about one user over one link.
type reader struct {
	*Cache
	client  *sh.Client
	id      identity.Public
	foreign bool // the HSS is not known to have our own items
	began   time.Time
}

func (r reader) load(u *user, names []shprofile.ServiceIndication, deletes int) {
	ctx, cancel := context.WithTimeout(r.ctx, r.config.Timeout)
	defer cancel()
	var aliases []identity.Public
	withBars, err := r.prepare(ctx)
	var items []item
	if err == nil {
		items, err = r.readWanted(ctx, names, withBars)
	}
	if err == nil && r.foreign && names[0] == shprofile.ODBInformation && items[0].subscribed {
		aliases, _ = r.aliases(ctx) // it need not allow that
	}

	if r.id == shprofile.NetworkIdentity {
		defer r.refresh() //nolint:errcheck // it logs a failure, and tries again
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	l := u.loading
	u.loading, u.retry = nil, time.Time{}
	defer close(l.done)
	defer r.schedule(u)
	switch {
	case r.Cache.client != r.client: // what was subscribed to must be again
		l.err = ErrUnreachable
	case refusedWith(err, sh.UserUnknown) && u != r.policyItems:
		r.forget(u, r.began.Add(r.config.Recheck))
	case err != nil:
		if isPermanent(err) && u != r.policyItems { // no PNR will correct what we have; but an old blocklist is safer than none
			r.forget(u, time.Time{})
		}
		l.err, u.retry = err, time.Now().Add(r.config.Recheck)
		r.config.Log.Warn().Err(err).Str("user", string(u.id)).Msg("the HSS gave no data")
	case u.deletes != deletes:
		l.err = errors.New("the identity was deleted while it was being read")
	default:
		r.merge(u, items, aliases)
		if withBars != r.readsBars && r.id != shprofile.NetworkIdentity {
			u.outdate()
		}
	}
}

// prepare keeps a user from being known, even as a stranger, before the blocklist is. It reports whether to ask for SHUSH-BARS.
func (r reader) prepare(ctx context.Context) (withBars bool, err error) {
	if r.id != shprofile.NetworkIdentity {
		err = r.awaitPolicy(ctx)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.readsBars, err
}

// readWanted takes SHUSH-BARS for absent unless it is wanted, since to ask in vain would cost a request for each of the other items.
func (r reader) readWanted(ctx context.Context, names []shprofile.ServiceIndication, withBars bool) (items []item, err error) {
	last := len(names) - 1
	if withBars || names[last] != shprofile.BarsItem {
		return r.read(ctx, names)
	}
	if last > 0 {
		items, err = r.read(ctx, names[:last])
	}
	return append(items, r.lacking(shprofile.BarsItem)), err
}

// lacking returns an absent item that is not expected to appear.
func (r reader) lacking(name shprofile.ServiceIndication) item {
	return item{Item: shprofile.Item{ServiceIndication: name}, due: r.began.Add(r.config.Lease / 2)}
}

// merge takes in what was read. A PNR can overtake the SNA, so its item stays unless it is older.
func (c *Cache) merge(u *user, items []item, otherNames []identity.Public) {
	if i := slices.IndexFunc(items, func(it item) bool { return it.lastingName != "" }); i >= 0 {
		otherNames = []identity.Public{items[i].lastingName}
		c.offerSample(items[i].lastingName)
	}
	differs := u.profile == nil
	if otherNames != nil && !slices.Equal(otherNames, u.otherNames) {
		u.otherNames, differs = otherNames, true
	}
	for _, read := range items {
		it := u.item(read.ServiceIndication)
		if it.pushed && !isBehind(it.Item, read.Item) {
			if !it.Exists() {
				continue // the subscription has gone with it
			}
			read.Item = it.Item
		}
		differs = differs || !it.SameData(read.Item)
		*it = read
	}
	if differs {
		c.changed(u)
	}
}

func (r reader) read(ctx context.Context, names []shprofile.ServiceIndication) ([]item, error) {
	if len(names) > 1 && !r.foreign && r.client.Features()&r.config.Client.Features != 0 {
		// One absent item fails the whole SNR (TS 29.328 §6.1.3.1).
		if items, err := r.subscribe(ctx, names...); !isPermanent(err) {
			return items, err
		}
	}
	items, errs := make([]item, len(names)), make([]error, len(names))
	read := func(i int) { items[i], errs[i] = r.readOne(ctx, names[i]) }
	read(0)
	if errs[0] != nil { // a stranger costs one request
		return nil, errs[0]
	}
	var rest sync.WaitGroup
	for i := 1; i < len(names); i++ {
		rest.Go(func() { read(i) })
	}
	rest.Wait()
	return items, cmp.Or(errs...)
}

func (r reader) readOne(ctx context.Context, name shprofile.ServiceIndication) (item, error) {
	items, err := r.subscribe(ctx, name)
	if err == nil {
		return items[0], nil
	}
	it := item{Item: shprofile.Item{ServiceIndication: name}, due: r.began.Add(r.config.Recheck)}
	if name == shprofile.BarsItem && refusedWith(err, sh.UserDataCannotBeNotified) {
		return r.lacking(name), nil // an old copy would hide the PNRs of IMS-ODB-Information
	}
	if isPermanent(err) && !refusedWith(err, sh.SubsDataAbsent) { // we may be allowed to read and not to subscribe
		it.Item, err = r.pull(ctx, name)
	}
	standard := name == shprofile.ODBInformation || name == shprofile.MMTelServices
	switch {
	case refusedWith(err, sh.SubsDataAbsent):
	case isPolicyItem(name) && refusedWith(err, sh.UserDataCannotBeRead):
	case isPolicyItem(name) && r.foreign && r.id == shprofile.NetworkIdentity && refusedWith(err, sh.UserUnknown):
	case !standard && r.foreign && (isPermanent(err) || refusedWith(err, sh.UserDataNotAvailable)):
	case err != nil:
		return it, err
	}
	if !it.Exists() && (isPolicyItem(name) || !standard && r.foreign && name != shprofile.NetworkItem) { // nobody but an AS would create it
		return r.lacking(name), nil
	}
	return it, nil
}

func (r reader) subscribe(ctx context.Context, names ...shprofile.ServiceIndication) ([]item, error) {
	request := sh.SubscribeRequest{Selection: selection(r.id, names...), SendData: true, Expiry: r.began.Add(r.config.Lease)}
	answer, err := r.client.Subscribe(ctx, request)
	if err != nil {
		return nil, err
	}
	granted := r.config.Lease
	if !answer.Expiry.IsZero() {
		granted = max(min(granted, answer.Expiry.Sub(r.began)), time.Second)
	}
	items := make([]item, len(names))
	for i, name := range names {
		items[i] = item{Item: find(answer.Data, name), subscribed: true, due: r.began.Add(granted / 2), lastingName: answer.LastingName}
		if !items[i].Exists() { // Send-Data-Indication is optional
			if items[i].Item, err = r.pull(ctx, name); err != nil {
				return nil, err
			}
		}
	}
	return items, nil
}

func (r reader) pull(ctx context.Context, name shprofile.ServiceIndication) (shprofile.Item, error) {
	answer, err := r.client.Pull(ctx, sh.PullRequest{Selection: selection(r.id, name)})
	if refusedWith(err, sh.SubsDataAbsent) {
		err = nil
	}
	return find(answer.Data, name), err
}

func selection(id identity.Public, names ...shprofile.ServiceIndication) sh.Selection {
	return sh.Selection{User: sh.User{Public: id}, References: []shprofile.DataReference{shprofile.RepositoryData}, ServiceIndications: names}
}

func find(data shprofile.Data, name shprofile.ServiceIndication) shprofile.Item {
	if i := slices.IndexFunc(data.RepositoryData, func(it shprofile.Item) bool { return it.ServiceIndication == name }); i >= 0 {
		return data.RepositoryData[i]
	}
	return shprofile.Item{ServiceIndication: name}
}

func refusedWith(err error, result diameter.Result) bool {
	refusal, ok := errors.AsType[*sh.Error](err)
	return ok && refusal.Result == result
}

// isPermanent reports a refusal that concerns the request, and not the user or the moment.
func isPermanent(err error) bool {
	const commandUnsupported = 3001
	refusal, ok := errors.AsType[*sh.Error](err)
	return ok && refusal.Result != sh.UserUnknown && (!refusal.Result.Transient() || refusal.Result.Code == commandUnsupported)
}
