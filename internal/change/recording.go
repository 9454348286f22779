package change

import (
	"encoding/xml"
	"slices"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// StoredRecording is a line of SHUSH-RECORDINGS.
type StoredRecording struct {
	Digest string `xml:"digest,attr"`
	Parts  int    `xml:"parts,attr"`
	// Named is the time of the last change that set or removed it, whose undo may need it. It is zero if none has.
	Named time.Time `xml:"named,attr"`
}

type recordingList struct {
	XMLName xml.Name          `xml:"urn:shush:recordings:1 recordings"`
	All     []StoredRecording `xml:"recording"`
}

// StoredRecordings returns the recordings whose parts the store holds, the latest upload last.
func StoredRecordings(r storage.Reader) ([]StoredRecording, error) {
	var list recordingList
	it, err := NetworkSet().Item(r, shprofile.RecordingsItem)
	if err == nil && it.Exists() {
		err = xml.Unmarshal(it.ServiceData, &list)
	}
	return list.All, err
}

// PutStoredRecordings replaces that list. No AS is told, and the history does not hold it.
func (t *Tx) PutStoredRecordings(all []StoredRecording) error {
	document, err := xml.Marshal(recordingList{All: all})
	if err != nil {
		return err
	}
	it := shprofile.Item{ServiceIndication: shprofile.RecordingsItem, ServiceData: document}
	return t.PutItem(NetworkSet().SetID(), storage.Item{Item: it})
}

// SwapRecording is for a setting that goes from one recording to another. It refuses one that is not stored.
func (t *Tx) SwapRecording(old, next policy.Recording) error {
	if old == next || t.IsDryRun() { // which has only pretended to store what an import brings
		return nil
	}
	all, err := StoredRecordings(t)
	if err != nil {
		return err
	}
	if next != "" && !slices.ContainsFunc(all, func(s StoredRecording) bool { return s.Digest == next.Digest() }) {
		return refusal.Conflict.Errorf("the recording %s is not stored here; give its WAV file again", next)
	}
	for i, s := range all {
		if s.Digest == old.Digest() || s.Digest == next.Digest() {
			all[i].Named = t.Now
		}
	}
	return t.PutStoredRecordings(all)
}

// swapNetworkRecordings applies SwapRecording to the network's settings, by whatever operation they change.
func (e *Edit) swapNetworkRecordings() error {
	i := e.WriteIndex(e.SetIndex, shprofile.NetworkItem)
	if i < 0 {
		return nil
	}
	// Both were checked when they were written.
	before, _ := shprofile.ParseNetwork(e.Written[i].Before.Document())
	after, _ := shprofile.ParseNetwork(e.Written[i].After.Document())
	for n, old := range before.Announcements.All() {
		if err := e.Tx.SwapRecording(old, after.Announcements.All()[n]); err != nil {
			return err
		}
	}
	return nil
}
