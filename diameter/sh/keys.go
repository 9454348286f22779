package sh

import (
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// requiredKeys are the AVPs that a reference's access keys make necessary (TS 29.328
// tables 6.1.1.1 and 6.1.3.1). Identity-Set is not among them: §7.6.2 gives it a default.
var requiredKeys = []struct {
	key        shprofile.AccessKey
	operations shprofile.Operation
	attribute  *diameter.Attribute
	repeatable bool
}{
	{shprofile.ByServiceIndication, shprofile.Pull | shprofile.Subscribe, serviceIndication, true},
	{shprofile.ByDSAITag, shprofile.Pull | shprofile.Subscribe, dsaiTag, true},
	{shprofile.ByServerName, shprofile.Pull | shprofile.Subscribe, serverName, false},
	{shprofile.ByDomain, shprofile.Pull, requestedDomain, false},
	{shprofile.ByCurrentLocation, shprofile.Pull, currentLocation, false},
}

func checkRequiredKeys(avps diameter.AVPs, references []shprofile.DataReference, operation shprofile.Operation) *diameter.Error {
	for _, r := range references {
		missing := func(a *diameter.Attribute) *diameter.Error {
			return diameter.Errorf(diameter.MissingAVP, a.Specimen(), "Data-Reference %s needs %s", r, a)
		}
		if !operation.References().Has(r) {
			continue // that is refused at step 1, whatever keys it has
		}
		for _, required := range requiredKeys {
			if required.operations&operation == 0 || r.AccessKeys()&required.key == 0 {
				continue // TS 29.328 §6: a needless AVP causes no error, even if it is repeated
			}
			switch given := slices.Collect(avps.All(required.attribute)); {
			case len(given) == 0:
				return missing(required.attribute)
			case len(given) > 1 && !required.repeatable:
				return diameter.Errorf(diameter.AVPOccursTooManyTimes, given[1], "Data-Reference %s takes only one %s", r, required.attribute)
			}
		}
		if r == shprofile.UEReachabilityForIP && !has(avps, oneTimeNotification, oneTime) {
			return missing(oneTimeNotification)
		}
	}
	return nil
}

// The bits of UDR-Flags (TS 29.329 §6.3.28).
const (
	flagEPSLocation = 1 << iota
	flagRATType
)

// keyAVPs returns those of the keys that the references have.
func keyAVPs(k shprofile.Keys, wanted shprofile.AccessKey, operation shprofile.Operation) (avps diameter.AVPs) {
	if wanted&shprofile.ByIdentitySet != 0 {
		for _, set := range k.IdentitySets {
			avps = append(avps, identitySet.Number(uint32(set)))
		}
		if len(k.IdentitySets) == 0 && operation == shprofile.Subscribe { // the default, which table 6.1.3.1 has an SNR spell out
			avps = append(avps, identitySet.Number(uint32(shprofile.AllIdentities)))
		}
	}
	if wanted&shprofile.ByServerName != 0 && k.ServerName != "" {
		avps = append(avps, serverName.Text(string(k.ServerName)))
	}
	if wanted&shprofile.ByDSAITag != 0 {
		for _, tag := range k.DSAITags {
			avps = append(avps, dsaiTag.Text(tag))
		}
	}
	if wanted&shprofile.ByDomain != 0 && operation == shprofile.Pull {
		avps = append(avps, requestedDomain.Number(uint32(k.Domain)))
		if k.Nodes != 0 {
			avps = append(avps, requestedNodes.Number(uint32(k.Nodes)))
		}
	}
	if wanted&shprofile.ByCurrentLocation != 0 && operation == shprofile.Pull {
		avps = append(avps, locationAVPs(k.Location)...)
	}
	return avps
}

func locationAVPs(options shprofile.LocationOptions) diameter.AVPs {
	when := func(option shprofile.LocationOptions, n uint32) uint32 {
		if options&option == 0 {
			return 0
		}
		return n
	}
	avps := diameter.AVPs{currentLocation.Number(when(shprofile.ActiveRetrieval, 1))}
	if options&shprofile.OnlyServingNodes != 0 {
		avps = append(avps, onlyServingNodes)
	}
	if options&(shprofile.OnlyTimeZone|shprofile.WithTimeZone) != 0 {
		avps = append(avps, localTimeZoneIndication.Number(when(shprofile.WithTimeZone, 1)))
	}
	if flags := when(shprofile.WithEPSCell, flagEPSLocation) | when(shprofile.WithRATType, flagRATType); flags != 0 {
		avps = append(avps, udrFlags.Number(flags))
	}
	return avps
}

// keysOf reads the keys that the references have. TS 29.328 §6: an AVP whose condition
// does not hold is ignored, and so is an optional one with a value of a later release.
func keysOf(avps diameter.AVPs, wanted shprofile.AccessKey) (k shprofile.Keys, _ *diameter.Error) {
	if wanted&shprofile.ByIdentitySet != 0 {
		for each := range avps.All(identitySet) {
			set := shprofile.IdentitySet(diameter.Number(each))
			if identitySet.CheckDefined(each) == nil && !slices.Contains(k.IdentitySets, set) {
				k.IdentitySets = append(k.IdentitySets, set)
			}
		}
	}
	if name := avps.First(serverName); name != nil && wanted&shprofile.ByServerName != 0 {
		var err error
		if k.ServerName, err = identity.ParsePublic(diameter.Text(name)); err != nil {
			return k, diameter.Errorf(diameter.InvalidAVPValue, name, "%s: %v", serverName, err)
		}
	}
	if wanted&shprofile.ByDSAITag != 0 {
		for each := range avps.All(dsaiTag) {
			k.DSAITags = append(k.DSAITags, diameter.Text(each))
		}
		slices.Sort(k.DSAITags)
		k.DSAITags = slices.Compact(k.DSAITags)
	}
	if wanted&shprofile.ByDomain != 0 {
		if fault := requestedDomain.CheckDefined(avps.First(requestedDomain)); fault != nil {
			return k, fault
		}
		k.Domain = shprofile.Domain(diameter.Number(avps.First(requestedDomain)))
		k.Nodes = shprofile.Nodes(diameter.Number(avps.First(requestedNodes))) & (shprofile.MME | shprofile.SGSN | shprofile.TWAN | shprofile.AMF)
	}
	if wanted&shprofile.ByCurrentLocation != 0 {
		if fault := currentLocation.CheckDefined(avps.First(currentLocation)); fault != nil {
			return k, fault
		}
		k.Location = locationOf(avps)
	}
	return k, nil
}

func locationOf(avps diameter.AVPs) (options shprofile.LocationOptions) {
	zone, flags := avps.First(localTimeZoneIndication), diameter.Number(avps.First(udrFlags))
	active := diameter.Number(avps.First(currentLocation)) == 1
	for option, asked := range map[shprofile.LocationOptions]bool{
		shprofile.ActiveRetrieval:  active,
		shprofile.OnlyServingNodes: !active && has(avps, servingNodeIndication, onlyServingNodes),
		shprofile.OnlyTimeZone:     zone != nil && diameter.Number(zone) == 0,
		shprofile.WithTimeZone:     diameter.Number(zone) == 1,
		shprofile.WithEPSCell:      flags&flagEPSLocation != 0,
		shprofile.WithRATType:      flags&flagRATType != 0,
	} {
		if asked {
			options |= option
		}
	}
	return options
}
