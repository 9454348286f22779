package barring

import "slices"

// completeService is one complete-* child of MMTelServices (TS 29.364 §7.2).
type completeService struct {
	wrapper   string
	userParts []string
	// needsContent says that the operator part has mandatory settings. When we must make
	// one up it is nil, which the schema allows, as we cannot know the operator's values.
	needsContent bool
}

var barringService = completeService{wrapper: "complete-communication-barring", userParts: []string{Incoming.part(), Outgoing.part()}}

// completeServices is in the schema's order. It gives the user parts only of those
// services that we can lift out of a simservs document and still write validly.
var completeServices = []completeService{
	{"complete-originating-identity-presentation", []string{oipPart}, false},
	{"complete-originating-identity-restriction", []string{oipPart + "-restriction"}, true},
	{"complete-terminating-identity-presentation", []string{"terminating-identity-presentation"}, false},
	{"complete-terminating-identity-restriction", []string{"terminating-identity-presentation-restriction"}, true},
	{wrapper: "complete-malicious-communication-identification"},
	{"complete-communication-diversion", []string{divertPart}, true},
	{"complete-communication-waiting", []string{"communication-waiting"}, true},
	{wrapper: "complete-communication-hold"},
	barringService,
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

// parts returns the names of the service's children in the schema's order.
func (s completeService) parts() []string {
	parts := slices.Clone(s.userParts)
	if s.wrapper == flexibleAlerting {
		return append(parts, operator+"flexible-alerting")
	}
	for _, name := range s.userParts {
		parts = append(parts, operator+name)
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

// serviceOf returns the service that has a user or operator part of that name.
func serviceOf(part string) (completeService, bool) {
	for _, s := range completeServices {
		if slices.Contains(s.parts(), part) {
			return s, true
		}
	}
	return completeService{}, false
}
