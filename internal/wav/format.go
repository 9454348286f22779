package wav

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// format is the start of the chunk "fmt ".
type format struct {
	Tag, Channels        uint16
	Rate, BytesPerSecond uint32
	BlockAlign, Bits     uint16
}

// The tags of RFC 2361.
const (
	integer    = 1
	float      = 3
	extensible = 0xfffe // the real tag begins a GUID further on
)

var compressions = map[uint16]string{2: "ADPCM", 6: "A-law", 7: "µ-law", 0x11: "IMA ADPCM", 0x31: "GSM", 0x50: "MPEG", 0x55: "MP3"}

func readFormat(chunk []byte) (f format, _ error) {
	if _, err := binary.Decode(chunk, binary.LittleEndian, &f); err != nil {
		return f, errDamaged
	}
	const guidAt = 24
	if f.Tag == extensible && len(chunk) >= guidAt+2 {
		f.Tag = binary.LittleEndian.Uint16(chunk[guidAt:])
	}
	switch width := f.width(); {
	case f.Tag != integer && f.Tag != float:
		name := cmp.Or(compressions[f.Tag], fmt.Sprintf("format %#04x", f.Tag))
		return f, fmt.Errorf("its samples are compressed as %s; save it as 16-bit PCM", name)
	case f.Channels != 1 && f.Channels != 2:
		return f, fmt.Errorf("it has %d channels; save it as mono or stereo", f.Channels)
	case f.Rate < Rate || f.Rate > maxRate:
		return f, fmt.Errorf("it is sampled at %d Hz; save it at %d to %d Hz", f.Rate, Rate, maxRate)
	case f.Tag == integer && (width < 1 || width > 4), f.Tag == float && f.Bits != 32 && f.Bits != 64:
		return f, fmt.Errorf("its samples have %d bits; save it as 16-bit PCM", f.Bits)
	case int(f.BlockAlign) != width*int(f.Channels):
		return f, errDamaged
	}
	return f, nil
}

// width returns the bytes of a sample. Bits that do not fill them are the high ones.
func (f format) width() int { return (int(f.Bits) + 7) / 8 }

// mono returns the mean of the channels, from -1 to 1.
func (f format) mono(data []byte) ([]float32, error) {
	frames, width, channels := make([]float32, len(data)/int(f.BlockAlign)), f.width(), int(f.Channels)
	for i := range len(frames) * channels {
		v := f.sample(data[i*width:][:width])
		if math.IsNaN(v) {
			return nil, errors.New("one of its samples is not a number; save it again")
		}
		frames[i/channels] += float32(min(max(v, -1), 1)) / float32(channels)
	}
	return frames, nil
}

func (f format) sample(b []byte) float64 {
	switch {
	case f.Tag == float && len(b) == 8:
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	case f.Tag == float:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	case len(b) == 1: // the only width that has no sign
		return (float64(b[0]) - 128) / 128
	}
	var full [4]byte
	copy(full[4-len(b):], b)
	return float64(int32(binary.LittleEndian.Uint32(full[:]))) / (1 << 31)
}
