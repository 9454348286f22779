package records

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// CheckVersion refuses a Header of a format that is newer than ours.
func CheckVersion(object string) error {
	var r exportRecord
	if err := json.Unmarshal([]byte(object), &r); err != nil || r.Version < 1 {
		return fmt.Errorf("the export's first line, %.80q, gives no version; restore it", object)
	}
	if r.Version > formatVersion {
		return fmt.Errorf("the export has format version %d, and this shush reads up to version %d; use a newer shush", r.Version, formatVersion)
	}
	return nil
}

// decode refuses a member that it does not know, whose data would be lost.
func decode[T any](object string) (r T, _ error) {
	decoder := json.NewDecoder(strings.NewReader(object))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("the record does not fit the export format: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return r, nil
}

// ParseSubscriber reads the record of the subscriber who has a number. It may leave the plan open.
func ParseSubscriber(object string, n identity.Number) (jobs.Imported, error) {
	r, err := decode[subscriberRecord](object)
	p := parser{err}
	imported := jobs.Imported{Record: r.whole(&p, n), Keys: r.Keys.keys(&p), NamesPlan: r.Plan != ""}
	return imported, p.err
}

// ParseGroup reads the record of a group.
func ParseGroup(object string) (cug.Group, error) {
	r, err := decode[groupRecord](object)
	p := parser{err}
	name, interlock := need(&p, r.Name, cug.ParseName), need(&p, r.Interlock, cug.ParseInterlock)
	return cug.Group{Name: name, Interlock: interlock, Manager: r.Manager, Note: r.Note}, p.err
}

// parser reads the texts of a record, and keeps the first error.
type parser struct{ err error }

func need[T any](p *parser, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	p.err = cmp.Or(p.err, err)
	return value
}

func maybe[T any](p *parser, text string, parse func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	return need(p, text, parse)
}

func needEach[T any](p *parser, texts []string, parse func(string) (T, error)) []T {
	return convert.EachOrNil(texts, func(text string) T { return need(p, text, parse) })
}

// whole checks each value as any other door would, since an export may have been edited.
func (r subscriberRecord) whole(p *parser, n identity.Number) jobs.Record {
	w := jobs.Record{Subscriber: shprofile.Subscriber{
		Number:              n,
		AdditionalNumber:    maybe(p, r.AdditionalMSISDN, identity.ParseNumber),
		IMSI:                maybe(p, r.IMSI, identity.ParseIMSI),
		PrivateIdentities:   needEach(p, r.Private, identity.ParsePrivate),
		ExternalIdentifiers: needEach(p, r.External, identity.ParseExternal),
		// Each must equal one of the subscriber's identities, which may be a wildcard.
		BarredIdentities: convert.EachOrNil(r.Barred, func(id string) identity.Public { return identity.Public(id) }),
		State:            maybe(p, r.State, shprofile.ParseIMSUserState),
		SettledState:     settledState(p, r.SettledState),
		SCSCFName:        maybe(p, r.SCSCF, identity.ParsePublic),
		Context: shprofile.Context{
			HomeCountry: maybe(p, r.HomeCountry, identity.ParseCountry),
			RoamingIn:   maybe(p, r.RoamingIn, identity.ParseVisitedCountry),
		},
		Bars:      bars(p, r.Bars),
		Scheduled: bars(p, r.Scheduled),
		Holds: convert.EachOrNil(r.Holds, func(h holdRecord) odb.Hold {
			return odb.Hold{Reason: need(p, h.Reason, odb.ParseReason), Author: h.Author, Until: h.Until}
		}),
		Plan:        policy.Membership{Name: maybe(p, r.Plan, policy.ParsePlanNameOrNone), Programs: programs(p, r.PlanPrograms)},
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
		w.Items = append(w.Items, convert.EachOrNil(set.Items, func(it itemRecord) shprofile.Item { return it.item(p) }))
	}
	return w
}

func bars(p *parser, records []barRecord) odb.Bars {
	return convert.EachOrNil(records, func(b barRecord) odb.Bar {
		return odb.Bar{
			Category: need(p, b.Category, odb.ParseCategory), Reason: need(p, b.Reason, odb.ParseReason),
			Note: b.Note, Author: b.Author, Since: b.Since, Until: b.Until, ByHand: b.ByHand,
			EarlierNotes: convert.EachOrNil(b.EarlierNotes, func(n noteRecord) odb.Note { return odb.Note(n) }),
		}
	})
}

func programs(p *parser, names []string) barring.Programs {
	return barring.ProgramsOf(needEach(p, names, barring.ParseProgram)...)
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
		Withdrawn: programs(p, r.Withdrawn),
	}
}

func values(p *parser, records []valueRecord) shprofile.Values {
	return convert.EachOrNil(records, func(r valueRecord) shprofile.Value {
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
			Memberships: convert.EachOrNil(r.Groups, func(m membershipRecord) cug.Membership {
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
		Namespaces: convert.EachOrNil(r.Namespaces, func(ns namespaceRecord) shprofile.Namespace { return shprofile.Namespace(ns) }),
	}
	if r.ServiceData != nil {
		it.ServiceData = append([]byte{}, *r.ServiceData...)
	}
	return it
}
