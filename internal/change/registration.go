package change

import (
	"slices"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// ChallengeLifetime is how long an authentication counts as pending, since Kamailio never reports one that has failed.
// An S-CSCF waits four minutes (TS 24.229 table 7.7.1, reg-await-auth).
const ChallengeLifetime = 5 * time.Minute

// Deregistration is the action of an operator who ends a registration.
const Deregistration storage.Action = "subscriber deregister"

// Registrar does what a change calls for on Cx, within the change's transaction.
type Registrar interface {
	// SubscriberChanged follows the stored edit of a subscriber whose profile an S-CSCF holds.
	SubscriberChanged(*Edit, storage.Registration) error
	// NetworkChanged follows a change to the network's settings.
	NetworkChanged(*Tx) error
}

// MayBeServed reports whether an S-CSCF may serve a subscriber, which spares reading the registration of most.
func MayBeServed(s *shprofile.Subscriber) bool {
	return s.SCSCFName != "" || slices.ContainsFunc(s.AliasSets, isPSI)
}

// keepRegistration lets no edit contradict what an S-CSCF has reported. It returns the registration, if there is one.
func (e *Edit) keepRegistration() (r storage.Registration, err error) {
	if e.Before == nil || e.Tx.Actor.Door == storage.DoorCx || !MayBeServed(e.Before) {
		return r, nil
	}
	if r, err = e.Tx.Registration(e.Before.ID); err != nil || len(r.Sets) == 0 {
		return r, err
	}
	if e.Deleted { // an undo brings back the subscriber, and not the registration
		e.Before = Unregistered(e.Before, r)
		return r, nil
	}
	kept := WithRegistration(e.Subscriber, r, r)
	// A file of subscribers may have an old state in it by the way, but this command means it.
	if e.Entry.Action == "subscriber set" && e.Tx.Job == nil && !Same(kept, e.Subscriber) {
		err := refusal.Conflict.Errorf("the state and the S-CSCF of %s are what %s reports on Cx", e.Before.Number, r.Server.Name)
		return r, refusal.Advise(err, refusal.Deregister, e.Before.Number)
	}
	*e.Subscriber = *kept
	return r, nil
}

// DropOldReports keeps a file, which may be last week's export, from moving a subscriber who is registered,
// and from bringing back a registration that has ended.
func (e *Edit) DropOldReports() error {
	was, is := e.Before, e.Subscriber
	if was == nil || was.Context.RoamingIn == is.Context.RoamingIn && was.SCSCFName == is.SCSCFName {
		return nil
	}
	found, err := storage.Collect(e.Tx.Registrations(was.ID-1), 1)
	if err != nil || len(found) == 0 || found[0].Subscriber != was.ID { // Cx has never heard of it
		return err
	}
	if slices.ContainsFunc(found[0].Sets, func(s storage.RegisteredSet) bool { return len(s.Devices) > 0 }) {
		is.Context.RoamingIn = was.Context.RoamingIn
	}
	if was.SCSCFName == "" && is.SCSCFName != "" {
		is.SCSCFName = ""
		for _, set := range is.AliasSets {
			is.SetState(set.Index, shprofile.NotRegistered)
		}
	}
	return nil
}

func (e *Edit) followOnCx(r storage.Registration, altered bool) error {
	switch registrar := e.Tx.Core.Registrar; {
	case registrar == nil || e.Tx.IsDryRun():
	case e.AliasSet().IsNetwork() && e.WriteIndex(0, shprofile.NetworkItem) >= 0:
		return registrar.NetworkChanged(e.Tx)
	case altered && len(r.Sets) > 0:
		return registrar.SubscriberChanged(e, r)
	}
	return nil
}

func isPSI(set shprofile.AliasSet) bool { return set.Type.AccessKey() == shprofile.ByService }

// WithRegistration returns a subscriber with the states and the S-CSCF that Sh serves once a registration has gone
// from one version to another. What neither version covers stays as the operator has set it.
func WithRegistration(s *shprofile.Subscriber, was, is storage.Registration) *shprofile.Subscriber {
	next := s.Clone()
	server, _ := identity.ParsePublic(is.Server.Name) // no name gives none
	for _, set := range s.AliasSets {
		key := storage.SetKeyOf(set)
		switch held := is.Set(key); {
		case isPSI(set) && held != nil && set.IsActive():
			next.SetServerOfPSI(set.Index, server)
		case isPSI(set) && was.Set(key) != nil:
			next.SetServerOfPSI(set.Index, "")
		case isPSI(set):
		case is.HasUsers():
			next.SetState(set.Index, held.State())
			next.SCSCFName = server
		case was.HasUsers():
			next.SetState(set.Index, shprofile.NotRegistered)
			next.SCSCFName = ""
		}
	}
	return &next
}

// Unregistered returns a subscriber as it is without a registration.
func Unregistered(s *shprofile.Subscriber, r storage.Registration) *shprofile.Subscriber {
	return WithRegistration(s, r, storage.Registration{})
}

// Restate stores a subscriber who differs only in states and S-CSCF, and pushes that on Sh. Those change with every
// handset that is switched on, so the history has no entry.
func (t *Tx) Restate(before, after *shprofile.Subscriber) error {
	if err := t.ReplaceStates(*after); err != nil {
		return err
	}
	for _, id := range after.Identities() {
		subscriptions, err := t.Core.SubscriptionsTo(t, id)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(subscriptions, func(s Subscription) bool { return s.Reference != shprofile.RepositoryData }) {
			revision, err := t.NewRevision()
			if err != nil {
				return err
			}
			return (&Edit{Tx: t, Before: before, Subscriber: after, Entry: Entry{After: after}}).markValues(revision)
		}
	}
	return nil
}

// QueueNotices stores the RTRs and PPRs that are due, and has the commit wake their sender.
func (t *Tx) QueueNotices(n storage.Notices) error {
	t.newNotice = true
	return t.PutNotices(n)
}

// WithPending returns the alias set in the state authentication-pending, if it is not registered and has been challenged.
// That is not stored in the subscriber, since it is not notified (TS 29.328 §6.1.4.1) and anybody can cause it.
func (a AliasSet) WithPending(r storage.Reader, now time.Time) (AliasSet, error) {
	if a.IsNetwork() || isPSI(*a.Record()) || a.StateOf(a.Index) != shprofile.NotRegistered {
		return a, nil
	}
	registration, err := r.Registration(a.ID)
	for _, c := range registration.Pending {
		if c.Implicit == a.Record().Implicit && now.Sub(c.At) < ChallengeLifetime {
			a.Subscriber = new(a.Clone())
			a.SetState(a.Index, shprofile.AuthenticationPending)
			a.SCSCFName, _ = identity.ParsePublic(registration.Server.Name) // the MAR was checked
			break
		}
	}
	return a, err
}
