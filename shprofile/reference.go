package shprofile

import (
	"fmt"
	"iter"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// DataReference names a kind of data on Sh (TS 29.329 §6.3.4).
type DataReference uint32

// The references that have rules of their own. Give any other by its number, or get it
// from ParseDataReference, which knows all the names.
const (
	RepositoryData                    DataReference = 0 // every item that has a Service-Indication
	IMSPublicIdentity                 DataReference = 10
	InitialFilterCriteria             DataReference = 13
	MSISDN                            DataReference = 17
	DSAI                              DataReference = 19
	IPAddressSecureBindingInformation DataReference = 22
	UEReachabilityForIP               DataReference = 25
)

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

// The abbreviations of the table.
const (
	impu, psi, msisdn, extID = ByUser, ByService, ByMSISDN, ByExternalIdentifier
	impi                     = ByPrivateIdentity
)

// references is TS 29.328 table 7.6.1. Permissions, the checks of a request, what is read,
// where it is stored and who is told of a change all follow from it.
var references = [...]struct {
	name       string
	operations Operation
	keys       AccessKey
	elements   []Element
}{
	0: {"RepositoryData", Pull | Update | Subscribe, impu | psi | ByServiceIndication, nil},
	10: {"IMSPublicIdentity", Pull | Subscribe, impu | psi | msisdn | extID | ByIdentitySet, []Element{
		"PublicIdentifiers", "RegisteredIdentities", "ImplicitIdentities", "AllIdentities", "AliasIdentities"}},
	11: {"IMSUserState", Pull | Subscribe, impu, []Element{"IMSUserState"}},
	12: {"S-CSCFName", Pull | Subscribe, impu | psi, []Element{"SCSCFName"}},
	13: {"InitialFilterCriteria", Pull | Subscribe, impu | psi | ByServerName, []Element{"IFCs"}},
	14: {"LocationInformation", Pull, impu | msisdn | extID | impi | ByDomain | ByCurrentLocation, []Element{
		"CSLocationInformation", "PSLocationInformation", "EPSLocationInformation", "TWANLocationInformation", "Sh-5GSLocationInformation"}},
	15: {"UserState", Pull, impu | msisdn | extID | impi | ByDomain, []Element{
		"CSUserState", "PSUserState", "EPSUserState", "Sh-5GSUserState"}},
	16: {"ChargingInformation", Pull | Subscribe, impu | psi | msisdn | extID, []Element{"ChargingInformation"}},
	17: {"MSISDN", Pull, impu | msisdn | extID | impi, []Element{"PublicIdentifiers"}},
	18: {"PSIActivation", Pull | Update | Subscribe, psi, []Element{"PSIActivation"}},
	19: {"DSAI", Pull | Update | Subscribe, impu | psi | ByDSAITag | ByServerName, []Element{"DSAI"}},
	21: {"ServiceLevelTraceInfo", Pull | Subscribe, impu | msisdn | extID, []Element{"ServiceLevelTraceInfo"}},
	22: {"IPAddressSecureBindingInformation", Pull | Subscribe, impu, []Element{
		"IPv4Address", "IPv6Prefix", "IPv6InterfaceIdentifier"}},
	23: {"ServicePriorityLevel", Pull | Subscribe, impu, []Element{"ServicePriorityLevel"}},
	24: {"SMSRegistrationInfo", Pull | Update, impu | msisdn | extID | impi, []Element{"SMSRegistrationInfo"}},
	25: {"UEReachabilityForIP", Subscribe, impu | msisdn | extID | impi, []Element{"UEReachabilityForIP"}},
	26: {"TADSinformation", Pull, impu | msisdn | impi, []Element{"TADSinformation"}},
	27: {"STN-SR", Pull | Update, impu | msisdn | impi, []Element{"STN-SR"}},
	28: {"UE-SRVCC-Capability", Pull | Subscribe, impu | msisdn | impi, []Element{"UE-SRVCC-Capability"}},
	29: {"ExtendedPriority", Pull | Subscribe, impu, []Element{"ExtendedPriority"}},
	30: {"CSRN", Pull, impu | msisdn | impi, []Element{"CSRN", "MTRRIndication"}},
	31: {"ReferenceLocationInformation", Pull, impu | impi, []Element{"ReferenceLocationInformation"}},
	32: {"IMSI", Pull, impu | msisdn | extID | impi, []Element{"IMSI"}},
	33: {"IMSPrivateUserIdentity", Pull | Subscribe, impu, []Element{"IMSPrivateUserIdentity"}},
	34: {"IMEISV", Pull, impu | msisdn | extID | impi, []Element{"IMEISV"}},
	35: {"UE-5G-SRVCC-Capability", Pull | Subscribe, impu | msisdn | impi, []Element{"UE-5G-SRVCC-Capability"}},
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

// Name returns the name that TS 29.329 §6.3.4 gives the reference, or "".
func (r DataReference) Name() string {
	if !r.Defined() {
		return ""
	}
	return references[r].name
}

// AccessKeys returns the ways in which the reference's data is reached.
func (r DataReference) AccessKeys() AccessKey {
	if !r.Defined() {
		return 0
	}
	return references[r].keys
}

// Elements returns the elements of Sh-Data that hold the data, apart from RepositoryData.
func (r DataReference) Elements() []Element {
	if !r.Defined() {
		return nil
	}
	return slices.Clone(references[r].elements)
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
func (op Operation) References() References { return referencesByOperation[op] }

// referencesByOperation is worked out once, since each request asks.
var referencesByOperation = func() (sets [(Pull | Update | Subscribe) + 1]References) {
	for op := range sets {
		for r, row := range references {
			if row.operations&Operation(op) != 0 {
				sets[op] |= 1 << r
			}
		}
	}
	return sets
}()

// Has reports whether r is in the set.
func (set References) Has(r DataReference) bool { return set&ReferencesOf(r) != 0 }

// All yields the members in ascending order.
func (set References) All() iter.Seq[DataReference] {
	return func(yield func(DataReference) bool) {
		for rest := uint64(set); rest != 0; rest &= rest - 1 {
			if !yield(DataReference(bits.TrailingZeros64(rest))) {
				return
			}
		}
	}
}

// String returns the members' numbers, as in "0,10,17", or "none".
func (set References) String() string {
	if set == 0 {
		return "none"
	}
	var numbers []string
	for r := range set.All() {
		numbers = append(numbers, strconv.Itoa(int(r)))
	}
	return strings.Join(numbers, ",")
}

// AccessKeys returns every key of any of the members.
func (set References) AccessKeys() (keys AccessKey) {
	for r := range set.All() {
		keys |= r.AccessKeys()
	}
	return keys
}
