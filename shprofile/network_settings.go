package shprofile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/barring/mmi"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/policy"
)

// NetworkSetting is one field of Network, as an operator reads and writes it.
type NetworkSetting struct {
	Name        string
	Description string
	Example     string // a value other than the default
	IsList      bool
	IsRecording bool // the value is a policy.Recording, for which a command takes a WAV file

	get func(*Network) string
	set func(*Network, string) error
	// check refuses a member of a list that can match nothing. It is not applied to what is
	// stored, which must stay readable.
	check func(member string, home identity.Country) error
}

// Get returns the value in force, as text that Set accepts. It may be empty.
func (s NetworkSetting) Get(n Network) string { return s.get(&n) }

// Set returns n with a new value. Empty text restores the default. The members of a
// list are separated by spaces or commas, and replace the former ones.
func (s NetworkSetting) Set(n Network, text string) (Network, error) {
	next, err := s.read(n, text)
	if err != nil || s.check == nil {
		return next, err
	}
	stored := strings.Fields(s.Get(n))
	for member := range strings.FieldsSeq(s.Get(next)) {
		if err := s.check(member, n.Country); err != nil && !slices.Contains(stored, member) {
			return n, fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	return next, nil
}

func (s NetworkSetting) read(n Network, text string) (Network, error) {
	next := n
	if err := s.set(&next, strings.TrimSpace(text)); err != nil {
		return n, fmt.Errorf("%s: %w", s.Name, err)
	}
	return next, nil
}

func (s NetworkSetting) checkedBy(check func(member string, home identity.Country) error) NetworkSetting {
	s.check = check
	return s
}

// NetworkSettings returns every setting, in the order in which to show them.
func NetworkSettings() []NetworkSetting { return slices.Clone(networkSettings) }

// FindNetworkSetting finds a setting by its name. The error lists the names.
func FindNetworkSetting(name string) (NetworkSetting, error) {
	var names []string
	for _, s := range networkSettings {
		if strings.EqualFold(s.Name, name) {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return NetworkSetting{}, fmt.Errorf("%.80q is not a network setting; use one of %s", name, strings.Join(names, ", "))
}

var networkSettings = []NetworkSetting{
	setting("country", "DE", "the country of national numbers that an operator types, and the home of a subscriber who has none",
		func(n *Network) *identity.Country { return &n.Country }, identity.ParseCountry, plainText),
	setting("domain", "ims.example", "the SIP domain of the home network",
		func(n *Network) *string { return &n.Domain }, parseDomain, plainText),
	setting("service-centre", "+491710760000",
		"the address by which a short message is judged when it names none; unset, a centre in the home country",
		func(n *Network) *identity.Number { return &n.ServiceCentre }, identity.ParseNumber, plainText),
	listSetting("emergency-numbers", "110 116117",
		"numbers that are never barred, besides 112, 911 and those of the country where the caller is",
		func(n *Network) *[]string { return &n.EmergencyNumbers }, parseEmergencyNumber),
	listSetting("psap-numbers", "110 +493046640", "the numbers from which an emergency service's call back (RFC 7090) passes every bar",
		func(n *Network) *[]string { return &n.PSAPNumbers }, parsePSAPNumber),
	listSetting("dial-prefixes", "010?? 0100??", "carrier selection and privacy prefixes that may stand before a number; ? is any digit",
		func(n *Network) *[]string { return &n.DialPrefixes }, parseDialPrefix),
	listSetting("premium-information", "+499001 118", "prefixes of premium rate information numbers: international, or of short codes",
		func(n *Network) *[]string { return &n.PremiumInformation }, parsePremiumPrefix).checkedBy(policy.CheckPrefix),
	listSetting("premium-entertainment", "+499003 +499005", "prefixes of premium rate entertainment numbers: international, or of short codes",
		func(n *Network) *[]string { return &n.PremiumEntertainment }, parsePremiumPrefix).checkedBy(policy.CheckPrefix),
	operatorType(1), operatorType(2), operatorType(3), operatorType(4),
	setting("cug-groups-per-user", "20", "how many closed user groups one user may join",
		func(n *Network) *int { return &n.GroupsPerUser }, parseGroupLimit,
		func(limit int) string { return strconv.Itoa(cmp.Or(limit, cug.DefaultLimit)) }),
	setting("cug-preferential-only", "true", "keep a plain call inside the preferential group despite permanent outgoing access (TS "+
		"24.654 table 4.5.2.4.1, note 5 a; false is 5 b)",
		func(n *Network) *bool { return &n.CUG.PreferentialOnly }, parseSwitch, strconv.FormatBool),
	setting("cug-send-indicator-10", "false",
		"send a group call with outgoing access on with its interlock and indicator 10, so that it reaches a closed fellow member",
		func(n *Network) *bool { return &n.CUG.OmitIndicator10 }, parseOpposite, func(omit bool) string { return strconv.FormatBool(!omit) }),
	setting("acr-code", "157", "the service code that switches anonymous call rejection, as in *157#; unset, it cannot be dialled",
		func(n *Network) *barring.ACRCode { return &n.ACRCode }, mmi.ParseACRCode, plainText),
	setting("dynamic-bar-lifetime", "30d", "the longest that a caller barred during a call stays barred; unset, for good",
		func(n *Network) *time.Duration { return &n.DynamicBarLifetime }, parseLifetime, formatLifetime),
	setting("dynamic-bar-on-decline", "true",
		"bar a caller whom the callee declines with 603 and the Reason cause 603, which softphones also send for Do Not Disturb",
		func(n *Network) *bool { return &n.DynamicBarOnDecline }, parseSwitch, strconv.FormatBool),
	setting("default-plan", "prepaid", "the plan that a new subscriber gets unless another is given",
		func(n *Network) *policy.PlanName { return &n.DefaultPlan }, policy.ParsePlanNameOrNone, plainText),
	listSetting("home-networks", "ims.mnc001.mcc001.3gppnetwork.org pcscf.ims.example",
		"the values of P-Visited-Network-ID, besides the domain, that mean the home network",
		func(n *Network) *[]string { return &n.HomeNetworks }, parseNetworkName),
	setting("barring-as", "sip:as.ims.example:5060", "the AS to which an S-CSCF sends every user's calls and messages for barring",
		func(n *Network) *string { return &n.BarringAS }, ifc.ParseServer, plainText),
	announcement("barring", "the caller's own barring refuses", func(n *Network) *policy.Recording { return &n.Announcements.Barring }),
	announcement("incoming", "the callee's bars or own barring refuse",
		func(n *Network) *policy.Recording { return &n.Announcements.Incoming }),
	announcement("acr", "anonymous call rejection refuses", func(n *Network) *policy.Recording { return &n.Announcements.ACR }),
	announcement("cug", "a closed user group refuses", func(n *Network) *policy.Recording { return &n.Announcements.CUG }),
	announcement("blocklist", "the blocklist refuses", func(n *Network) *policy.Recording { return &n.Announcements.Blocklist }),
}

func announcement(name, whom string, field func(*Network) *policy.Recording) NetworkSetting {
	s := setting("announce-"+name, "barred.wav@3fa9c1d2e4b5a6c7", "what a caller hears whom "+whom, field, policy.ParseRecording, plainText)
	s.IsRecording = true
	return s
}

func operatorType(number int) NetworkSetting {
	return listSetting(fmt.Sprint("operator-", number), "+881* *@spam.example",
		fmt.Sprintf("the other parties that the category operator-%d bars: whole numbers or user@host, with * for any text, "+
			"? for one character and [1-5] for a range", number),
		func(n *Network) *[]string { return &n.OperatorTypes[number-1] }, parsePattern).checkedBy(checkPattern)
}

func setting[T any](
	name, example, description string, field func(*Network) *T, parse func(string) (T, error), format func(T) string,
) NetworkSetting {
	return NetworkSetting{
		Name: name, Description: description, Example: example,
		get: func(n *Network) string { return format(*field(n)) },
		set: func(n *Network, text string) (err error) {
			var value T
			if text != "" {
				value, err = parse(text)
			}
			*field(n) = value
			return err
		},
	}
}

const maxListMembers = 1000

func listSetting(name, example, description string, field func(*Network) *[]string, parse func(string) (string, error)) NetworkSetting {
	parseAll := func(text string) (list []string, err error) {
		words := strings.Fields(strings.ReplaceAll(text, ",", " "))
		if len(words) > maxListMembers {
			return nil, fmt.Errorf("the list has %d members, and the limit is %d; cover them with shorter prefixes", len(words), maxListMembers)
		}
		for _, word := range words {
			member, err := parse(word)
			if err != nil {
				return nil, err
			}
			list = append(list, member)
		}
		slices.Sort(list)
		return slices.Compact(list), nil
	}
	s := setting(name, example, description, field, parseAll, func(list []string) string { return strings.Join(list, " ") })
	s.IsList = true
	return s
}

func plainText[T ~string](value T) string { return string(value) }
