//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

// The driver uses none of Shush's Diameter code. It builds each message once with
// go-diameter, and then only writes digits into copies of it.

const (
	vendor3GPP, shApplication = 10415, 16777217

	udr, pur, snr, pnr = 306, 307, 308, 309

	publicIdentity, userIdentity, userData        = 601, 700, 702
	dataReference, serviceIndication, subsReqType = 703, 704, 705

	sendDataIndication, expiryTime                = 710, 709
	supportedFeatures, featureListID, featureList = 628, 629, 630

	hssHost = "hss.ims.example"
	odbName = "IMS-ODB-Information"

	maxSubscribers = 50_000_000 // as many again are imported beside them
	minSubscribers = 2 * probeUsers

	userBlank, sequenceBlank, noteBlank = "UUUUUUUU", "SSSSS", "TTTTTTTTTT"
)

func document(name, sequence, data string) string {
	return `<?xml version="1.0" encoding="UTF-8"?><Sh-Data><RepositoryData><ServiceIndication>` + name +
		`</ServiceIndication><SequenceNumber>` + sequence + `</SequenceNumber><ServiceData>` + data + `</ServiceData></RepositoryData></Sh-Data>`
}

func baseAVP(code uint32, value datatype.Type) *diam.AVP {
	return diam.NewAVP(code, avp.Mbit, 0, value)
}

func shAVP(code uint32, value datatype.Type) *diam.AVP {
	return diam.NewAVP(code, avp.Mbit|avp.Vbit, vendor3GPP, value)
}

func group(members ...*diam.AVP) datatype.Type { return &diam.GroupedAVP{AVP: members} }

func origin(host string) []*diam.AVP {
	return []*diam.AVP{baseAVP(avp.OriginHost, datatype.DiameterIdentity(host)), baseAVP(avp.OriginRealm, datatype.DiameterIdentity(realm))}
}

var (
	application = baseAVP(avp.VendorSpecificApplicationID, group(
		baseAVP(avp.VendorID, datatype.Unsigned32(vendor3GPP)), baseAVP(avp.AuthApplicationID, datatype.Unsigned32(shApplication))))
	stateless = baseAVP(avp.AuthSessionState, datatype.Enumerated(1))
	success   = baseAVP(avp.ResultCode, datatype.Unsigned32(diam.Success))
)

func serialize(avps ...*diam.AVP) (b []byte) {
	for _, a := range avps {
		part, _ := a.Serialize() // it fails only without a value
		b = append(b, part...)
	}
	return b
}

func newRequest(command, app uint32, flags uint8, avps []*diam.AVP) []byte {
	body := serialize(avps...)
	header := diam.Header{
		Version: 1, MessageLength: uint32(diam.HeaderLength + len(body)),
		CommandFlags: diam.RequestFlag | flags, CommandCode: command, ApplicationID: app,
	}
	return append(header.Serialize(), body...)
}

func capabilities(host string) []byte {
	return newRequest(diam.CapabilitiesExchange, 0, 0, append(origin(host),
		baseAVP(avp.HostIPAddress, datatype.Address{127, 0, 0, 1}), baseAVP(avp.VendorID, datatype.Unsigned32(0)),
		diam.NewAVP(avp.ProductName, 0, 0, datatype.UTF8String("bench")), application))
}

// template is a request with blanks.
type template struct {
	message                       message
	session, user, sequence, note int // where the blanks are; the last two are -1 except in a PUR
	wantsData                     bool
}

func newTemplate(host string, command uint32, own ...*diam.AVP) template {
	const sessionBlank = "NNNNNNNNNN"
	avps := append([]*diam.AVP{baseAVP(avp.SessionID, datatype.UTF8String(host+";1;"+sessionBlank)), application, stateless}, origin(host)...)
	avps = append(avps, baseAVP(avp.DestinationRealm, datatype.DiameterIdentity(realm)),
		shAVP(userIdentity, group(shAVP(publicIdentity, datatype.UTF8String(uriOf(numberPrefix+userBlank))))),
		shAVP(dataReference, datatype.Enumerated(0)))
	m := newRequest(command, shApplication, diam.ProxiableFlag, append(avps, own...))
	at := func(blank string) int { return bytes.Index(m, []byte(blank)) }
	return template{m, at(sessionBlank), at(userBlank), at(sequenceBlank), at(noteBlank), command == udr}
}

func pullTemplate(host, name string, more ...*diam.AVP) template {
	return newTemplate(host, udr, append([]*diam.AVP{shAVP(serviceIndication, datatype.OctetString(name))}, more...)...)
}

