package shprofile

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// DataReference names a kind of data on Sh (TS 29.329 §6.3.4).
type DataReference uint32

// RepositoryData is the reference of every item that has a Service-Indication.
const RepositoryData DataReference = 0

// Operation is a procedure that an AS may be permitted (TS 29.328 §6.2).
type Operation uint8

// The procedures that an AS starts.
const (
	Pull      Operation = 1 << iota // Sh-Pull, by UDR
	Update                          // Sh-Update, by PUR
	Subscribe                       // Sh-Subs-Notif, by SNR
)

// String returns the operation as a verb.
func (op Operation) String() string {
	switch op {
	case Pull:
		return "pull"
	case Update:
		return "update"
	default:
		return "subscribe"
	}
}

// references is TS 29.328 table 7.6.1.
var references = [...]struct {
	name       string
	operations Operation
}{
	0:  {"RepositoryData", Pull | Update | Subscribe},
	10: {"IMSPublicIdentity", Pull | Subscribe},
	11: {"IMSUserState", Pull | Subscribe},
	12: {"S-CSCFName", Pull | Subscribe},
	13: {"InitialFilterCriteria", Pull | Subscribe},
	14: {"LocationInformation", Pull},
	15: {"UserState", Pull},
	16: {"ChargingInformation", Pull | Subscribe},
	17: {"MSISDN", Pull},
	18: {"PSIActivation", Pull | Update | Subscribe},
	19: {"DSAI", Pull | Update | Subscribe},
	21: {"ServiceLevelTraceInfo", Pull | Subscribe},
	22: {"IPAddressSecureBindingInformation", Pull | Subscribe},
	23: {"ServicePriorityLevel", Pull | Subscribe},
	24: {"SMSRegistrationInfo", Pull | Update},
	25: {"UEReachabilityForIP", Subscribe},
	26: {"TADSinformation", Pull},
	27: {"STN-SR", Pull | Update},
	28: {"UE-SRVCC-Capability", Pull | Subscribe},
	29: {"ExtendedPriority", Pull | Subscribe},
	30: {"CSRN", Pull},
	31: {"ReferenceLocationInformation", Pull},
	32: {"IMSI", Pull},
	33: {"IMSPrivateUserIdentity", Pull | Subscribe},
	34: {"IMEISV", Pull},
	35: {"UE-5G-SRVCC-Capability", Pull | Subscribe},
}

// ParseDataReference accepts a reference's number or its name.
func ParseDataReference(s string) (DataReference, error) {
	s = strings.TrimSpace(s)
	for i, row := range references {
		if row.name != "" && (s == strconv.Itoa(i) || strings.EqualFold(s, row.name)) {
			return DataReference(i), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a Data-Reference; they are 0, 10 to 19 and 21 to 35", s)
}

// Defined reports whether the standard gives the reference a meaning.
func (r DataReference) Defined() bool {
	return r < DataReference(len(references)) && references[r].name != ""
}

// String returns the number and the name, as in "0 (RepositoryData)".
func (r DataReference) String() string {
	if !r.Defined() {
		return strconv.FormatUint(uint64(r), 10)
	}
	return fmt.Sprintf("%d (%s)", uint32(r), references[r].name)
}

// References is a set of Data-References. Sets combine with |, & and &^.
type References uint64

// ReferencesOf returns the set of the given references.
func ReferencesOf(refs ...DataReference) (set References) {
	for _, r := range refs {
		set |= 1 << r
	}
	return set
}

// References returns those on which the standard allows the operation.
func (op Operation) References() (set References) {
	for r, row := range references {
		if row.operations&op != 0 {
			set |= 1 << r
		}
	}
	return set
}

// Has reports whether r is in the set.
func (set References) Has(r DataReference) bool { return set&ReferencesOf(r) != 0 }

// All yields the members in ascending order.
func (set References) All() iter.Seq[DataReference] {
	return func(yield func(DataReference) bool) {
		for r := range DataReference(64) {
			if set.Has(r) && !yield(r) {
				return
			}
		}
	}
}
