package change

import (
	"sync"

	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// indexedBlocklist is the blocklist as it was last read.
type indexedBlocklist struct {
	mu       sync.Mutex
	versions policy.BlocklistIndex
	index    *policy.Index
}

// IndexedBlocklist returns the blocklist for verdicts, and reads only the parts that have changed since the last call.
// Its entries have no reason, note or author, since a part's version does not follow those.
func (c *Core) IndexedBlocklist(r storage.Reader) (*policy.Index, error) {
	versions, err := BlocklistIndexOf(r)
	if err != nil {
		return nil, err
	}
	held := &c.blocklist
	held.mu.Lock()
	defer held.mu.Unlock()
	for part, version := range versions {
		if version == held.versions[part] {
			continue
		}
		entries, err := storage.Collect(storage.Map(r.BlocklistPart(policy.Part(part)), func(e policy.Entry) policy.Entry {
			return policy.Entry{EntryKey: policy.EntryKey{Incoming: e.Incoming, Pattern: e.Pattern}, Until: e.Until}
		}), 0)
		if err != nil {
			return nil, err
		}
		held.index, held.versions[part] = held.index.WithPart(policy.Part(part), entries), version
	}
	return held.index, nil
}
