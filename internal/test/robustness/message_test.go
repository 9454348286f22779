//go:build linux

package robustness

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/test/robustness/judge"
)

// The peers of these tests have a codec of their own: they must be able to send what no
// library would, and must not share a mistake with the server.

// From RFC 6733 and TS 29.329.
const (
	shApplication, vendor3GPP = 16777217, 10415
	requestFlag, proxiable    = 0x80, 0x40

	cer, dwr, dpr      = 257, 280, 282
	udr, pur, snr, pnr = 306, 307, 308, 309

	hostIPAddress, authApplicationID, vendorSpecificApplicationID = 257, 258, 260
	sessionID, originHost, vendorID, resultCode, productName      = 263, 264, 266, 268, 269
	authSessionState, errorMessage, destinationRealm, proxyInfo   = 277, 281, 283, 284
	destinationHost, originRealm, experimental, experimentalCode  = 293, 296, 297, 298
	publicIdentity, userIdentity, userData, dataReference         = 601, 700, 702, 703
	serviceIndication, subsReqType                                = 704, 705

	success, unableToDeliver, tooBusy, notAvailable = 2001, 3002, 3004, 4100
	unableToComply, notRecognized, outOfSync        = 5012, 5100, 5105

	realm = "ims.example"
)

var bigEndian = binary.BigEndian

type message struct {
	flags                     byte
	command, application, hop uint32
	avps                      []byte
}

func (m message) bytes() []byte {
	return slices.Concat(number(1<<24|uint32(20+len(m.avps))), number(uint32(m.flags)<<24|m.command),
		number(m.application), number(m.hop), number(m.hop), m.avps)
}

func readMessage(r io.Reader) (message, error) {
	var h [20]byte
	if _, err := io.ReadFull(r, h[:]); err != nil {
		return message{}, err
	}
	m := message{
		h[4], bigEndian.Uint32(h[4:]) & 0xffffff, bigEndian.Uint32(h[8:]), bigEndian.Uint32(h[12:]),
		make([]byte, bigEndian.Uint32(h[:])&0xffffff-20),
	}
	_, err := io.ReadFull(r, m.avps)
	return m, err
}

func number(n uint32) []byte { return bigEndian.AppendUint32(nil, n) }

func text[T ~string](code uint32, s T) []byte { return avp(code, []byte(s)) }

func avp(code uint32, parts ...[]byte) []byte {
	data, flags := slices.Concat(parts...), uint32(0x40)
	switch {
	case code >= publicIdentity:
		data, flags = append(number(vendor3GPP), data...), 0xc0
	case code == productName:
		flags = 0
	}
	return slices.Concat(number(code), number(flags<<24|uint32(8+len(data))), data, make([]byte, -len(data)&3))
}

// find returns the content at a path of codes, or nil.
func find(avps []byte, path ...uint32) []byte {
	if len(path) == 0 {
		return avps
	}
	for len(avps) > 0 {
		length := int(bigEndian.Uint32(avps[4:]) & 0xffffff)
		if bigEndian.Uint32(avps) == path[0] {
			return find(avps[8+avps[4]>>7*4:length], path[1:]...)
		}
		avps = avps[length+-length&3:]
	}
	return nil
}

func (m message) result() uint32 {
	if code := append(bytes.Clone(find(m.avps, resultCode)), find(m.avps, experimental, experimentalCode)...); len(code) == 4 {
		return bigEndian.Uint32(code)
	}
	return 0
}

func origin(host judge.Name) []byte {
	return append(text(originHost, host), text(originRealm, realm)...)
}

var sh = avp(vendorSpecificApplicationID, avp(vendorID, number(vendor3GPP)), avp(authApplicationID, number(shApplication)))

func capabilities(host judge.Name) []byte {
	return slices.Concat(origin(host), avp(hostIPAddress, []byte{0, 1, 127, 0, 0, 1}), avp(vendorID, number(0)), text(productName, "test"),
		sh, cx)
}

// request is about repository data. A tag in the Session-Id marks the answer in a trace.
func request(command uint32, host judge.Name, key judge.Key, tag judge.Tag, avps ...[]byte) message {
	return message{flags: requestFlag | proxiable, command: command, application: shApplication, avps: slices.Concat(
		text(sessionID, fmt.Sprintf("%s;1;%d;%s%s", host, serial.Add(1), judge.Receipt, tag)), sh, avp(authSessionState, number(1)), origin(host),
		text(destinationRealm, realm), avp(userIdentity, text(publicIdentity, "tel:"+key.Number)),
		avp(dataReference, number(0)), slices.Concat(avps...),
	)}
}

func pull(host judge.Name, key judge.Key) message {
	return request(udr, host, key, "", text(serviceIndication, key.Item))
}

func subscription(host judge.Name, key judge.Key) message {
	return request(snr, host, key, "", text(serviceIndication, key.Item), avp(subsReqType, number(0)))
}

func update(host judge.Name, key judge.Key, tag judge.Tag, v judge.Version) message {
	return request(pur, host, key, tag, text(userData, fmt.Sprintf("<Sh-Data><RepositoryData><ServiceIndication>%s</ServiceIndication>"+
		"<SequenceNumber>%d</SequenceNumber><ServiceData>%s</ServiceData></RepositoryData></Sh-Data>", key.Item, v.N, v.Data)))
}

func (m message) answer(host judge.Name, result uint32) message {
	outcome := avp(resultCode, number(result))
	if result == notAvailable || result == notRecognized {
		outcome = avp(experimental, avp(vendorID, number(vendor3GPP)), avp(experimentalCode, number(result)))
	}
	var session []byte
	if m.application == shApplication {
		session = slices.Concat(avp(sessionID, find(m.avps, sessionID)), sh, avp(authSessionState, number(1)))
	}
	m.flags, m.avps = m.flags&proxiable, slices.Concat(session, outcome, origin(host))
	return m
}

// item reads the one item of a UDA or PNR.
func (m message) item() (judge.Key, judge.Version) {
	document := string(find(m.avps, userData))
	element := func(name string) string {
		_, rest, _ := strings.Cut(document, "<"+name+">")
		content, _, _ := strings.Cut(rest, "</"+name+">")
		return content
	}
	key := judge.Key{
		Number: strings.TrimPrefix(string(find(m.avps, userIdentity, publicIdentity)), "tel:"), Item: strings.Clone(element("ServiceIndication")),
	}
	n, _ := strconv.Atoi(element("SequenceNumber"))
	return key, version(key.Item, n, element("ServiceData"))
}
