package postgres

import (
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

// The keys of a transaction's cache.
type (
	locationOf      identity.Key
	subscriberOf    shprofile.SubscriberID
	secretsOf       shprofile.SubscriberID
	registrationOf  shprofile.SubscriberID
	peerOf          identity.Host
	otherServers    struct{}
	groupOf         cug.Name
	reasonOf        odb.Reason
	planOf          policy.PlanName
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

// prefetch queues the statements that put what some hints name in the cache. None needs
// the result of another, so they travel together, and nothing is read until they have.
func (t *tx) prefetch(hints ...*storage.Hint) {
	var (
		keys, forCx []identity.Key
		items       []wantedItem
	)
	for _, hint := range hints {
		for _, host := range hint.Peers {
			if _, asked := t.cache[peerOf(host)]; !asked && host != "" {
				t.cache[peerOf(host)] = nil
				t.queue(t.fetchPeer(host))
			}
		}
		if hint.Identity == "" {
			continue
		}
		keys = append(keys, hint.Identity)
		for _, name := range hint.Items {
			items = append(items, wantedItem{hint.Identity, name})
		}
		if hint.Registration {
			forCx = append(forCx, hint.Identity)
		}
		if hint.Subscriptions {
			t.queue(t.fetchSubscriptionsOf(hint.Identity))
		}
		if hint.MarksOf != "" {
			t.queue(t.fetchMarks(marksOf{hint.MarksOf, identity.Public(hint.Identity)}))
		}
	}
	if len(keys) > 0 {
		t.queue(t.fetchLocations(keys...))
	}
	if len(forCx) > 0 {
		t.queue(t.fetchForCx(forCx))
	}
	if len(items) > 0 {
		t.queue(t.fetchItems(items))
	}
}

// The first two take lists, since starting a statement costs more than a look-up. Each of
// their rows begins with its place in the list, and OFFSET 0 keeps the planner to that list.
var (
	selectLocations = `SELECT place, found.* FROM unnest($1::text[]) WITH ORDINALITY AS wanted (key, place), LATERAL (
		SELECT ` + identities.list() + ", " + subscribers.list() + `
		FROM identities JOIN subscribers ON subscribers.id = identities.subscriber WHERE identity = key OFFSET 0) AS found`
	selectItems = `SELECT place, found.* FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS wanted (key, name, place), LATERAL (
		` + items.selectAll("JOIN identities USING (subscriber, alias_set) WHERE identity = key AND service_indication = name OFFSET 0) AS found")
	// A row for each public identity of the subscriber, even one without subscriptions.
	selectSubscriptionsOf = "SELECT alias #>> '{}', " + subscriptions.list() + `
		FROM identities JOIN subscribers ON subscribers.id = identities.subscriber
		CROSS JOIN jsonb_path_query(alias_sets, '$[*].identities[*]') AS alias
		LEFT JOIN subscriptions ON subscriptions.identity = (alias #>> '{}') COLLATE "C"
		WHERE identities.identity = $1 ORDER BY ` + subscriptions.order()
)

// byPlace sorts the rows of a statement that was given a list.
func byPlace(rows []row, length int) [][]row {
	sorted := make([][]row, length)
	for _, r := range rows {
		sorted[r[0].(int64)-1] = []row{r[1:]}
	}
	return sorted
}

// fetchLocations fetches the subscribers too, which are nearly always read next.
func (t *tx) fetchLocations(keys ...identity.Key) statement {
	list := make([]string, len(keys))
	for i, key := range keys {
		list[i] = stored.Escape(string(key))
	}
	return statement{sql: selectLocations, args: row{list}, then: func(rows []row) {
		for i, found := range byPlace(rows, len(keys)) {
			t.cache[locationOf(keys[i])] = found
			if at, err := one(identities, found, nil); err == nil {
				t.cache[subscriberOf(at.Subscriber)] = []row{found[0][len(identities.columns):]}
			}
		}
	}}
}

// wantedItem is one of the alias set that an identity leads to.
type wantedItem struct {
	key  identity.Key
	name shprofile.ServiceIndication
}

// fetchItems follows fetchLocations.
func (t *tx) fetchItems(wanted []wantedItem) statement {
	keys, names := make([]string, len(wanted)), make([]string, len(wanted))
	for i, w := range wanted {
		keys[i], names[i] = stored.Escape(string(w.key)), stored.Escape(string(w.name))
	}
	return statement{sql: selectItems, args: row{keys, names}, then: func(rows []row) {
		for i, found := range byPlace(rows, len(wanted)) {
			if at, err := one(identities, t.cache[locationOf(wanted[i].key)], nil); err == nil {
				t.cache[itemOf{at.AliasSetID, wanted[i].name}] = found
			}
		}
	}}
}

func (t *tx) fetchSubscriptionsOf(key identity.Key) statement {
	return statement{sql: selectSubscriptionsOf, args: arguments(key), then: func(rows []row) {
		found := map[subscriptionsOf][]row{}
		for _, r := range rows {
			alias, _ := r[0].(string)
			id := subscriptionsOf(stored.Unescape(alias))
			if r[1] != nil {
				found[id] = append(found[id], r[1:])
			}
			t.cache[id] = found[id]
		}
	}}
}
