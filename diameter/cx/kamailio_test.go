package cx

import (
	"os"
	"strings"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/shprofile/identity"
)

func TestKamailiosOwnBytes(t *testing.T) {
	const private, public, name = "+4930123456@ims.example", "sip:+4930123456@ims.example", "sip:127.0.0.1:25063"
	file, err := os.ReadFile("testdata/kamailio.txt")
	if err != nil {
		t.Fatal(err)
	}
	sent := map[string]string{}
	for line := range strings.Lines(string(file)) {
		command, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		sent[command] = string(unhex(text))
	}
	f := start(t)
	p := f.connect(sent["CER"])
	for command, want := range map[string]any{
		"UAR": UAR{Private: private, Public: public, VisitedNetwork: "ims.example"},
		"MAR": MAR{Private: private, Public: public, ServerName: name, Scheme: "unknown", Items: 1},
		"SAR": SAR{Private: private, Public: []identity.Public{public}, ServerName: name, Type: Registration},
	} {
		expectWithin(t, p.roundTrip(sent[command]), success)
		_, request := f.asked()
		expectEqual(t, command, request, want)
	}
	p.answering(func() {
		answer, err := NewPusher(f.node).Terminate(t.Context(), "scscf.ims.example", termination)
		expectEqual(t, "the RTA", []any{answer, err}, []any{RTA{Result: diameter.Success}, nil})
	}, sent["RTA"][20:])
}
