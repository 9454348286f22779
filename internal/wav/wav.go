// Package wav turns a WAV file into the sound of a telephone call, and back.
package wav

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"time"

	"golang.org/x/image/riff"
)

// Rate is the samples in a second of Sound.
const Rate = 8000

const (
	maxLength = time.Minute
	maxRate   = 48000
	maxFile   = 64 << 20 // a minute of the widest format is 44 MiB

	// A program that writes to a pipe cannot go back to give the length, and puts at least this in its place.
	unknownLength = 0x7fff0000
)

// Sound is mono at Rate, in samples of 16 bits with the low byte first.
type Sound []byte

// Length returns how long it lasts.
func (s Sound) Length() time.Duration { return time.Duration(len(s)/2) * time.Second / Rate }

// File returns the WAV file of which Read gives the same sound.
func (s Sound) File() []byte {
	file := binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(36+len(s)))
	file = append(file, "WAVEfmt \x10\x00\x00\x00"...)
	file, _ = binary.Append(file, binary.LittleEndian, format{integer, 1, Rate, 2 * Rate, 2, 16}) // its size is fixed
	file = binary.LittleEndian.AppendUint32(append(file, "data"...), uint32(len(s)))
	return append(file, s...)
}

// Read takes up to a minute of integer or floating-point samples, mono or stereo, at 8 to 48 kHz.
func Read(r io.Reader) (Sound, error) {
	file, err := io.ReadAll(io.LimitReader(r, maxFile+1))
	if err != nil {
		return nil, err
	}
	f, data, err := chunks(file)
	if err != nil {
		return nil, err
	}
	frames := len(data) / int(f.BlockAlign)
	switch length := time.Duration(frames) * time.Second / time.Duration(f.Rate); {
	case frames == 0:
		return nil, errors.New("it holds no sound; record it again")
	case length > maxLength:
		return nil, fmt.Errorf("it lasts %.1f s, and the limit is a minute; shorten it", math.Ceil(length.Seconds()*10)/10)
	}
	mono, err := f.mono(data)
	if err != nil {
		return nil, err
	}
	var sound Sound
	for _, v := range resample(mono, int(f.Rate)) {
		sample := min(max(math.Round(float64(v)*(1<<15)), math.MinInt16), math.MaxInt16)
		sound = binary.LittleEndian.AppendUint16(sound, uint16(int16(sample)))
	}
	return sound, nil
}

var errDamaged = errors.New("the WAV file is cut short or damaged; save it again")

// chunks returns the format and the samples, and passes over all else, such as titles and markers.
func chunks(file []byte) (f format, data []byte, _ error) {
	rest := bytes.NewReader(file)
	form, list, err := riff.NewReader(rest)
	switch {
	case len(file) == 0:
		return f, nil, errors.New("the file is empty; name a WAV file")
	case err != nil || string(form[:]) != "WAVE":
		kind, _, _ := strings.Cut(http.DetectContentType(file), ";")
		return f, nil, fmt.Errorf("it is not a WAV file, but %s; save it as WAV", kind)
	case len(file) > maxFile:
		return f, nil, fmt.Errorf("it has over %d MiB, which is more than a minute of sound; shorten it", maxFile>>20)
	}
	for f.Channels == 0 || data == nil {
		id, size, _, err := list.Next()
		at := len(file) - rest.Len()
		header, content := file[at-8:at], file[at:]
		switch {
		case f.Channels != 0 && string(header[:4]) == "data" && binary.LittleEndian.Uint32(header[4:]) >= unknownLength:
			data = content
		case err != nil || int64(size) > int64(len(content)):
			return f, nil, errDamaged
		case string(id[:]) == "data":
			data = content[:size]
		case string(id[:]) == "fmt ":
			if f, err = readFormat(content[:size]); err != nil {
				return f, nil, err
			}
		}
	}
	return f, data, nil
}
