// Package sms reads who a short message is from or for: the relay layer of TS 24.011 §7.3, and the
// transfer layer of TS 23.040 §9.2.2 as far as its address. It never reads the text.
package sms

import (
	"errors"
	"fmt"
)

// Direction is the way that a message travels.
type Direction uint8

// The directions, as the lowest bit of a message type has them (TS 24.011 §8.2.2).
const (
	FromHandset Direction = iota
	ToHandset
)

// Message is what barring needs to know of an RP message.
type Message struct {
	// Receipt says that it is an RP-ACK, an RP-ERROR or an RP-SMMA, which has no addresses.
	Receipt bool
	// ServiceCentre and Party are digits, * and #, after a + if the number is international. Party is the
	// recipient of a message from a handset, and otherwise the sender, which is "" if that is a name.
	ServiceCentre, Party string
}

// Message types of the relay layer, without the direction.
const (
	rpData  = 0
	rpAck   = 2
	rpError = 4
	rpSMMA  = 6

	userDataElement = 0x41 // TS 24.011 §8.2.5.3
)

// Message types of the transfer layer (TS 23.040 §9.2.3.1).
const (
	typeMask = 0b11

	deliverReport = 0 // from a handset
	submit        = 1
	command       = 2

	submitReport = 1 // to a handset
	statusReport = 2
)

var errLength = errors.New("its lengths do not add up")

// Read reads a body of the type application/vnd.3gpp.sms. A message of the other direction is an error.
func Read(body []byte, d Direction) (m Message, err error) {
	r := &reader{rest: body}
	messageType := r.octet()
	r.octet() // the reference
	switch {
	case messageType == rpData+byte(d):
		m, err = readData(r, d)
	case messageType == rpAck+byte(d):
		m.Receipt, err = true, readReport(r, d)
	case messageType == rpError+byte(d):
		if cause := r.element(); len(cause) != 1 && len(cause) != 2 {
			return Message{}, errLength
		}
		m.Receipt, err = true, readReport(r, d)
	case messageType == rpSMMA && d == FromHandset:
		m.Receipt = true
	default:
		err = fmt.Errorf("no RP message in this direction has the type %d", messageType)
	}
	if r.short || err == nil && len(r.rest) > 0 {
		err = errLength
	}
	if err != nil {
		return Message{}, err
	}
	return m, nil
}

// readReport reads the optional end of a receipt, in which no message may hide.
func readReport(r *reader, d Direction) error {
	if len(r.rest) == 0 {
		return nil
	}
	report := byte(deliverReport)
	if d == ToHandset {
		report = submitReport
	}
	if element, tpdu := r.octet(), r.element(); element != userDataElement || len(tpdu) > 0 && tpdu[0]&typeMask != report {
		return errors.New("the receipt holds something other than a report")
	}
	return nil
}

func readData(r *reader, d Direction) (m Message, err error) {
	originator, centre, tpdu := r.element(), r.element(), &reader{rest: r.element()}
	if d == ToHandset {
		centre = originator
	}
	if len(centre) > 0 {
		if m.ServiceCentre, err = number(centre[0], centre[1:]); err != nil {
			return m, err
		}
	}
	m.Party, err = readParty(tpdu, d)
	return m, err
}

func readParty(tpdu *reader, d Direction) (string, error) {
	switch messageType := tpdu.octet() & typeMask; {
	case d == FromHandset && messageType == submit, d == ToHandset && messageType == statusReport:
		tpdu.octet() // TP-MR
	case d == FromHandset && messageType == command:
		tpdu.take(4) // TP-MR, TP-PID, TP-CT and TP-MN
	case d == FromHandset, messageType == submitReport:
		return "", fmt.Errorf("no message in this direction has the TP-MTI %d", messageType)
	default: // an SMS-DELIVER, for which a handset also takes the reserved type
	}
	// TS 23.040 §9.1.2.5: the length counts half octets.
	length, kind := int(tpdu.octet()), tpdu.octet()
	value := tpdu.take((length + 1) / 2)
	if tpdu.short || len(tpdu.rest) == 0 {
		return "", errLength
	}
	if d == ToHandset && typeOfNumber(kind) == alphanumeric {
		return "", nil
	}
	party, err := number(kind, value)
	switch {
	case err != nil:
		return "", err
	case length%2 == 1 && value[len(value)-1]>>4 != filler: // a centre might dial that digit, or not
		return "", errLength
	case d == FromHandset && party == "":
		return "", errors.New("it has no recipient")
	}
	return party, nil
}

// reader gives zeros once it has run short, so that its user need ask only at the end.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.rest, r.short = nil, true
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) octet() byte { return r.take(1)[0] }

// element reads a length, and a value of that many octets.
func (r *reader) element() []byte { return r.take(int(r.octet())) }
