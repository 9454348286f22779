package wav

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
)

func chunk(id string, content []byte) []byte {
	c := append(binary.LittleEndian.AppendUint32([]byte(id), uint32(len(content))), content...)
	return append(c, make([]byte, len(content)%2)...)
}

func formatChunk(tag, channels uint16, rate uint32, bits uint16) []byte {
	align := channels * ((bits + 7) / 8)
	content, _ := binary.Append(nil, binary.LittleEndian, format{tag, channels, rate, rate * uint32(align), align, bits})
	return chunk("fmt ", content)
}

func fileOf(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

// sine is a quarter of a second at half of full scale, in floats.
func sine(hertz float64, rate uint32) []byte {
	var data []byte
	for i := range rate / 4 {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(0.5*math.Sin(2*math.Pi*hertz*float64(i)/float64(rate)))))
	}
	return fileOf(formatChunk(float, 1, rate, 32), chunk("data", data))
}

// errorAgainst returns by how many dB the middle of a sound differs from a sine, against half of full scale.
func errorAgainst(s Sound, hertz, level float64) float64 {
	var sum float64
	for i := 200; i < 1800; i++ {
		d := float64(int16(binary.LittleEndian.Uint16(s[2*i:])))/(1<<15) - level*math.Sin(2*math.Pi*hertz*float64(i)/Rate)
		sum += d * d
	}
	return 10 * math.Log10(sum/1600/0.125)
}

