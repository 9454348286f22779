package screen

import (
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

var (
	premiumRate   = odb.SetOf(odb.PremiumInformation, odb.PremiumEntertainment)
	operatorTypes = odb.SetOf(odb.Operator1, odb.Operator2, odb.Operator3, odb.Operator4)
	// unconditional categories bar whatever the location and the network settings are.
	unconditional = odb.SetOf(odb.Outgoing, odb.Incoming, odb.ServiceManagement, odb.Diversion, odb.Transfer, odb.TransferMultiple)
)

// Covering returns those of the categories into which a request falls. An AS keeps
// the Request of each call in progress, and releases the call if the categories that
// were just set cover it (TS 24.315 §5.1.2, §5.2.2). None covers an emergency call.
func (p *Profile) Covering(categories odb.Set, r Request) odb.Set {
	if r.isEmergency() {
		return 0
	}
	if p.lacks(shprofile.ContextItem, shprofile.NetworkItem) != nil {
		categories &= unconditional
	}
	return categories & p.categoriesOf(&r)
}

func (p *Profile) categoriesOf(r *Request) odb.Set {
	international, exceptHome := p.reaches(&r.Party)
	classes := r.Party.Classes
	if p.roaming() {
		classes &^= operatorTypes // "when registered in the HPLMN"
	}
	switch r.Kind {
	case Outgoing: // §5.1.1
		var diversion odb.Set
		if target := r.Party.divertsTo; target != nil { // §7.2.3
			diversion = p.categoriesOf(&Request{Kind: Diversion, Party: *target})
		}
		return odb.SetOf(odb.Outgoing) | diversion | classes&(premiumRate|operatorTypes) |
			when(international, odb.OutgoingInternational) |
			when(exceptHome, odb.OutgoingInternationalExceptHome) |
			when(p.abroad(), odb.OutgoingRoaming) |
			when(p.abroad() && classes.Has(odb.PremiumInformation), odb.PremiumInformationRoaming) |
			when(p.abroad() && classes.Has(odb.PremiumEntertainment), odb.PremiumEntertainmentRoaming) |
			when(r.Party.Form == ServiceCode, odb.ServiceManagement) // §7.1.3
	case Incoming: // §5.2.1
		return odb.SetOf(odb.Incoming) | classes&operatorTypes | when(p.abroad(), odb.IncomingRoaming)
	case Registration: // §6.1
		return when(p.roaming(), odb.RoamingOutsideNetwork) | when(p.abroad(), odb.RoamingOutsideCountry)
	case Management: // §7.1.1
		return odb.SetOf(odb.ServiceManagement)
	case Diversion: // §7.2.1; registering an address is also management
		return odb.SetOf(odb.Diversion, odb.ServiceManagement) |
			when(international, odb.DiversionInternational) |
			when(exceptHome, odb.DiversionInternationalExceptHome)
	case Transfer: // §7.3.1
		first, firstAbroad := p.charges(&r.Legs[0])
		second, secondAbroad := p.charges(&r.Legs[1])
		return odb.SetOf(odb.Transfer) |
			when(first || second, odb.TransferCharged) |
			when(firstAbroad || secondAbroad, odb.TransferInternational) |
			when(first && second, odb.TransferBothCharged) |
			when(r.Transferring, odb.TransferMultiple)
	}
	return 0
}

// charges says whether the served user pays for a leg, and at international rates (§7.3.1).
func (p *Profile) charges(leg *Leg) (charged, international bool) {
	if leg.Outgoing {
		international, _ = p.reaches(&leg.Party)
		return true, international
	}
	return p.roaming(), p.abroad()
}

func when(condition bool, categories ...odb.Category) odb.Set {
	if !condition {
		return 0
	}
	return odb.SetOf(categories...)
}
