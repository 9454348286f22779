package lab

import (
	"encoding/binary"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

const (
	diameterPort = 3868
	maxSegment   = 60_000 // an IP packet holds 64 KiB
	linkTypeRaw  = 101    // a packet begins with its IPv4 or IPv6 header
	protocolTCP  = 6
)

// Capture writes a pcap file. Its packets are made up around the messages: they are plain
// TCP whatever the transport was, and one end has port 3868, so that Wireshark decodes
// them unasked.
type Capture struct {
	out  io.Writer
	sent map[flow]uint32 // bytes so far
}

type flow struct{ from, to netip.AddrPort }

// NewCapture writes the file's header.
func NewCapture(out io.Writer) (*Capture, error) {
	header := struct {
		Magic                          uint32
		Major, Minor                   uint16
		_, _, SnapshotLength, LinkType uint32
	}{Magic: 0xa1b2c3d4, Major: 2, Minor: 4, SnapshotLength: 1 << 16, LinkType: linkTypeRaw}
	return &Capture{out, map[flow]uint32{}}, binary.Write(out, binary.LittleEndian, header)
}

// Add writes one message, in a single write so that the file can be read while it grows.
func (c *Capture) Add(m Message, raw []byte) error {
	local, peer := m.LocalAddress, m.PeerAddress
	if peer.Port() != diameterPort {
		local = netip.AddrPortFrom(local.Addr(), diameterPort)
	}
	f := flow{local, peer}
	if m.Direction == In {
		f = flow{peer, local}
	}
	var header diam.Header
	if err := header.DecodeFromBytes(raw); err != nil {
		return err
	}
	var records []byte
	for segment := range slices.Chunk(raw, maxSegment) {
		records = appendRecord(records, m.Time, packet(f, c.sent[f], c.sent[flow{f.to, f.from}], segment))
		c.sent[f] += uint32(len(segment))
	}
	c.sent[f] += header.MessageLength - uint32(len(raw)) // the unread rest shows as not captured
	_, err := c.out.Write(records)
	return err
}

func appendRecord(b []byte, at time.Time, packet []byte) []byte {
	for _, field := range []int64{at.Unix(), int64(at.Nanosecond() / 1000), int64(len(packet)), int64(len(packet))} {
		b = binary.LittleEndian.AppendUint32(b, uint32(field))
	}
	return append(b, packet...)
}

// packet follows RFC 9293 §3.1, RFC 791 §3.1 and RFC 8200 §3.
func packet(f flow, sequence, acknowledged uint32, payload []byte) []byte {
	be := binary.BigEndian
	tcp := be.AppendUint16(be.AppendUint16(nil, f.from.Port()), f.to.Port())
	tcp = be.AppendUint32(be.AppendUint32(tcp, sequence+1), acknowledged+1)
	tcp = append(tcp, 5<<4, 0x18, 0xff, 0xff, 0, 0, 0, 0) // five words; PSH and ACK; the window
	tcp = append(tcp, payload...)

	from, to := f.from.Addr().As16(), f.to.Addr().As16()
	var ip, addresses []byte
	if f.from.Addr().Is4() && f.to.Addr().Is4() {
		addresses = slices.Concat(from[12:], to[12:])
		ip = be.AppendUint16([]byte{0x45, 0}, uint16(20+len(tcp)))
		ip = append(append(ip, 0, 0, 0x40, 0, 64, protocolTCP, 0, 0), addresses...)
		be.PutUint16(ip[10:], checksum(ip))
	} else {
		addresses = slices.Concat(from[:], to[:])
		ip = be.AppendUint16([]byte{0x60, 0, 0, 0}, uint16(len(tcp)))
		ip = append(append(ip, protocolTCP, 64), addresses...)
	}
	be.PutUint16(tcp[16:], checksum(slices.Concat(addresses, be.AppendUint16([]byte{0, protocolTCP}, uint16(len(tcp))), tcp)))
	return append(ip, tcp...)
}

// checksum is that of RFC 1071.
func checksum(b []byte) uint16 {
	var sum uint32
	for i, octet := range b {
		sum += uint32(octet) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}
