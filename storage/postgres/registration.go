package postgres

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

var (
	registrations = newTable[storage.Registration]("registrations", "subscriber")
	notices       = newTable[storage.Notices]("notices", "subscriber")
)

func (t *tx) Registration(id shprofile.SubscriberID) (storage.Registration, error) {
	rows, err := t.cached(registrationOf(id), func() statement { return t.into(registrationOf(id), registrations.get, id) })
	found, err := one(registrations, rows, err)
	return storage.OrEmpty(found, err, storage.Registration{Subscriber: id})
}

func (t *tx) Registrations(after shprofile.SubscriberID) iter.Seq2[storage.Registration, error] {
	return registrations.scan(t, selection{after: arguments(after)})
}

func (t *tx) PutRegistration(r storage.Registration) error {
	return t.write(statement{sql: registrations.put, args: registrations.encode(r)}, registrationOf(r.Subscriber))
}

func (t *tx) ReplaceStates(s shprofile.Subscriber) error {
	return t.write(statement{sql: subscribers.put, args: subscribers.encode(subscriberRow{s, s.NextTimer()})}, subscriberOf(s.ID))
}

func (t *tx) Notices(id shprofile.SubscriberID) (storage.Notices, error) {
	rows, err := t.query(notices.get, arguments(id))
	found, err := one(notices, rows, err)
	return storage.OrEmpty(found, err, storage.Notices{Subscriber: id})
}

func (t *tx) AllNotices(from shprofile.SubscriberID) iter.Seq2[storage.Notices, error] {
	return notices.scan(t, selection{where: "subscriber >= $1", args: arguments(from)})
}

func (t *tx) PutNotices(n storage.Notices) error {
	if len(n.List) == 0 {
		return t.write(statement{sql: notices.remove, args: arguments(n.Subscriber)})
	}
	return t.write(statement{sql: notices.put, args: notices.encode(n)})
}

// selectForCx takes a list, as selectLocations does. The columns of a record that does not exist are NULL.
var selectForCx = `SELECT found.* FROM unnest($1::text[]) AS wanted (key), LATERAL (
	SELECT identities.subscriber AS owner, ` + registrations.list() + ", " + secrets.list() + ` FROM identities
	LEFT JOIN registrations ON registrations.subscriber = identities.subscriber
	LEFT JOIN secrets ON secrets.subscriber = identities.subscriber WHERE identity = key OFFSET 0) AS found`

// fetchForCx fetches the registrations and secrets of the subscribers that some identities lead to.
func (t *tx) fetchForCx(keys []identity.Key) statement {
	list := make([]string, len(keys))
	for i, key := range keys {
		list[i] = stored.Escape(string(key))
	}
	unlessNull := func(r row) []row {
		if r[0] == nil {
			return nil
		}
		return []row{r}
	}
	return statement{sql: selectForCx, args: row{list}, then: func(rows []row) {
		for _, r := range rows {
			id := r[0].(int64)
			t.cache[registrationOf(id)], t.cache[secretsOf(id)] = unlessNull(r[1:]), unlessNull(r[1+len(registrations.columns):])
		}
	}}
}
