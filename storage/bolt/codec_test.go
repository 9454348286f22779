package bolt

import (
	"reflect"
	"testing"

	"example.com/shush/storage/internal/storagetest"
)

// recordFormat is one kind of record: a sample of it, and a check on any bytes.
type recordFormat struct {
	sample []byte
	read   func(*testing.T, []byte) error
}

func formatOf[T any](l layout[T]) recordFormat {
	return recordFormat{l.encode(storagetest.Filled[T]("")), func(t *testing.T, value []byte) error {
		record, err := l.decode(value)
		if err != nil {
			return err
		}
		first := l.encode(record)
		if again, err := l.decode(first); err != nil || !reflect.DeepEqual(l.encode(again), first) {
			t.Errorf("%+v came back as %+v (%v)", record, again, err)
		}
		return nil
	}}
}

var recordFormats = []recordFormat{
	formatOf(subscriberLayout), formatOf(storedItemLayout), formatOf(groupLayout), formatOf(peerLayout),
	formatOf(subscriptionLayout), formatOf(markLayout), formatOf(changeLayout), formatOf(tokenLayout),
	formatOf(headerLayout), formatOf(formerOwnerLayout), formatOf(barEndLayout), formatOf(bundleLayout),
	formatOf(reasonLayout), formatOf(planLayout), formatOf(entryLayout), formatOf(countLayout), formatOf(registrationLayout),
	formatOf(noticesLayout), formatOf(secretsLayout), formatOf(retiredCardLayout),
}

func TestRecordOfTheWrongLengthIsRefused(t *testing.T) {
	for i, format := range recordFormats {
		must(t, format.read(t, format.sample))
		for length := range format.sample {
			if format.read(t, format.sample[:length]) == nil {
				t.Errorf("format %d: %d of %d bytes were accepted", i, length, len(format.sample))
			}
		}
		if format.read(t, append(format.sample, 0)) == nil {
			t.Errorf("format %d: a byte too many was accepted", i)
		}
	}
}

func FuzzRecord(f *testing.F) {
	for i, format := range recordFormats {
		f.Add(uint(i), format.sample)
	}
	f.Fuzz(func(t *testing.T, kind uint, value []byte) {
		_ = recordFormats[kind%uint(len(recordFormats))].read(t, value) // an error is a fair answer
	})
}
