package media

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pion/rtp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	expedited = 46 << 2 // the class of telephony (RFC 4594 §4.1)
	// maxRefusals ends a stream to a closed port after two seconds. The host's complaint fails every other write.
	maxRefusals = 50
	// beat divides packetTime. Streams that keep to it wake the process together, and not thousands of times a second.
	beat = 4 * time.Millisecond
)

var epoch = time.Now()

// Stream is one sound on its way to one caller.
type Stream struct {
	conn        *net.UDPConn
	answer      []byte
	samples     []byte
	payloadType uint8
	closed      chan struct{}
	close       func()
}

func newStream(conn *net.UDPConn, o *offer, sound *Sound, from netip.AddrPort, release func()) *Stream {
	// Neither is needed for it to work. What the caller says is never read.
	_ = conn.SetReadBuffer(1)
	if o.target.Addr().Is4() {
		_ = ipv4.NewConn(conn).SetTOS(expedited)
	} else {
		_ = ipv6.NewConn(conn).SetTrafficClass(expedited)
	}
	s := &Stream{conn: conn, answer: o.answer(from), samples: sound.encoded[o.law], payloadType: o.payloadType, closed: make(chan struct{})}
	s.close = sync.OnceFunc(func() {
		close(s.closed)
		conn.Close()
		release()
	})
	return s
}

// Answer returns the session description that answers the offer.
func (s *Stream) Answer() []byte { return s.answer }

// Play sends the sound at its own pace, and reports whether it got to the end.
func (s *Stream) Play() bool {
	packet := rtp.Packet{Header: rtp.Header{
		Version: 2, Marker: true, PayloadType: s.payloadType,
		SequenceNumber: uint16(rand.Uint32()), Timestamp: rand.Uint32(), SSRC: rand.Uint32(), // RFC 3550 §5.1
	}}
	buffer := make([]byte, packet.MarshalSize()+packetSamples)
	due, timer := epoch.Add(time.Since(epoch).Truncate(beat)), time.NewTimer(packetTime)
	defer timer.Stop()
	var refusals int
	for packet.Payload = range slices.Chunk(s.samples, packetSamples) {
		_, _ = packet.MarshalTo(buffer) // it is of the right size
		if _, err := s.conn.Write(buffer); err != nil {
			refusals++
		}
		if refusals == maxRefusals {
			return false
		}
		packet.Marker, packet.SequenceNumber, packet.Timestamp = false, packet.SequenceNumber+1, packet.Timestamp+uint32(packetSamples)
		due = due.Add(packetTime) // from the start, so that one late packet does not make the rest late
		timer.Reset(time.Until(due))
		select {
		case <-timer.C:
		case <-s.closed:
			return false
		}
	}
	return true
}

// Close stops the sound at once, and frees its port and its place in the bounds.
func (s *Stream) Close() { s.close() }
