package bulk

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/jobs"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

func groupRecordOf(g cug.Group) groupRecord {
	return groupRecord{groupKind, string(g.Name), g.Interlock.String(), g.Manager, g.Note}
}

func subscriberRecordOf(w jobs.Record) subscriberRecord {
	b := w.CallBarring
	r := subscriberRecord{
		Kind: subscriberKind, MSISDN: string(w.Number), AdditionalMSISDN: string(w.AdditionalNumber), IMSI: string(w.IMSI),
		Private: texts(w.PrivateIdentities), External: texts(w.ExternalIdentifiers), Barred: texts(w.BarredIdentities),
		State: unlessZero(w.State), SettledState: unlessNil(w.SettledState), SCSCF: string(w.SCSCFName),
		HomeCountry: string(w.Context.HomeCountry), RoamingIn: string(w.Context.RoamingIn),
		Lists: mapped(w.Context.Lists, func(l shprofile.NamedList) listRecord { return listRecord{l.Name, texts(l.Identities)} }),
		Bars: mapped(w.Bars, func(b odb.Bar) barRecord {
			notes := mapped(b.EarlierNotes, func(n odb.Note) noteRecord { return noteRecord(n) })
			return barRecord{b.Category.String(), string(b.Reason), b.Note, b.Author, b.Since, b.Until, notes, b.ByHand}
		}),
		CallBarring: callBarringRecord{
			b.SubscriberControl, b.PasswordSalt, b.PasswordHash, uint8(b.WrongAttempts), b.NotifyCSE, texts(b.GSMSCFs),
			mapped(slices.Collect(b.Withdrawn.All()), barring.Program.String),
		},
		Ut:     utRecord(w.Ut),
		Values: mapped(w.Values, valueRecordOf),
	}
	for i, set := range w.AliasSets {
		r.AliasSets = append(r.AliasSets, aliasSetRecord{
			Index: set.Index, Type: unlessZero(set.Type), Identities: texts(set.Identities), Implicit: set.Implicit, State: unlessZero(set.State),
			SettledState: unlessNil(set.SettledState),
			Groups:       mapped(set.CUG.Memberships, membershipRecordOf),
			Preferential: set.CUG.Preferential, Outgoing: set.CUG.Outgoing, Incoming: set.CUG.Incoming,
			Values: mapped(set.Values, valueRecordOf), Items: mapped(w.Items[i], itemRecordOf),
		})
	}
	return r
}

func membershipRecordOf(m cug.Membership) membershipRecord {
	return membershipRecord{m.Group, m.Interlock, m.Index, m.Restriction, strings.Fields(unlessZero(m.Services))}
}

func valueRecordOf(v shprofile.Value) valueRecord {
	return valueRecord{string(v.Element), v.Content, string(v.Private)}
}

func itemRecordOf(it shprofile.Item) itemRecord {
	r := itemRecord{
		ServiceIndication: string(it.ServiceIndication), SequenceNumber: it.SequenceNumber,
		Namespaces: mapped(it.Namespaces, func(ns shprofile.Namespace) namespaceRecord { return namespaceRecord(ns) }),
	}
	if it.Exists() {
		r.ServiceData = new(string(it.ServiceData))
	}
	return r
}

func texts[T ~string](list []T) []string { return mapped(list, func(t T) string { return string(t) }) }

func unlessNil(state *shprofile.IMSUserState) string {
	if state == nil {
		return ""
	}
	return state.String()
}

// unlessZero names a value that is not the default.
func unlessZero[T interface {
	~uint8
	fmt.Stringer
}](v T) string {
	if v == 0 {
		return ""
	}
	return v.String()
}
