package bolt

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func TestTheIndexHasNoOtherODBThanTheStore(t *testing.T) {
	s := open(t, newPath(t))
	publics := []identity.Public{"sip:a@example", "sip:b@example", "sip:c@example"}
	var asked, known int
	rapid.Check(t, func(t *rapid.T) {
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		btx, err := s.db.Begin(true)
		check(err)
		defer btx.Rollback() //nolint:errcheck // it is never committed
		var (
			tx   = &tx{store: s, file: s.file, bolt: btx}
			bars = rapid.SampledFrom([]odb.Bars{nil, {{Category: odb.Outgoing}}, {{Category: odb.Outgoing}, {Category: odb.Incoming}}})
			sets = rapid.SampledFrom([]shprofile.AliasSetID{{Subscriber: 1}, {Subscriber: 1, Index: 1}})
			seq  = rapid.SampledFrom([]shprofile.SequenceNumber{0, 1, 300})
		)
		t.Repeat(map[string]func(*rapid.T){
			"put the record": func(t *rapid.T) {
				ids, split := rapid.Permutation(publics).Draw(t, "identities"), rapid.IntRange(1, 3).Draw(t, "split")
				record := shprofile.Subscriber{
					ID: 1, Number: "+4930123456", Bars: bars.Draw(t, "bars"), InitialSequence: seq.Draw(t, "initial"),
					AliasSets: []shprofile.AliasSet{{Identities: ids[:split]}, {Index: 1, Identities: ids[split:]}},
				}
				record.AliasSets = record.AliasSets[:rapid.IntRange(1, 2).Draw(t, "sets")]
				check(tx.PutSubscriber(record))
			},
			"put the item": func(t *rapid.T) {
				data := append(bars.Draw(t, "bars").InForce().Document(nil), rapid.SampledFrom([]string{"", "", " "}).Draw(t, "more")...)
				it := shprofile.Item{ServiceIndication: shprofile.ODBInformation, SequenceNumber: seq.Draw(t, "sequence"), ServiceData: data}
				check(tx.PutItem(sets.Draw(t, "set"), storage.Item{Item: it}))
			},
			"delete the item":       func(t *rapid.T) { check(tx.DeleteItem(sets.Draw(t, "set"), shprofile.ODBInformation)) },
			"delete the subscriber": func(*rapid.T) { check(tx.DeleteSubscriber(1)) },
			"": func(t *rapid.T) {
				for _, id := range publics {
					set, unknown := tx.Locate(id.Key())
					got, ok := tx.ODB(id)
					if unknown == nil {
						asked++
					}
					if !ok {
						continue
					}
					known++
					want, err := tx.Item(set, shprofile.ODBInformation)
					if storage.Absent(err) {
						record, _ := tx.Subscriber(set.Subscriber)
						want.Item = shprofile.Item{
							ServiceIndication: shprofile.ODBInformation, SequenceNumber: record.InitialSequence,
							ServiceData: record.Bars.InForce().Document(nil),
						}
					}
					if unknown != nil || !reflect.DeepEqual(got, want.Item) {
						t.Fatalf("%s has %+v in the index, want %+v", id, got, want.Item)
					}
				}
			},
		})
	})
	if known < asked/2 {
		t.Errorf("the index knew %d of %d", known, asked)
	}
}
