package ifc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/internal/schema"
)

func criterion(priority any, server, rest string) string {
	return fmt.Sprintf("<InitialFilterCriteria><Priority>%v</Priority><ApplicationServer><ServerName>%s</ServerName></ApplicationServer>%s"+
		"</InitialFilterCriteria>", priority, server, rest)
}

func trigger(cnf int, spts ...string) string {
	return fmt.Sprintf("<TriggerPoint><ConditionTypeCNF>%d</ConditionTypeCNF><SPT>%s</SPT></TriggerPoint>",
		cnf, strings.Join(spts, "</SPT><SPT>"))
}

func parsed(t testing.TB, content ...string) Criteria {
	t.Helper()
	c, err := Parse(strings.Join(content, ""))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func brief(l List) string {
	var all []string
	for _, s := range l.Summaries() {
		all = append(all, fmt.Sprint(s.Priority, " ", s))
	}
	return strings.Join(all, "\n")
}

func TestBarringIsWhatTheManualPrints(t *testing.T) {
	page, err := os.ReadFile("../../docs/as.md")
	if err != nil {
		t.Fatal(err)
	}
	_, block, _ := strings.Cut(string(page), "```xml\n<InitialFilterCriteria>")
	block, _, _ = strings.Cut(block, "```")
	if got, want := Barring("sip:as.ims.example:5060"), parsed(t, "<InitialFilterCriteria>"+block); got != want {
		t.Errorf("got %s, and the manual has %s", got, want)
	}
}

func TestMergeKeepsTheOrderWithDistinctPriorities(t *testing.T) {
	for _, c := range []struct {
		name         string
		network, own []int
		want         []int
	}{
		{"numbers that fit stay", []int{20, 10}, []int{30}, []int{10, 20, 30}},
		{"own ones go behind", []int{10}, []int{0, 10, 50}, []int{10, 11, 12, 50}},
		{"equal ones are parted", nil, []int{5, 5}, []int{5, 6}},
		{"none passes xs:int", []int{math.MaxInt32}, []int{1}, []int{math.MaxInt32 - 1, math.MaxInt32}},
	} {
		tier := func(name string, priorities []int) (all Criteria) {
			for i, p := range priorities {
				all += parsed(t, criterion(p, fmt.Sprint("sip:", name, i), ""))
			}
			return all
		}
		var got []int
		for i, s := range Merge(tier("network", c.network), tier("own", c.own)).Summaries() {
			if got = append(got, s.Priority); strings.HasPrefix(s.Server, "sip:network") != (i < len(c.network)) {
				t.Errorf("%s: %s is at place %d", c.name, s.Server, i)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
	if got := brief(Merge(parsed(t, criterion(10, "sip:a", "")), parsed(t, criterion(7, "sip:a", "")))); got != "10 sip:a for every request" {
		t.Errorf("a repeated criterion gives %s", got)
	}
}

// fires evaluates a trigger as TS 29.228 annex C has it, for a request with a method and a session case.
func fires(n schema.Node, method, sessionCase string) bool {
	point := n.Child("TriggerPoint")
	cnf, groups := point.Child("ConditionTypeCNF").Text == "1", map[string][]bool{}
	for _, spt := range point.All("SPT") {
		holds := spt.Child("Method").Text == method || spt.Child("SessionCase").Text == sessionCase
		for _, g := range spt.All("Group") {
			groups[g.Text] = append(groups[g.Text], holds != (spt.Child("ConditionNegated").Text == "1"))
		}
	}
	for _, g := range groups {
		if !slices.Contains(g, cnf) {
			return !cnf
		}
	}
	return cnf || point.IsEmpty()
}

func TestRelease7KeepsTheMeaningOfEveryTrigger(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	conditions := []string{"<Method>INVITE</Method>", "<Method>REGISTER</Method>", "<SessionCase>2</SessionCase>",
		"<SessionCase>0</SessionCase>", "<SessionCase>4</SessionCase>", "<SessionCase>4</SessionCase>"}
	for range 1000 {
		var spts []string
		for range 1 + random.IntN(4) {
			spts = append(spts, fmt.Sprintf("<ConditionNegated>%d</ConditionNegated><Group>%d</Group><Group>%d</Group>%s",
				random.IntN(2), random.IntN(3), random.IntN(3), conditions[random.IntN(len(conditions))]))
		}
		list := parsed(t, criterion(1, "sip:a", trigger(random.IntN(2), spts...))).List()
		fit := parsed(t, string(list.Release7().Criteria())).List()
		if strings.Contains(brief(fit), "SessionCase=4") {
			t.Fatalf("%s keeps it", brief(fit))
		}
		for _, method := range []string{"INVITE", "REGISTER", "BYE"} {
			for _, sessionCase := range []string{"0", "1", "2"} {
				want := fires(list[0], method, sessionCase)
				if got := fit != nil && fires(fit[0], method, sessionCase); got != want {
					t.Fatalf("%s becomes %q, which gives %t for %s in case %s", brief(list), brief(fit), got, method, sessionCase)
				}
				if want && sessionCase == "2" && method != "REGISTER" && !list.ServesUnregistered() {
					t.Fatalf("%s is said not to serve the unregistered", brief(list))
				}
			}
		}
	}
}

func TestServesUnregistered(t *testing.T) {
	const invite = "<Group>0</Group><Method>INVITE</Method>"
	for rest, want := range map[string]bool{
		"": true,
		"<ProfilePartIndicator>0</ProfilePartIndicator>": false,
		"<ProfilePartIndicator>1</ProfilePartIndicator>": true,
		trigger(0, invite): true,
		trigger(0, invite, "<Group>0</Group><SessionCase>0</SessionCase>"): false,
		trigger(1, invite, "<Group>0</Group><SessionCase>0</SessionCase>"): true,
		trigger(1, invite, "<Group>1</Group><SessionCase>1</SessionCase>"): false,
		trigger(0, "<Group>0</Group><Method>REGISTER</Method>"):            false,
	} {
		if got := parsed(t, criterion(1, "sip:a", rest)).List().ServesUnregistered(); got != want {
			t.Errorf("%s: got %t", rest, got)
		}
	}
}

func TestReadFile(t *testing.T) {
	a, b := criterion(30, "sip:a", ""), criterion("", "b.example:5060", "")
	for file, want := range map[string]string{
		criterion(1, "sip:127.0.0.1:5060", ""):                       "1 sip:127.0.0.1:5060 for every request",
		"<IFCs/>":                                                    "",
		"\ufeff<?xml version=\"1.0\"?>\r\n" + a + b:                  "30 sip:a for every request\n40 sip:b.example:5060 for every request",
		"<x><ServiceProfile>" + a + "</ServiceProfile>" + a + "</x>": "30 sip:a for every request",
		"<IMSSubscription><!-- " + a + " --></IMSSubscription>":      "no InitialFilterCriteria",
		"<IFCs><Criteria/></IFCs>":                                   "no InitialFilterCriteria",
		"":                                                           "no InitialFilterCriteria",
		a + "\n" + criterion(30, "sip:b", ""):                        "line 2: an earlier criterion has the Priority 30",
		criterion(-1, "sip:a", ""):                                   `"-1" is not a number`,
		criterion(1, "sip:as.mnc{{ mnc }}.example", ""):              "is not a SIP URI",
		criterion(1, "sip:[::1]", ""):                                "a name for an IPv6 address",
		criterion(1, "sip:a", "<Extension><DSAI-Tag>x</DSAI-Tag></Extension>"): "cannot have a DSAI-Tag",
		strings.Repeat(a, 101): "the limit is 100",
	} {
		c, _, err := ReadFile([]byte(file))
		if err == nil && brief(c.List()) != want || err != nil && (want == "" || !strings.Contains(err.Error(), want)) {
			t.Errorf("%.200s: got %q and %v, want %q", file, brief(c.List()), err, want)
		}
	}
}

func TestOtherPeoplesFiles(t *testing.T) {
	for name, want := range map[string]string{
		"ifc-clearwater-barred-identity.xml": "20 sip:mmtel.narcissi.example.com for Method=INVITE; DefaultHandling=0",
		"ifc-docker-open5gs-default.xml": "20 sip:smsc.ims.mnc001.mcc001.3gppnetwork.org:5060 for " +
			"Method=MESSAGE and not Header=Server and SessionCase=0; DefaultHandling=0",
	} {
		file, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
		if err != nil {
			t.Fatal(err)
		}
		if c, notes, err := ReadFile(file); err != nil || brief(c.List()) != want || notes == nil {
			t.Errorf("%s: got %q, %q and %v", name, brief(c.List()), notes, err)
		}
	}
}

func FuzzReadFile(f *testing.F) {
	f.Add([]byte(Barring("sip:as.ims.example")))
	f.Add([]byte("<IFCs>" + criterion("", "as", trigger(1, "<Group>0</Group><SessionCase>4</SessionCase>")) + "</IFCs>"))
	f.Fuzz(func(t *testing.T, file []byte) {
		c, _, err := ReadFile(file)
		if err != nil {
			return
		}
		parsed(t, string(c.List().Release7().Criteria()))
		again, _, err := ReadFile([]byte(c.List().Document()))
		if err != nil || !reflect.DeepEqual(again, c) {
			t.Errorf("%s is read again as %s: %v", c, again, err)
		}
	})
}
