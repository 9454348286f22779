package odb

// element is one element of IMS-ODB-Information. It is a group of others, a
// boolean for one category, or a number that indexes the categories of a family.
type element struct {
	name     string
	children []element
	values   []Category
	required bool // written even when empty
}

// document is the only place that spells the XML. Of TS 29.364 §10.2 only the type
// of OutgoingBarring could be checked; "seen" marks what vendors' documents
// confirm, and the other names, orders and numbers are unconfirmed (docs/odb.md).
var document = element{name: "OdbForImsOrientedServices", required: true, children: []element{ // seen
	{name: "OdbForImsMultimediaTelephonyServices", required: true, children: []element{ // seen
		leaf("OutgoingBarring", Outgoing, OutgoingInternational, OutgoingInternationalExceptHome, OutgoingRoaming), // seen
		leaf("IncomingBarring", Incoming, IncomingRoaming),                                                         // seen, with 0
		leaf("BarringOfRoaming", RoamingOutsideNetwork, RoamingOutsideCountry),
		{name: "OutgoingPremiumRateBarring", children: []element{
			leaf("PremiumRateCommunicationsInformation", PremiumInformation),
			leaf("PremiumRateCommunicationsEntertainment", PremiumEntertainment),
			leaf("PremiumRateCallsInformationWhenRoamingOutsideHplmnCountry", PremiumInformationRoaming),
			leaf("PremiumRateCallsEntertainmentWhenRoamingOutsideHplmnCountry", PremiumEntertainmentRoaming),
		}},
		{name: "OperatorSpecificBarring", children: []element{
			leaf("Type1", Operator1),
			leaf("Type2", Operator2),
			leaf("Type3", Operator3),
			leaf("Type4", Operator4),
		}},
		leaf("BarringOfSupplementaryServicesManagement", ServiceManagement), // seen
		leaf("DivertedToAddressRegistrationBarring", Diversion, DiversionInternational, DiversionInternationalExceptHome),
		leaf("SimpleInvocationOfCommunicationTransferBarring", Transfer, TransferCharged, TransferInternational),
		leaf("InvocationOfChargeableCommunicationTransferBarring", TransferBothCharged),
		leaf("MultipleInvocationOfCommunicationTransferBarring", TransferMultiple),
	}},
}}

func leaf(name string, values ...Category) element { return element{name: name, values: values} }

func (e element) isBoolean() bool { return len(e.values) == 1 }
