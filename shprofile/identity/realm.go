package identity

import (
	"slices"
	"strings"
)

// threeDigitCountries are the mobile country codes whose network codes have three digits (ITU-T E.212).
var threeDigitCountries = strings.Fields(
	"302 310 311 312 313 314 315 316 334 338 342 344 346 348 352 354 356 358 360 365 366 376 708 722 732 750")

// Realm returns the likelier of the Realms, for when no handset has said which is right.
func (i IMSI) Realm() string {
	realms := i.Realms()
	switch {
	case realms == nil:
		return ""
	case slices.Contains(threeDigitCountries, string(i[:3])):
		return realms[len(realms)-1]
	}
	return realms[0]
}
