package as

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/wav"
)

// sweep rises through the telephone band, so that no two stretches of it are alike.
func sweep(length time.Duration) (s wav.Sound) {
	n := int(length * wav.Rate / time.Second)
	for i := range n {
		phase := 2 * math.Pi * (300 + 1500*float64(i)/float64(n)) * float64(i) / wav.Rate
		s = binary.LittleEndian.AppendUint16(s, uint16(int16(10000*math.Cos(phase))))
	}
	return s
}

// announce gives the reason debt a recording, and bars the numbers for it.
func (s *site) announce(sound wav.Sound, numbers ...string) {
	s.write("debt.wav", string(sound.File()))
	s.write("debtors.txt", strings.Join(numbers, "\n"))
	s.shush("reason", "set", "debt", "--announce", "debt.wav", "--wait")
	s.shush("bar", "--file", "debtors.txt", "outgoing", "--reason", "debt", "--max-added", "100%")
}

// baresip has Alice dial, and returns what it printed and the samples that it decoded.
func (s *site) baresip(codec, dialled string) (log string, heard []float64) {
	program := testenv.Program(s.t, "baresip")
	s.write("config", fmt.Sprintf(`module_path %s/../lib/baresip/modules
net_interface 127.0.0.1
sip_listen 127.0.0.1:0
rtp_ports 22900-22999
jitter_buffer_delay 0-0
audio_player aubridge,speaker
audio_source aubridge,microphone
audio_alert aubridge,bell
snd_path %s
module g711.so
module aubridge.so
module sndfile.so
module_app account.so
module_app menu.so
`, filepath.Dir(program), s.dir))
	s.write("accounts", fmt.Sprintf("<sip:%s@%s>;regint=0;audio_codecs=%s\n", aliceNumber, s.as, codec))
	cmd := s.command(program, "-f", s.dir, "-t", fmt.Sprint(astest.Patience.Seconds()), "-e", "/dial sip:"+dialled+"@"+s.as)
	out, err := cmd.StdoutPipe()
	if err != nil {
		s.t.Fatal(err)
	}
	s.start(cmd)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		log += lines.Text() + "\n"
		if strings.Contains(lines.Text(), "session closed") {
			_ = cmd.Cancel() // it finishes its file as it ends
		}
	}
	dumps, _ := filepath.Glob(filepath.Join(s.dir, "dump-*-dec.wav"))
	if len(dumps) != 1 {
		s.t.Fatalf("baresip recorded %v:\n%s", dumps, log)
	}
	defer os.Remove(dumps[0])
	file, _ := os.ReadFile(dumps[0])
	sound, err := wav.Read(bytes.NewReader(file))
	if err != nil {
		s.t.Fatalf("%v:\n%s", err, log)
	}
	for sample := range slices.Chunk(sound, 2) {
		heard = append(heard, float64(int16(binary.LittleEndian.Uint16(sample))))
	}
	return log, heard
}

func TestASoftphoneHearsTheRecordingAndTheTone(t *testing.T) {
	testenv.Program(t, "baresip")
	t.Parallel()
	s, sound := newSite(t), sweep(500*time.Millisecond)
	s.announce(sound, aliceNumber)
	for _, codec := range []string{"PCMU", "PCMA"} {
		log, heard := s.baresip(codec, bobNumber)
		if !strings.Contains(log, "603 Decline") {
			t.Errorf("%s: the call did not end in 603:\n%s", codec, log)
		}
		wantSound(t, heard, sound)
	}
	if log, heard := s.baresip("PCMA", "*%2360%23"); !strings.Contains(log, "Call established") || strength(heard, 880) < 1000 {
		t.Errorf("a code did not get the tone for done:\n%s", log)
	}
}
