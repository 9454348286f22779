package bulk

import (
	"cmp"
	"slices"
	"strings"

	"example.com/shush/internal/jobs"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// whole checks each value as any other door would, since an export may have been edited.
func (r subscriberRecord) whole(p *parser, n identity.Number) jobs.Record {
	w := jobs.Record{Subscriber: shprofile.Subscriber{
		Number:              n,
		AdditionalNumber:    maybe(p, r.AdditionalMSISDN, identity.ParseNumber),
		IMSI:                maybe(p, r.IMSI, identity.ParseIMSI),
		PrivateIdentities:   needEach(p, r.Private, identity.ParsePrivate),
		ExternalIdentifiers: needEach(p, r.External, identity.ParseExternal),
		// Each must equal one of the subscriber's identities, which may be a wildcard.
		BarredIdentities: mapped(r.Barred, func(id string) identity.Public { return identity.Public(id) }),
		State:            maybe(p, r.State, shprofile.ParseIMSUserState),
		SettledState:     settledState(p, r.SettledState),
		SCSCFName:        maybe(p, r.SCSCF, identity.ParsePublic),
		Context: shprofile.Context{
			HomeCountry: maybe(p, r.HomeCountry, identity.ParseCountry),
			RoamingIn:   maybe(p, r.RoamingIn, identity.ParseCountry),
		},
		Bars: mapped(r.Bars, func(b barRecord) odb.Bar {
			return odb.Bar{
				Category: need(p, b.Category, odb.ParseCategory), Reason: need(p, b.Reason, odb.ParseReason),
				Note: b.Note, Author: b.Author, Since: b.Since, Until: b.Until, ByHand: b.ByHand,
				EarlierNotes: mapped(b.EarlierNotes, func(n noteRecord) odb.Note { return odb.Note(n) }),
			}
		}),
		CallBarring: r.CallBarring.state(p),
		Ut:          shprofile.UtCredential(r.Ut),
		Values:      values(p, r.Values),
	}}
	for _, l := range r.Lists {
		var err error
		w.Context, err = w.Context.AddToList(l.Name, needEach(p, l.Identities, identity.ParsePublic)...)
		p.err = cmp.Or(p.err, err)
	}
	for _, set := range r.AliasSets {
		w.AliasSets = append(w.AliasSets, set.aliasSet(p))
		w.Items = append(w.Items, mapped(set.Items, func(it itemRecord) shprofile.Item { return it.item(p) }))
	}
	return w
}

func settledState(p *parser, text string) *shprofile.IMSUserState {
	if text == "" {
		return nil
	}
	return new(need(p, text, shprofile.ParseIMSUserState))
}

func (r callBarringRecord) state(p *parser) barring.State {
	return barring.State{
		SubscriberControl: r.SubscriberControl, PasswordSalt: r.PasswordSalt, PasswordHash: r.PasswordHash, WrongAttempts: int(r.WrongAttempts),
		NotifyCSE: r.NotifyCSE, GSMSCFs: needEach(p, r.GSMSCFs, identity.ParseNumber),
		Withdrawn: barring.ProgramsOf(needEach(p, r.Withdrawn, barring.ParseProgram)...),
	}
}

func values(p *parser, records []valueRecord) shprofile.Values {
	return mapped(records, func(r valueRecord) shprofile.Value {
		v := need(p, r.Content, func(content string) (shprofile.Value, error) {
			return shprofile.NewValue(shprofile.Element(r.Element), content)
		})
		v.Private = maybe(p, r.Private, identity.ParsePrivate)
		return v
	})
}

func (r aliasSetRecord) aliasSet(p *parser) shprofile.AliasSet {
	set := shprofile.AliasSet{
		Index: r.Index, Type: maybe(p, r.Type, shprofile.ParseIdentityType), Implicit: r.Implicit,
		State: maybe(p, r.State, shprofile.ParseIMSUserState), SettledState: settledState(p, r.SettledState), Values: values(p, r.Values),
		CUG: cug.Subscription{
			Memberships: mapped(r.Groups, func(m membershipRecord) cug.Membership {
				services := maybe(p, strings.Join(m.Services, " "), cug.ParseServices)
				return cug.Membership{Group: m.Group, Interlock: m.Interlock, Index: m.Index, Restriction: m.Restriction, Services: services}
			}),
			Preferential: r.Preferential, Outgoing: r.Outgoing, Incoming: r.Incoming,
		},
	}
	set.Identities = needEach(p, r.Identities, set.Type.Parse)
	slices.SortFunc(set.CUG.Memberships, func(a, b cug.Membership) int { return cmp.Compare(a.Index, b.Index) })
	p.err = cmp.Or(p.err, set.CUG.Validate())
	return set
}

func (r itemRecord) item(p *parser) shprofile.Item {
	it := shprofile.Item{
		ServiceIndication: need(p, r.ServiceIndication, shprofile.ParseServiceIndication), SequenceNumber: r.SequenceNumber,
		Namespaces: mapped(r.Namespaces, func(ns namespaceRecord) shprofile.Namespace { return shprofile.Namespace(ns) }),
	}
	if r.ServiceData != nil {
		it.ServiceData = append([]byte{}, *r.ServiceData...)
	}
	return it
}
