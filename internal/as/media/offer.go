package media

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"
)

// offer is a session description with the stream that we take of it (RFC 3264).
type offer struct {
	sdp.SessionDescription
	taken       *sdp.MediaDescription
	target      netip.AddrPort
	law         law
	payloadType uint8
}

// readOffer takes the first stream on which G.711 can be sent in the clear.
func readOffer(text []byte) (*offer, error) {
	o := new(offer)
	// The last line of a part of a multipart may have lost its end to the boundary.
	if o.UnmarshalString(strings.TrimSpace(string(text))+"\r\n") != nil || len(o.MediaDescriptions) == 0 {
		return nil, fmt.Errorf("%w: there is no offer that can be read", ErrUnfit)
	}
	if slices.ContainsFunc(o.MediaDescriptions, hasPrecondition) {
		return nil, fmt.Errorf("%w: the offer requires preconditions", ErrUnfit)
	}
	if !slices.ContainsFunc(o.MediaDescriptions, o.take) {
		return nil, fmt.Errorf("%w: the offer has no address that receives G.711 over plain RTP", ErrUnfit)
	}
	return o, nil
}

// hasPrecondition reports a mandatory one that is not met yet (RFC 3312 §5).
func hasPrecondition(m *sdp.MediaDescription) bool {
	return slices.ContainsFunc(m.Attributes, func(a sdp.Attribute) bool {
		desired := strings.Fields(a.Value) // as in: qos mandatory local sendrecv
		if a.Key != "des" || len(desired) != 4 || desired[1] != "mandatory" || desired[3] == "none" {
			return false
		}
		is := func(direction string) bool {
			return slices.Contains(m.Attributes, sdp.NewAttribute("curr", desired[0]+" "+desired[2]+" "+direction))
		}
		return !is(desired[3]) && !is("sendrecv")
	})
}

func (o *offer) take(m *sdp.MediaDescription) bool {
	name, connection := m.MediaName, cmp.Or(m.ConnectionInformation, o.ConnectionInformation)
	protocol, direction := strings.Join(name.Protos, "/"), o.direction(m)
	if name.Media != "audio" || protocol != "RTP/AVP" && protocol != "RTP/AVPF" || direction == "sendonly" || direction == "inactive" ||
		name.Port.Value == 0 || connection == nil || connection.Address == nil {
		return false
	}
	address, err := netip.ParseAddr(connection.Address.Address)
	if err != nil {
		return false
	}
	for _, format := range name.Formats { // in the order of the caller's preference
		payloadType, err := strconv.ParseUint(format, 10, 7)
		if law := lawOf(m, format); law != "" && err == nil {
			o.taken, o.law, o.payloadType = m, law, uint8(payloadType)
			o.target = netip.AddrPortFrom(address.Unmap().WithZone(""), uint16(name.Port.Value))
			return true
		}
	}
	return false
}

var staticFormats = map[string]law{"0": muLaw, "8": aLaw} // RFC 3551 §6

// lawOf returns "" for a format that is not G.711.
func lawOf(m *sdp.MediaDescription, format string) law {
	for _, a := range m.Attributes {
		if encoding, ok := strings.CutPrefix(a.Value, format+" "); ok && a.Key == "rtpmap" {
			name, ok := strings.CutSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(encoding)), "/1"), "/8000")
			if !ok || law(name) != muLaw && law(name) != aLaw {
				return ""
			}
			return law(name)
		}
	}
	return staticFormats[format]
}

func (o *offer) direction(m *sdp.MediaDescription) string {
	for _, a := range slices.Concat(m.Attributes, o.Attributes) {
		if _, err := sdp.NewDirection(a.Key); err == nil {
			return a.Key
		}
	}
	return "sendrecv"
}

// answer declines every other stream (RFC 3264 §6).
func (o *offer) answer(from netip.AddrPort) []byte {
	family, host := "IP4", from.Addr().String()
	if from.Addr().Is6() {
		family = "IP6"
	}
	answer := sdp.SessionDescription{
		Origin: sdp.Origin{
			Username: "-", SessionID: uint64(rand.Uint32()), SessionVersion: 1, NetworkType: "IN", AddressType: family, UnicastAddress: host,
		},
		SessionName:           "-",
		ConnectionInformation: &sdp.ConnectionInformation{NetworkType: "IN", AddressType: family, Address: &sdp.Address{Address: host}},
		TimeDescriptions:      []sdp.TimeDescription{{}},
	}
	for _, offered := range o.MediaDescriptions {
		m := &sdp.MediaDescription{MediaName: offered.MediaName}
		m.MediaName.Port = sdp.RangedPort{}
		if offered == o.taken {
			direction := "sendrecv" // a phone would show sendonly as a call on hold
			if o.direction(offered) == "recvonly" {
				direction = "sendonly"
			}
			m.MediaName.Port.Value, m.MediaName.Formats = int(from.Port()), nil
			m.Bandwidth = []sdp.Bandwidth{{Type: "AS", Bandwidth: 88}, {Type: "RS"}, {Type: "RR"}} // no RTCP (RFC 3556 §2)
			m.WithCodec(o.payloadType, string(o.law), 8000, 0, "").WithValueAttribute("ptime", "20").WithPropertyAttribute(direction)
		}
		answer.WithMedia(m)
	}
	text, _ := answer.Marshal() // it returns no error
	return text
}
