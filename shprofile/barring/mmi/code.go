// Package mmi reads and carries out the codes by which a subscriber controls barring from the keypad (TS 22.030).
package mmi

import (
	"errors"
	"fmt"
	"strings"

	"example.com/shush/shprofile/barring"
)

// ErrNotACode is wrapped by the error of ParseCode for text that is not addressed to
// call barring at all, such as a telephone number or another service's code.
var ErrNotACode = errors.New("this is not a call barring code")

// procedure is what a code asks for.
type procedure uint8

// The procedures of TS 22.030 §6.5.2 and §6.5.4 that apply to barring.
const (
	activation     procedure = iota + 1 // *SC*PW*BS#
	deactivation                        // #SC*PW*BS#
	interrogation                       // *#SC**BS#
	passwordChange                      // **03*330*OLD*NEW*NEW#
)

// Code is a code that a subscriber dialled. However it is printed, no password shows.
type Code struct {
	procedure procedure
	programs  barring.Programs
	services  barring.Services
	masked    string
	passwords *[3]string // the present one, then the new one twice; a pointer, which fmt does not follow
}

const passwordCode = "03"

// serviceCodes is TS 22.030 annex B. The group codes leave out ACR, which has no
// password and is outside the common barring data (TS 23.088 §5).
var serviceCodes = map[string]barring.Programs{
	"33":  barring.ProgramsOf(barring.BAOC),
	"331": barring.ProgramsOf(barring.BOIC),
	"332": barring.ProgramsOf(barring.BOICExHC),
	"35":  barring.ProgramsOf(barring.BAIC),
	"351": barring.ProgramsOf(barring.BICRoam),
	"330": barring.AllPrograms &^ barring.ProgramsOf(barring.ACR),
	"333": barring.Outgoing.Programs(),
	"353": barring.ProgramsOf(barring.BAIC, barring.BICRoam),
}

// basicServiceCodes is TS 22.030 annex C.
var basicServiceCodes = map[string]barring.Services{
	"":   barring.AllServices,
	"10": barring.ServicesOf(barring.Speech, barring.SMS, barring.Fax, barring.VoiceGroup),
	"11": barring.ServicesOf(barring.Speech),
	"12": barring.ServicesOf(barring.SMS, barring.Fax),
	"13": barring.ServicesOf(barring.Fax),
	"16": barring.ServicesOf(barring.SMS),
	"17": barring.ServicesOf(barring.VoiceGroup),
	"18": barring.ServicesOf(barring.VoiceGroup),
	"19": barring.ServicesOf(barring.Speech, barring.Fax, barring.VoiceGroup),
	"20": barring.ServicesOf(barring.Data, barring.Video),
	"21": barring.ServicesOf(barring.Data),
	"22": barring.ServicesOf(barring.Video),
	"24": barring.ServicesOf(barring.Video),
	"25": barring.ServicesOf(barring.Data),
	"26": barring.ServicesOf(barring.Speech, barring.Video),
}

// ParseACRCode accepts two to five digits that are no other barring code.
func ParseACRCode(s string) (barring.ACRCode, error) {
	code := strings.Trim(s, "*# ")
	if len(code) < 2 || len(code) > 5 || !isDigits(code) {
		return "", fmt.Errorf("%.40q is not a service code; use two to five digits, such as 157", s)
	}
	if serviceCodes[code] != 0 || code == passwordCode {
		return "", fmt.Errorf("the service code %s already belongs to call barring; choose another, such as 157", code)
	}
	return barring.ACRCode(code), nil
}

// ParseCode reads a code as it is dialled. No error quotes any of it, because a slip can
// put the password anywhere.
func ParseCode(dialled string, acr barring.ACRCode) (Code, error) {
	text := strings.Join(strings.Fields(dialled), "")
	body := strings.TrimLeft(text, "*#")
	prefix := text[:len(text)-len(body)]
	body, closed := strings.CutSuffix(body, "#")
	fields := strings.SplitN(body, "*", 6)
	c := Code{programs: serviceCodes[fields[0]], passwords: new([3]string)}
	if acr != "" && fields[0] == string(acr) && c.programs == 0 {
		c.programs = barring.ProgramsOf(barring.ACR)
	}
	isChange := fields[0] == passwordCode && len(fields) > 1 && (fields[1] == "" || serviceCodes[fields[1]] != 0)
	switch {
	case prefix == "" || c.programs == 0 && !isChange:
		return Code{}, fmt.Errorf("%w; those look like *33*PASSWORD#, with the service code 33, 331, 332, 35, 351, 330, 333 or 353", ErrNotACode)
	case !closed || !isDigits(strings.ReplaceAll(body, "*", "")):
		return Code{}, errors.New("the code is malformed; it has only digits and stars, and ends in #")
	case isChange:
		return c.withPasswordChange(prefix, fields)
	}
	return c.withRequest(prefix, fields)
}

const mask = "XXXX"

func (c Code) withPasswordChange(prefix string, fields []string) (Code, error) {
	if prefix != "*" && prefix != "**" || len(fields) != 5 {
		return Code{}, errors.New("the code is malformed; change the password with **03*330*OLD*NEW*NEW#")
	}
	c.procedure, c.masked = passwordChange, prefix+strings.Join([]string{fields[0], fields[1], mask, mask, mask}, "*")+"#"
	copy(c.passwords[:], fields[2:])
	return c, nil
}

func (c Code) withRequest(prefix string, fields []string) (Code, error) {
	c.procedure = map[string]procedure{"*": activation, "#": deactivation, "*#": interrogation}[prefix]
	if c.procedure == 0 {
		return Code{}, errors.New("barring has no registration or erasure; begin with * to activate, # to deactivate or *# to ask")
	}
	if len(fields) > 3 {
		return Code{}, errors.New("the code has too many fields; it takes a password and a basic service, as in *33*PASSWORD*11#")
	}
	fields = append(fields, "", "")
	password, basicService := fields[1], fields[2]
	if !c.needsPassword() && len(password) == 2 && basicService == "" { // as in *#33*11#
		password, basicService = "", password
	}
	c.services = basicServiceCodes[basicService]
	if c.services == 0 {
		return Code{}, errors.New("the basic service code is unknown; use 11 for speech, 16 for SMS, 13 for fax, 24 for video, or none for all")
	}
	c.passwords[0] = password
	if password != "" {
		password = mask
	}
	c.masked = prefix + strings.TrimRight(fields[0]+"*"+password+"*"+basicService, "*") + "#"
	return c, nil
}

// needsPassword is false for ACR, whose USSD procedure has none (TS 23.088 §8.2.3.1).
func (c Code) needsPassword() bool {
	return c.procedure != interrogation && !c.programs.Has(barring.ACR)
}

// String returns the code with its passwords masked, as in "*33*XXXX*11#".
func (c Code) String() string { return c.masked }

func isDigits(s string) bool { return strings.Trim(s, "0123456789") == "" }
