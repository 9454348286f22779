package jobs

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/progress"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Record is a subscriber with its secrets and all that its items add to the record.
type Record struct {
	shprofile.Subscriber
	// Items has a list for each alias set, by name. It leaves out an item that is as it would
	// be for a new subscriber, and the ServiceData of one that follows from the record.
	// Any other item without ServiceData has been deleted.
	Items [][]shprofile.Item
}

// Export passes on every group by name and then every subscriber by number, from one
// snapshot. The functions must not wait for a network.
func (svc *Service) Export(ctx context.Context, group func(cug.Group) error, subscriber func(Record) error) error {
	return svc.SettledView(ctx, func(r storage.Reader) error { return ExportFrom(ctx, r, group, subscriber) })
}

// ExportFrom is Export from a snapshot that the caller holds.
func ExportFrom(ctx context.Context, r storage.Reader, group func(cug.Group) error, subscriber func(Record) error) error {
	for g, err := range r.Groups() {
		if err == nil {
			err = group(g)
		}
		if err != nil {
			return err
		}
	}
	totals, err := r.Totals()
	if err != nil {
		return err
	}
	meter := progress.Begin(ctx, "exporting subscribers", int64(totals.Subscribers))
	defer meter.End()
	for after := (shprofile.Subscriber{}); ctx.Err() == nil; {
		some, err := storage.Collect(r.Subscribers(after.Number), 256)
		if len(some) == 0 {
			return err
		}
		meter.Add(len(some))
		for _, after = range some {
			record, err := recordOf(r, after)
			if err == nil {
				err = subscriber(record)
			}
			if err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func recordOf(r storage.Reader, s shprofile.Subscriber) (Record, error) {
	if change.MayBeServed(&s) {
		// An import would take what an S-CSCF has reported for what an operator has set, which never ends.
		registration, err := r.Registration(s.ID)
		if err != nil {
			return Record{}, err
		}
		s = *change.Unregistered(&s, registration)
	}
	record := Record{Subscriber: s, Items: make([][]shprofile.Item, len(s.AliasSets))}
	for i, set := range s.AliasSets {
		a := change.AliasSet{Subscriber: &s, Index: set.Index}
		for it, err := range r.Items(a.SetID()) {
			if err != nil {
				return record, err
			}
			if initial := a.InitialItem(it.ServiceIndication); it.SameData(initial) {
				if it.SequenceNumber == 0 || !it.Exists() {
					continue
				}
				if change.Follows(it.ServiceIndication) {
					it.ServiceData = nil
				}
			}
			record.Items[i] = append(record.Items[i], it.Item)
		}
	}
	return record, nil
}

// CountSubscribers returns how many there are.
func (svc *Service) CountSubscribers(ctx context.Context) (int, error) {
	totals, err := change.Read(ctx, svc.Core, storage.Reader.Totals)
	return totals.Subscribers, err
}
