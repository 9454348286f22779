package sh

import (
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
)

func referenceAVPs(references []shprofile.DataReference) (avps diameter.AVPs) {
	for _, reference := range references {
		avps = append(avps, dataReference.Number(uint32(reference)))
	}
	return avps
}

// referencesOf returns each Data-Reference once, in the order of the request.
func referencesOf(avps diameter.AVPs) (references []shprofile.DataReference) {
	for each := range avps.All(dataReference) {
		if reference := shprofile.DataReference(diameter.Number(each)); !slices.Contains(references, reference) {
			references = append(references, reference)
		}
	}
	return references
}

func (s Selection) avps(operation shprofile.Operation) diameter.AVPs {
	avps := s.User.avps()
	for _, indication := range s.ServiceIndications {
		avps = append(avps, serviceIndication.Text(string(indication)))
	}
	return slices.Concat(avps, referenceAVPs(s.References), keyAVPs(s.Keys, s.accessKeys(), operation))
}

func (s Selection) accessKeys() shprofile.AccessKey {
	return shprofile.ReferencesOf(s.References...).AccessKeys()
}

// uses returns the features that the selection depends on.
func (s Selection) uses() Features {
	if len(s.References) > 1 || len(s.ServiceIndications) > 1 || len(s.IdentitySets) > 1 {
		return NotifEff
	}
	return 0
}

// selectionOf reads what a UDR or SNR is about, given the features that both sides have.
func selectionOf(avps diameter.AVPs, user User, operation shprofile.Operation, features Features) (Selection, *diameter.Error) {
	s := Selection{User: user, References: referencesOf(avps)}
	wanted := s.accessKeys()
	repeatable := []*diameter.Attribute{dataReference}
	if wanted&shprofile.ByServiceIndication != 0 {
		repeatable = append(repeatable, serviceIndication)
	}
	if wanted&shprofile.ByIdentitySet != 0 {
		repeatable = append(repeatable, identitySet)
	}
	if fault := checkRepeats(avps, features, NotifEff, repeatable...); fault != nil {
		return s, fault
	}
	fault := checkRequiredKeys(avps, s.References, operation)
	if fault == nil {
		s.Keys, fault = keysOf(avps, wanted)
	}
	if fault != nil || !slices.Contains(s.References, shprofile.RepositoryData) {
		return s, fault
	}
	seen := map[shprofile.ServiceIndication]bool{}
	for each := range avps.All(serviceIndication) {
		indication, err := shprofile.ParseServiceIndication(diameter.Text(each))
		if err != nil {
			return s, diameter.Errorf(diameter.InvalidAVPValue, each, "%v", err)
		}
		if !seen[indication] {
			seen[indication] = true
			s.ServiceIndications = append(s.ServiceIndications, indication)
		}
	}
	return s, nil
}

// checkRepeats refuses a second value that only a feature allows. The standard names no
// result for this.
func checkRepeats(avps diameter.AVPs, features, needed Features, attributes ...*diameter.Attribute) *diameter.Error {
	if features&needed != 0 {
		return nil
	}
	for _, attribute := range attributes {
		first := avps.First(attribute)
		for other := range avps.All(attribute) {
			if other.Data != first.Data {
				return diameter.Errorf(diameter.AVPOccursTooManyTimes, other,
					"%s may be repeated only if both sides list %s in Supported-Features; send a request for each", attribute, needed)
			}
		}
	}
	return nil
}
