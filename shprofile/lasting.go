package shprofile

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/shush/shprofile/identity"
)

const lastingPrefix, lastingSuffix = "sip:subscriber-", "@shush.invalid"

// LastingName returns the reserved identity that leads to a subscriber's first alias set
// whatever becomes of its number and its other identities. An AS follows a call's user by it.
func (id SubscriberID) LastingName() identity.Public {
	return identity.Public(fmt.Sprint(lastingPrefix, uint64(id), lastingSuffix))
}

// SubscriberOfLastingName is the inverse of LastingName.
func SubscriberOfLastingName(key identity.Key) (SubscriberID, bool) {
	rest, ok := strings.CutPrefix(string(key), lastingPrefix)
	if !ok {
		return 0, false
	}
	id, _ := strconv.ParseUint(strings.TrimSuffix(rest, lastingSuffix), 10, 63) // the comparison below finds any fault
	return SubscriberID(id), id != 0 && SubscriberID(id).LastingName().Key() == key
}