// relayAVPs are what a relay adds to a request of hostBehindRelay (RFC 6733 §6.1.9).
func relayAVPs(relay string) []*diam.AVP {
	return []*diam.AVP{
		baseAVP(avp.ProxyInfo, group(
			baseAVP(avp.ProxyHost, datatype.DiameterIdentity(relay)), baseAVP(avp.ProxyState, datatype.OctetString("0123456789abcdef")))),
		baseAVP(avp.RouteRecord, datatype.DiameterIdentity(hostBehindRelay)),
	}
}

// updateTemplate gives the item other content each time.
func updateTemplate(host string) template {
	return newTemplate(host, pur, shAVP(userData, datatype.OctetString(document(itemName, sequenceBlank, itemWith(noteBlank)))))
}

// firstSightTemplate is the SNR that `shush as` sends for a user whom it does not know yet.
func firstSightTemplate(host string) template {
	const notifEff = 1
	avps := []*diam.AVP{
		shAVP(supportedFeatures, group(baseAVP(avp.VendorID, datatype.Unsigned32(vendor3GPP)),
			diam.NewAVP(featureListID, avp.Vbit, vendor3GPP, datatype.Unsigned32(1)),
			diam.NewAVP(featureList, avp.Vbit, vendor3GPP, datatype.Unsigned32(notifEff)))),
		shAVP(subsReqType, datatype.Enumerated(0)),
		diam.NewAVP(sendDataIndication, avp.Vbit, vendor3GPP, datatype.Enumerated(1)),
		diam.NewAVP(expiryTime, avp.Vbit, vendor3GPP, datatype.Time(time.Now().Add(time.Hour))),
	}
	for _, name := range []string{odbName, "MMTEL-Services", "SHUSH-CUG", "SHUSH-CONTEXT", "SHUSH-DYNAMIC-BARRING"} {
		avps = append(avps, shAVP(serviceIndication, datatype.OctetString(name)))
	}
	t := newTemplate(host, snr, avps...)
	t.wantsData = true
	return t
}

func subscribeTemplate(host, name string) template {
	return newTemplate(host, snr, shAVP(serviceIndication, datatype.OctetString(name)), shAVP(subsReqType, datatype.Enumerated(0)))
}

func (t *template) append(b []byte, id uint32, user, sequence int) []byte {
	b = append(b, t.message...)
	m := b[len(b)-len(t.message):]
	binary.BigEndian.PutUint32(m[12:], id)
	binary.BigEndian.PutUint32(m[16:], id)
	putDigits(m[t.session:][:10], int(id))
	putDigits(m[t.user:][:len(userBlank)], user)
	if t.sequence >= 0 {
		putDigits(m[t.sequence:][:len(sequenceBlank)], sequence)
		putDigits(m[t.note:][:len(noteBlank)], int(id))
	}
	return b
}

func putDigits(b []byte, n int) {
	for i := len(b) - 1; i >= 0; i-- {
		b[i], n = '0'+byte(n%10), n/10
	}
}

// message is one as it is on the wire.
type message []byte

func uint24(b []byte) int { return int(binary.BigEndian.Uint32(b) & 0xffffff) }

func (m message) isRequest() bool { return m[4]&diam.RequestFlag != 0 }
func (m message) command() int    { return uint24(m[4:]) }
func (m message) id() uint32      { return binary.BigEndian.Uint32(m[12:]) }

// find returns the first AVP with the code, with its header and padding, or nil.
func (m message) find(code uint32) []byte {
	for b := m[diam.HeaderLength:]; len(b) >= 8; {
		length := min(max(uint24(b[4:])+3, 8)&^3, len(b))
		if binary.BigEndian.Uint32(b) == code {
			return b[:length]
		}
		b = b[length:]
	}
	return nil
}

// result is 0 without a Result-Code.
func (m message) result() uint32 {
	if a := m.find(avp.ResultCode); len(a) == 12 {
		return binary.BigEndian.Uint32(a[8:])
	}
	return 0
}

// check refuses any answer but a success, and one that lacks the data.
func (m message) check(wantsData bool) error {
	if m.result() != diam.Success {
		return fmt.Errorf("command %d was refused: %q", m.command(), m.find(avp.ErrorMessage))
	}
	if wantsData && !bytes.HasSuffix(bytes.TrimRight(m.find(userData), "\x00"), []byte("</ServiceData></RepositoryData></Sh-Data>")) {
		return fmt.Errorf("the answer to command %d lacks the item: %q", m.command(), m.find(userData))
	}
	return nil
}

// appendAnswer echoes the header and any Session-Id, and adds the rest.
func (m message) appendAnswer(b, rest []byte) []byte {
	start := len(b)
	b = append(append(append(b, m[:diam.HeaderLength]...), m.find(avp.SessionID)...), rest...)
	binary.BigEndian.PutUint32(b[start:], 1<<24|uint32(len(b)-start))
	b[start+4] &^= diam.RequestFlag
	return b
}