func mustRead(t *testing.T, file []byte) Sound {
	t.Helper()
	s, err := Read(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTheTelephoneBandPassesAndNothingFoldsIntoIt(t *testing.T) {
	for _, rate := range []uint32{8001, 11025, 16000, 22050, 32000, 44100, 48000} {
		for hertz, level := range map[float64]float64{300: 0.5, 1000: 0.5, 3400: 0.5, 4000.4: 0, 4600: 0, 7000: 0, 15000: 0, 23000: 0} {
			if 2*hertz >= float64(rate) {
				continue
			}
			s := mustRead(t, sine(hertz, rate))
			if dB := errorAgainst(s, hertz, level); dB > -65 || len(s) != 4000 {
				t.Errorf("%v Hz at %d Hz: %d bytes, with an error of %.0f dB", hertz, rate, len(s), dB)
			}
		}
	}
}

func TestFilesThatSoxWrites(t *testing.T) {
	sox, path := testenv.Program(t, "sox"), filepath.Join(t.TempDir(), "a.wav")
	for options, want := range map[string]string{
		"-r 8000 -b 8": "", "-r 11025 -b 8 -c 2": "", "-r 16000 -b 16": "", "-r 44100 -b 16 -c 2": "",
		"-r 48000 -b 24 -c 2": "", "-r 22050 -b 32 -e signed": "", // these two are WAVE_FORMAT_EXTENSIBLE
		"-r 44100 -b 32 -e float -c 2": "", "-r 32000 -b 64 -e float": "",

		"-r 8000 -e u-law": "µ-law", "-r 8000 -e a-law": "A-law", "-r 8000 -e ima-adpcm": "IMA ADPCM", "-r 8000 -e gsm": "GSM",
		"-r 96000": "96000 Hz", "-r 4000": "4000 Hz", "-c 6": "6 channels", "-t aiff": "audio/aiff", "-B -b 16": "not a WAV file",
	} {
		args := slices.Concat([]string{"-D", "-n"}, strings.Fields(options), []string{path, "synth", "0.25", "sine", "1000", "vol", "0.5"})
		if out, err := exec.Command(sox, args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		file, _ := os.ReadFile(path)
		switch s, err := Read(bytes.NewReader(file)); {
		case want != "" || err != nil:
			if want == "" || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%s: got %v, want %q", options, err, want)
			}
		case errorAgainst(s, 1000, 0.5) > -38 || s.Length().Round(time.Millisecond) != 250*time.Millisecond: // 8 bits allow no more
			t.Errorf("%s: %s, with an error of %.0f dB", options, s.Length(), errorAgainst(s, 1000, 0.5))
		}
	}
	ours := mustRead(t, sine(1000, 8000))
	convert := exec.Command(sox, "-t", "wav", "-", "-t", "s16", "-L", "-r", "8000", "-c", "1", "-")
	convert.Stdin = bytes.NewReader(ours.File())
	if samples, err := convert.Output(); err != nil || !bytes.Equal(samples, ours) {
		t.Errorf("sox reads other samples from our file (%v)", err)
	}
}

func TestLayoutsOfAFile(t *testing.T) {
	const samples = "\x00\x40\x00\xc0"
	mono, data, title := formatChunk(integer, 1, Rate, 16), chunk("data", []byte(samples)), chunk("LIST", []byte("INFOodd"))
	extensibleFloat := chunk("fmt ", append(formatChunk(extensible, 1, Rate, 32)[8:],
		"\x16\x00\x20\x00\x04\x00\x00\x00\x03\x00\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71"...))
	for name, file := range map[string][]byte{
		"other chunks":           fileOf(chunk("JUNK", make([]byte, 28)), title, mono, chunk("fact", []byte{2, 0, 0, 0}), data, title),
		"the format comes last":  fileOf(data, mono),
		"a tag follows":          append(fileOf(mono, data), "TAG title"...),
		"written to a pipe":      slices.Concat([]byte("RIFF\xff\xff\xff\xffWAVE"), mono, []byte("data\xff\xff\xff\xff"+samples)),
		"written to sox's pipe":  slices.Concat([]byte("RIFF\x24\xf0\xff\x7fWAVE"), mono, []byte("data\x00\xf0\xff\x7f"+samples)),
		"extensible, of floats":  fileOf(extensibleFloat, chunk("data", []byte("\x00\x00\x00\x3f\x00\x00\x00\xbf"))),
		"20 bits in three bytes": fileOf(formatChunk(integer, 1, Rate, 20), chunk("data", []byte("\x00\x00\x40\x00\x00\xc0"))),
		"the mean of two":        fileOf(formatChunk(integer, 2, Rate, 8), chunk("data", []byte("\xe0\xa0\x00\x80"))),
	} {
		if s, err := Read(bytes.NewReader(file)); string(s) != samples {
			t.Errorf("%s: got %x, %v", name, s, err)
		}
	}
	loud := fileOf(formatChunk(float, 1, Rate, 32), chunk("data", []byte("\x00\x00\x00\x40\x00\x00\x80\xff"))) // 2 and -Inf
	if s := mustRead(t, loud); string(s) != "\xff\x7f\x00\x80" {
		t.Errorf("what is too loud became %x", s)
	}
}

func TestRefusals(t *testing.T) {
	bytewise := formatChunk(integer, 1, Rate, 8)
	minute := fileOf(bytewise, chunk("data", make([]byte, 60*Rate)))
	if s := mustRead(t, minute); s.Length() != time.Minute {
		t.Errorf("a minute lasts %s", s.Length())
	}
	for want, file := range map[string][]byte{
		"is empty":     nil,
		"audio/mpeg":   []byte("ID3\x04\x00\x00\x00\x00\x00\x00"),
		"lasts 60.1 s": fileOf(bytewise, chunk("data", make([]byte, 60*Rate+1))),
		"cut short":    minute[:1000],
		"damaged":      fileOf(chunk("data", []byte{1, 2})),
		"no sound":     fileOf(bytewise, chunk("data", nil)),
		"40 bits":      fileOf(formatChunk(integer, 1, Rate, 40), chunk("data", make([]byte, 5))),
		"not a number": fileOf(formatChunk(float, 1, Rate, 32), chunk("data", []byte("\x00\x00\xc0\x7f"))),
	} {
		if _, err := Read(bytes.NewReader(file)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fileOf(formatChunk(integer, 2, 44100, 24), chunk("LIST", []byte("odd")), chunk("data", make([]byte, 60))))
	f.Add(fileOf(formatChunk(float, 1, Rate, 64), []byte("data\xff\xff\xff\xff12345678")))
	f.Fuzz(func(t *testing.T, file []byte) {
		if s, err := Read(bytes.NewReader(file)); err == nil && !bytes.Equal(mustRead(t, s.File()), s) {
			t.Error("the sound changes when it is written and read again")
		}
	})
}
