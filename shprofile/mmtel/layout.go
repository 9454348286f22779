package mmtel

import "slices"

// Service is one complete-* child of MMTelServices (TS 29.364 §7.2).
type Service struct {
	wrapper   string
	userParts []string
	// needsContent says that the operator part has mandatory settings. When we must make
	// one up it is nil, which the schema allows, as we cannot know the operator's values.
	needsContent bool
}

// Barring is communication barring, the one service that every document is given.
var Barring = Service{
	wrapper:   "complete-communication-barring",
	userParts: []string{"incoming-communication-barring", "outgoing-communication-barring"},
}

// completeServices is in the schema's order. It gives the user parts only of those
// services that we can lift out of a simservs document and still write validly.
var completeServices = []Service{
	{"complete-originating-identity-presentation", []string{OIPPart}, false},
	{"complete-originating-identity-restriction", []string{OIPPart + "-restriction"}, true},
	{"complete-terminating-identity-presentation", []string{"terminating-identity-presentation"}, false},
	{"complete-terminating-identity-restriction", []string{"terminating-identity-presentation-restriction"}, true},
	{wrapper: "complete-malicious-communication-identification"},
	{"complete-communication-diversion", []string{DivertPart}, true},
	{"complete-communication-waiting", []string{"communication-waiting"}, true},
	{wrapper: "complete-communication-hold"},
	Barring,
	{wrapper: "complete-completion-of-communication-busy-subscriber"},
	{wrapper: "complete-completion-of-communication-no-reply"},
	{wrapper: "complete-message-waiting-indication"},
	{wrapper: "complete-conference"},
	{wrapper: "complete-advice-of-charge"},
	{wrapper: "complete-explicit-communication-transfer"},
	{wrapper: "complete-customized-alerting-tone"},
	{flexibleAlerting, []string{"flexible-alerting-default", "flexible-alerting-specific"}, true},
}

const flexibleAlerting = "complete-flexible-alerting"

// Parts returns the names of the service's children in the schema's order.
func (s Service) Parts() []string {
	parts := slices.Clone(s.userParts)
	if s.wrapper == flexibleAlerting {
		return append(parts, Operator+"flexible-alerting")
	}
	for _, name := range s.userParts {
		parts = append(parts, Operator+name)
	}
	return parts
}

// rootOrder returns the names of the children of MMTelServices.
func rootOrder() []string {
	order := []string{"version"}
	for _, s := range completeServices {
		order = append(order, s.wrapper)
	}
	return order
}

// ServiceOf returns the service that has a user or operator part of that name.
func ServiceOf(part string) (Service, bool) {
	for _, s := range completeServices {
		if slices.Contains(s.Parts(), part) {
			return s, true
		}
	}
	return Service{}, false
}
