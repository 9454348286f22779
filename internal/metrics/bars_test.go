package metrics

import (
	"fmt"
	"path/filepath"
	"testing"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

func TestOnlyTheLargestReasonsAreLabels(t *testing.T) {
	store, err := bolt.Open(filepath.Join(t.TempDir(), "shush.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	first, second := shprofile.NewSubscriber(1, "+15550001"), shprofile.NewSubscriber(2, "+15550002")
	for i := range maxReasons + 10 {
		first.Bars = append(first.Bars, odb.Bar{Category: odb.Outgoing, Reason: odb.Reason(fmt.Sprint("case-", i)), Author: "fraud"})
	}
	second.Bars = odb.Bars{{Category: odb.Outgoing, Reason: "case-9", Author: "support"}}
	for _, s := range []shprofile.Subscriber{first, second} {
		if err := store.Update(t.Context(), func(tx storage.Tx) error { return tx.PutSubscriber(s) }); err != nil {
			t.Fatal(err)
		}
	}
	series, err := storage.Read(t.Context(), store, countBars)
	if len(series) != maxReasons+1 || series[barLabels{"case-9", "outgoing"}] != 2 || series[barLabels{otherReasons, "outgoing"}] != 10 {
		t.Errorf("the series are %v (%v)", series, err)
	}
}
