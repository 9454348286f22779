package change

import (
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// BlocklistIndexOf reads the index of the blocklist.
func BlocklistIndexOf(r storage.Reader) (policy.BlocklistIndex, error) {
	it, err := NetworkSet().Item(r, shprofile.BlocklistItem)
	if err != nil {
		return policy.BlocklistIndex{}, err
	}
	return policy.ParseBlocklistIndex(it.Document())
}

// blocklistPart makes a part's item from the records. It is never stored, so its sequence number stays 0.
func blocklistPart(r storage.Reader, part policy.Part) (storage.Item, error) {
	listings, err := storage.Collect(storage.Map(r.BlocklistPart(part), policy.Entry.Listing), 0)
	document := policy.BlocklistPart{Listings: listings}.Document()
	return storage.Item{Item: shprofile.Item{ServiceIndication: shprofile.BlocklistPartItem(part), ServiceData: document}}, err
}
