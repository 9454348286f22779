package shprofile

import (
	"strconv"
	"strings"

	"example.com/shush/shprofile/policy"
)

// BlocklistItem is the network's index of the blocklist. An AS subscribes to it, and reads each part whose version it lacks.
const BlocklistItem ServiceIndication = "SHUSH-BLOCKLIST"

// BlocklistPartItem names the network's item that holds a part, such as SHUSH-BLOCKLIST-17. It can only be read.
func BlocklistPartItem(part policy.Part) ServiceIndication {
	return BlocklistItem + "-" + ServiceIndication(strconv.Itoa(int(part)))
}

// BlocklistPartOf is the inverse of BlocklistPartItem.
func BlocklistPartOf(name ServiceIndication) (_ policy.Part, ok bool) {
	digits, ok := strings.CutPrefix(string(name), string(BlocklistItem)+"-")
	if !ok {
		return 0, false
	}
	n, err := strconv.ParseUint(digits, 10, 8)
	return policy.Part(n), err == nil && BlocklistPartItem(policy.Part(n)) == name
}
