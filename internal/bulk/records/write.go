package records

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/operations"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// Write writes one snapshot of the policy, the groups and the subscribers.
func Write(ctx context.Context, h *operations.Set, out io.Writer, withKeys bool) error {
	lines := json.NewEncoder(out)
	lines.SetEscapeHTML(false)
	if err := lines.Encode(exportRecord{Header, formatVersion}); err != nil {
		return err
	}
	return h.Core.SettledView(ctx, func(r storage.Reader) error {
		network, err := change.NetworkOf(r)
		if err != nil {
			return err
		}
		if err := writePolicy(lines, r, network); err != nil {
			return err
		}
		if network.BarringAS != "" || network.Criteria != "" {
			if err := lines.Encode(criteriaRecord{Criteria, network.BarringAS, string(network.Criteria)}); err != nil {
				return err
			}
		}
		return jobs.ExportFrom(ctx, r, func(g cug.Group) error { return lines.Encode(groupRecordOf(g)) }, func(w jobs.Record) error {
			record := subscriberRecordOf(w)
			if network.DefaultPlan != "" {
				record.Plan = cmp.Or(record.Plan, "none")
			}
			if withKeys {
				keys, err := change.KeysOf(r, w.ID)
				if err != nil {
					return err
				}
				record.Keys = keysRecordOf(keys)
			}
			return lines.Encode(record)
		})
	})
}

func groupRecordOf(g cug.Group) groupRecord {
	return groupRecord{Group, string(g.Name), g.Interlock.String(), g.Manager, g.Note}
}

func subscriberRecordOf(w jobs.Record) subscriberRecord {
	b := w.CallBarring
	r := subscriberRecord{
		Kind: Subscriber, MSISDN: string(w.Number), AdditionalMSISDN: string(w.AdditionalNumber), IMSI: string(w.IMSI),
		Private: convert.Texts(w.PrivateIdentities), External: convert.Texts(w.ExternalIdentifiers), Barred: convert.Texts(w.BarredIdentities),
		State: convert.UnlessZero(w.State), SettledState: unlessNil(w.SettledState), SCSCF: string(w.SCSCFName),
		HomeCountry: string(w.Context.HomeCountry), RoamingIn: string(w.Context.RoamingIn),
		Lists: convert.EachOrNil(w.Context.Lists, func(l shprofile.NamedList) listRecord {
			return listRecord{l.Name, convert.Texts(l.Identities)}
		}),
		Bars: convert.EachOrNil(w.Bars, barRecordOf), Scheduled: convert.EachOrNil(w.Scheduled, barRecordOf),
		Holds: convert.EachOrNil(w.Holds, func(h odb.Hold) holdRecord { return holdRecord{string(h.Reason), h.Author, h.Until} }),
		Plan:  string(w.Plan.Name), PlanPrograms: programNames(w.Plan.Programs),
		CallBarring: callBarringRecord{
			b.SubscriberControl, b.PasswordSalt, b.PasswordHash, uint8(b.WrongAttempts), b.NotifyCSE, convert.Texts(b.GSMSCFs),
			programNames(b.Withdrawn),
		},
		Ut:     utRecord(w.Ut),
		Values: convert.EachOrNil(w.Values, valueRecordOf),
	}
	for i, set := range w.AliasSets {
		r.AliasSets = append(r.AliasSets, aliasSetRecord{
			Index: set.Index, Type: convert.UnlessZero(set.Type), Identities: convert.Texts(set.Identities), Implicit: set.Implicit,
			State:        convert.UnlessZero(set.State),
			SettledState: unlessNil(set.SettledState),
			Groups:       convert.EachOrNil(set.CUG.Memberships, membershipRecordOf),
			Preferential: set.CUG.Preferential, Outgoing: set.CUG.Outgoing, Incoming: set.CUG.Incoming,
			Values: convert.EachOrNil(set.Values, valueRecordOf), Items: convert.EachOrNil(w.Items[i], itemRecordOf),
		})
	}
	return r
}

func barRecordOf(b odb.Bar) barRecord {
	notes := convert.EachOrNil(b.EarlierNotes, func(n odb.Note) noteRecord { return noteRecord(n) })
	return barRecord{b.Category.String(), string(b.Reason), b.Note, b.Author, b.Since, b.Until, notes, b.ByHand}
}

func programNames(programs barring.Programs) []string {
	return convert.EachOrNil(slices.Collect(programs.All()), barring.Program.String)
}

func membershipRecordOf(m cug.Membership) membershipRecord {
	return membershipRecord{m.Group, m.Interlock, m.Index, m.Restriction, strings.Fields(convert.UnlessZero(m.Services))}
}

func valueRecordOf(v shprofile.Value) valueRecord {
	return valueRecord{string(v.Element), v.Content, string(v.Private)}
}

func itemRecordOf(it shprofile.Item) itemRecord {
	r := itemRecord{
		ServiceIndication: string(it.ServiceIndication), SequenceNumber: it.SequenceNumber,
		Namespaces: convert.EachOrNil(it.Namespaces, func(ns shprofile.Namespace) namespaceRecord { return namespaceRecord(ns) }),
	}
	if it.Exists() {
		r.ServiceData = new(string(it.ServiceData))
	}
	return r
}

func unlessNil(state *shprofile.IMSUserState) string {
	if state == nil {
		return ""
	}
	return state.String()
}
