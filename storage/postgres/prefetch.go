package postgres

import (
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// The keys of a transaction's cache.
type (
	locationOf      identity.Key
	subscriberOf    shprofile.SubscriberID
	peerOf          identity.Host
	otherServers    struct{}
	groupOf         cug.Name
	subscriptionsOf identity.Public
	itemOf          struct {
		set  shprofile.AliasSetID
		name shprofile.ServiceIndication
	}
	marksOf struct {
		host identity.Host
		id   identity.Public
	}
)

// prefetch queues the statements that put what a hint names in the cache. None needs the
// result of another, so they travel together, and nothing is read until they have.
func (t *tx) prefetch(hint *storage.Hint) {
	for _, host := range hint.Peers {
		if _, asked := t.cache[peerOf(host)]; !asked && host != "" {
			t.cache[peerOf(host)] = nil
			t.queue(t.fetchPeer(host))
		}
	}
	if hint.Identity == "" {
		return
	}
	t.queue(t.fetchLocation(hint.Identity))
	for _, name := range hint.Items {
		t.queue(t.fetchItemOf(hint.Identity, name))
	}
	if hint.Subscriptions {
		t.queue(t.fetchSubscriptionsOf(hint.Identity))
	}
	if hint.OwedTo != "" {
		t.queue(t.fetchMarks(marksOf{hint.OwedTo, identity.Public(hint.Identity)}))
	}
}

var (
	selectLocation = "SELECT " + identities.list() + ", " + subscribers.list() + `
		FROM identities JOIN subscribers ON subscribers.id = identities.subscriber WHERE identities.identity = $1`
	selectItemOf = items.selectAll("JOIN identities USING (subscriber, alias_set) WHERE identity = $1 AND service_indication = $2")
	// A row for each public identity of the subscriber, even one without subscriptions.
	selectSubscriptionsOf = "SELECT alias #>> '{}', " + subscriptions.list() + `
		FROM identities JOIN subscribers ON subscribers.id = identities.subscriber
		CROSS JOIN jsonb_path_query(alias_sets, '$[*].identities[*]') AS alias
		LEFT JOIN subscriptions ON subscriptions.identity = (alias #>> '{}') COLLATE "C"
		WHERE identities.identity = $1 ORDER BY ` + subscriptions.order()
)

// fetchLocation fetches the subscriber too, which is nearly always read next.
func (t *tx) fetchLocation(key identity.Key) statement {
	return statement{selectLocation, arguments(key), func(rows []row) {
		t.cache[locationOf(key)] = rows
		if at, err := one(identities, rows, nil); err == nil {
			t.cache[subscriberOf(at.Subscriber)] = []row{rows[0][len(identities.columns):]}
		}
	}}
}

// fetchItemOf follows fetchLocation.
func (t *tx) fetchItemOf(key identity.Key, name shprofile.ServiceIndication) statement {
	return statement{selectItemOf, arguments(key, name), func(rows []row) {
		if at, err := one(identities, t.cache[locationOf(key)], nil); err == nil {
			t.cache[itemOf{at.AliasSetID, name}] = rows
		}
	}}
}

func (t *tx) fetchSubscriptionsOf(key identity.Key) statement {
	return statement{selectSubscriptionsOf, arguments(key), func(rows []row) {
		found := map[subscriptionsOf][]row{}
		for _, r := range rows {
			alias, _ := r[0].(string)
			id := subscriptionsOf(unescape(alias))
			if r[1] != nil {
				found[id] = append(found[id], r[1:])
			}
			t.cache[id] = found[id]
		}
	}}
}
