package media

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/zaf/g711"

	"example.com/shush/internal/wav"
)

const (
	packetTime    = 20 * time.Millisecond
	packetSamples = int(wav.Rate * packetTime / time.Second)

	// Silence before a sound lets the phone open its path, and silence after it empties the jitter buffer.
	leadPackets, tailPackets = 10, 15
)

// law is a variant of G.711, by its name in SDP.
type law string

const (
	muLaw law = "PCMU"
	aLaw  law = "PCMA"
)

// Sound is ready to be sent in either law, in whole packets. Any number of streams may share one.
type Sound struct{ encoded map[law][]byte }

// NewSound encodes a sound.
func NewSound(s wav.Sound) *Sound {
	const packetBytes = 2 * packetSamples
	linear := make([]byte, (leadPackets+(len(s)+packetBytes-1)/packetBytes+tailPackets)*packetBytes)
	copy(linear[leadPackets*packetBytes:], s)
	return &Sound{map[law][]byte{muLaw: g711.EncodeUlaw(linear), aLaw: g711.EncodeAlaw(linear)}}
}

// The answers to a dialled code: two rising notes, and three short low ones as for congestion (ITU-T E.180).
var (
	DoneTone    = NewSound(append(note(660, 200*time.Millisecond), note(880, 400*time.Millisecond)...))
	RefusedTone = NewSound(bytes.Repeat(append(note(425, 200*time.Millisecond), note(0, 200*time.Millisecond)...), 3))
)

// note fades in and out, since an edge would click.
func note(hertz float64, length time.Duration) (s wav.Sound) {
	const level, fade = 8000, 40
	n := int(wav.Rate * length / time.Second)
	for i := range n {
		v := level * float64(min(i, n-i, fade)) / fade * math.Sin(2*math.Pi*hertz*float64(i)/wav.Rate)
		s = binary.LittleEndian.AppendUint16(s, uint16(int16(v)))
	}
	return s
}
