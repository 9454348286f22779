//go:build linux

package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/internal/test/testenv"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == yardstickCommand {
		main()
		return
	}
	testenv.Main(m)
}

// This shows that the driver still fits the server, and judges no figure. The mix is left
// out, since a busy machine would rightly refuse its fixed rate.
func TestMeasurementsRun(t *testing.T) {
	t.Run("with Go alone", func(t *testing.T) { expectVerdicts(t, "udr-relay", "register", "bar-file") })
	t.Run("with strace", func(t *testing.T) {
		testenv.Program(t, "strace")
		expectVerdicts(t, "push", "pur-slow-disk")
	})
}

func expectVerdicts(t *testing.T, names ...string) {
	var out strings.Builder
	err := run(append([]string{
		"--shush", testenv.Shush(t), "--dir", t.TempDir(), "--subscribers", "2000", "--rounds", "1", "--round", "50ms",
	}, names...), &out)
	sections := strings.Split(out.String(), "\n\n")[1:]
	if err != nil || len(sections) != len(names) {
		t.Fatalf("%v\n%s", err, &out)
	}
	for i, section := range sections {
		if !strings.HasPrefix(section, names[i]+":") || !strings.Contains(section, "target at") || strings.Contains(section, "NaN") {
			t.Errorf("no verdict in:\n%s", section)
		}
	}
}

func TestOnlyWholeSuccessesCount(t *testing.T) {
	request := pullTemplate(hostOf(0), itemName).message
	data := shAVP(userData, datatype.OctetString(document(itemName, "0", item)))
	for name, c := range map[string]struct {
		avps   []*diam.AVP
		counts bool
	}{
		"success":        {[]*diam.AVP{success, data}, true},
		"no item":        {[]*diam.AVP{success}, false},
		"an absent item": {[]*diam.AVP{success, shAVP(userData, datatype.OctetString("<Sh-Data><RepositoryData/></Sh-Data>"))}, false},
		"no result":      {[]*diam.AVP{data}, false},
		"too busy":       {[]*diam.AVP{baseAVP(avp.ResultCode, datatype.Unsigned32(diam.TooBusy)), data}, false},
	} {
		if err := message(request.appendAnswer(nil, serialize(c.avps...))).check(true); (err == nil) != c.counts {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFigures(t *testing.T) {
	if got := (series{8, 1, 9, 40}).over(series{2, 1, 3, 4}).median(); got != 3.5 {
		t.Errorf("median %v", got)
	}
}

func TestACommitEndsWithItsSecondFsync(t *testing.T) {
	syncs, err := parseSyncs(`7 100.000100 fdatasync(5)     = 0 <0.000200>
8 100.000400 fdatasync(5)     = 0 <0.000050>
8 100.002000 fdatasync(5)     = 0 <0.001000>
7 100.003100 fdatasync(5)     = 0 <0.000025>
`)
	if err != nil {
		t.Fatal(err)
	}
	for made, want := range map[int64]int64{100_000_000: 100_000_450, 100_001_000: 100_003_125} {
		if got, err := syncs.commitOf(time.UnixMicro(made)); err != nil || got.UnixMicro() != want {
			t.Errorf("a change at %d: got %d and %v, want %d", made, got.UnixMicro(), err, want)
		}
	}
	if _, err := syncs.commitOf(time.UnixMicro(100_004_000)); err == nil {
		t.Error("a change after the last fsync has a commit")
	}
}

func TestSteal(t *testing.T) {
	if stolen, all := stealIn("cpu  100 1 20 300 4 0 5 70 8 9\ncpu0 50 1 10 150 2 0 2 35 4 4\n"); stolen != 70 || all != 500 {
		t.Errorf("got %v of %v", stolen, all)
	}
}
