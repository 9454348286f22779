package cug

import (
	"cmp"
	"encoding/csv"
	"os"
	"strconv"
	"strings"
	"testing"
)

func vectors(t *testing.T, name string, count int) (rows []map[string]string) {
	t.Helper()
	f, err := os.Open("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil || len(records) != count+1 {
		t.Fatalf("%d records, %v", len(records), err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// either gives the values of an input: both, where it does not matter.
func either(cell string) []bool {
	if cell == "" {
		return []bool{false, true}
	}
	return []bool{cell == "yes"}
}

func checkOutcome(t *testing.T, row map[string]string, d Decision) {
	t.Helper()
	got := d.Outcome.String() + " " + strconv.Itoa(d.SIPStatus) + " " + strconv.Itoa(d.Q850Cause)
	if want := row["outcome"] + " " + cmp.Or(row["sip_status"], "0") + " " + cmp.Or(row["q850_cause"], "0"); got != want {
		t.Errorf("%s: got %s, want %s (%s)", row["id"], got, want, d.Cell)
	}
	if d.Cell.Row == "" || d.Cell.Column == "" || d.Reason == "" {
		t.Errorf("%s: the decision is not explained: %+v", row["id"], d)
	}
}

var (
	sales = Membership{Group: "sales", Interlock: 0x044100C8, Index: 0}
	board = Membership{Group: "board", Interlock: 0x044100C9, Index: 7}
)

// originating builds a row's case. The index selects sales, and board is preferential.
func originating(row map[string]string, barred bool) (s Subscription, request *Body) {
	if row["cug_subscribed"] == "yes" {
		s.Memberships = []Membership{sales, board}
		s.Outgoing, _ = ParseOutgoingAccess(row["outgoing_access"])
		if row["has_preferential"] == "yes" {
			s.Preferential = board.Group
		}
		if selected := map[string]int{"yes": 0, "no": 1}[row["request_has_index"]]; barred {
			s.Memberships[selected].Restriction = OutgoingBarred
		}
	}
	if row["request_has_cug_body"] == "yes" {
		request = &Body{
			HasOperation: true, HasIndex: row["request_has_index"] == "yes", OutgoingAccessRequest: row["outgoing_access_request"] == "true",
		}
		if row["index_known"] == "no" {
			request.Index = 99
		}
	}
	return s, request
}

func TestOriginatingTable(t *testing.T) {
	interlocks := map[string]Interlock{"requested": sales.Interlock, "preferential": board.Interlock}
	for _, row := range vectors(t, "cug-originating.csv", 66) {
		for _, barred := range either(row["selected_cug_ocb"]) {
			s, request := originating(row, barred)
			d := s.Originate(request, Speech, Options{OmitIndicator10: true}) // the vectors follow the letter of §4.5.2.4 b)
			if row["outcome"] == "invalid-profile" {
				if s.Validate() == nil || d.Outcome != Rejected || d.Cell.Note != 4 {
					t.Errorf("%s: the profile is accepted, or the call is: %+v", row["id"], d)
				}
				continue
			}
			checkOutcome(t, row, d)
			if got, _ := d.Interlock(); got != interlocks[row["interlock"]] {
				t.Errorf("%s: interlock %s, want the %s one", row["id"], got, row["interlock"])
			}
			want := Body{HasInterlock: true, Interlock: interlocks[row["interlock"]], Indicator: "11"}
			if sent := row["indicator_sent"] == "11"; sent != (d.Send != nil) || sent && (*d.Send != want || !d.Send.Required()) {
				t.Errorf("%s: sends %+v, want indicator %s", row["id"], d.Send, row["indicator_sent"])
			}
			if note, ok := strings.CutPrefix(row["note"], "footnote "); ok && strconv.Itoa(d.Cell.Note) != note[:1] {
				t.Errorf("%s: names note %d, want %s", row["id"], d.Cell.Note, note[:1])
			}
		}
	}
}

func TestOptionsChangeOnlyTheirCells(t *testing.T) {
	for _, row := range vectors(t, "cug-originating.csv", 66) {
		s, request := originating(row, row["selected_cug_ocb"] == "yes")
		plain := s.Originate(request, Speech, Options{OmitIndicator10: true})

		want := plain.Outcome
		if row["alternative"] == "cug" {
			want = CUG
		}
		if d := s.Originate(request, Speech, Options{PreferentialOnly: true, OmitIndicator10: true}); d.Outcome != want ||
			(d.Send != nil) != (want == CUG) {
			t.Errorf("%s under note 5 a: %+v, want %s", row["id"], d, want)
		}

		d := s.Originate(request, Speech, Options{})
		indicator := map[Outcome]Indicator{CUG: "11", CUGWithOutgoingAccess: "10"}[plain.Outcome]
		if sent := cmp.Or(d.Send, &Body{}); d.Outcome != plain.Outcome || sent.Indicator != indicator || sent.Required() != (indicator == "11") {
			t.Errorf("%s with indicator 10: %+v sends %+v", row["id"], d, sent)
		}
	}
}

func TestTerminatingTable(t *testing.T) {
	for _, row := range vectors(t, "cug-terminating.csv", 20) {
		for _, match := range either(row["interlock_match"]) {
			for _, barred := range either(row["matched_cug_icb"]) {
				var s Subscription
				if row["cug_subscribed"] == "yes" {
					s.Memberships = []Membership{sales, board}
					if barred {
						s.Memberships[1].Restriction = IncomingBarred
					}
					if row["incoming_access"] == "no" {
						s.Incoming = IncomingNotAllowed
					}
				}
				body := &Body{HasInterlock: true, Interlock: 0x044200C9, Indicator: Indicator(row["indicator"])}
				if match {
					body.Interlock = board.Interlock
				}
				if row["indicator"] == "absent" {
					body = nil
				}
				d := s.Terminate(body, Speech)
				checkOutcome(t, row, d)
				if d.Send != nil {
					t.Errorf("%s: a body goes on to the user", row["id"])
				}
			}
		}
	}
}

func TestDecisionNamesItsCell(t *testing.T) {
	barred := sales
	barred.Restriction = OutgoingBarred
	s := Subscription{Memberships: []Membership{barred}, Outgoing: OutgoingPerCall, Incoming: IncomingNotAllowed}
	for want, d := range map[string]Decision{
		`TS 24.654 table 4.5.2.4.1, row "CUG+OAE without preference", column "CUG with index", note 1`: s.Originate(&Body{HasIndex: true},
			Speech, Options{}),
		`TS 24.654 table 4.5.2.10.1, row "Non-CUG", column "CUG, no ICB"`:    s.Terminate(nil, Speech),
		`TS 24.654 table 4.5.2.10.1, which has no row for a spare indicator`: s.Terminate(&Body{Indicator: "01"}, Speech),
	} {
		if d.Cell.String() != want || d.Outcome != Rejected {
			t.Errorf("%s by %s, want a rejection by %s", d.Outcome, d.Cell, want)
		}
	}
}

func TestBasicServices(t *testing.T) {
	speech, video := sales, board
	speech.Services, video.Services = Speech, Video
	s := Subscription{Memberships: []Membership{speech, video}, Preferential: "sales", Outgoing: OutgoingNone, Incoming: IncomingNotAllowed}
	fromSales := &Body{HasInterlock: true, Interlock: sales.Interlock, Indicator: "11"}
	for name, c := range map[string]struct {
		got   Decision
		want  Outcome
		cause int
	}{
		"the preferential group serves its service": {s.Originate(nil, Speech, Options{}), CUG, 0},
		"but no other":                      {s.Originate(nil, Video, Options{}), Rejected, 62},
		"an index of another service":       {s.Originate(&Body{HasIndex: true}, Video, Options{}), Rejected, 0},
		"no group has the outgoing service": {s.Originate(nil, Fax, Options{}), NonCUG, 0},
		"an interlock of the service":       {s.Terminate(fromSales, Speech), CUG, 0},
		"an interlock of another service":   {s.Terminate(fromSales, Video), Rejected, 87},
		"no group has the incoming service": {s.Terminate(nil, Fax), NonCUG, 0},
	} {
		if c.got.Outcome != c.want || c.got.Q850Cause != c.cause {
			t.Errorf("%s: %+v", name, c.got)
		}
	}
}

func TestHandsetCannotChooseItsInterlock(t *testing.T) {
	forged := &Body{HasInterlock: true, Interlock: board.Interlock, Indicator: "11"}
	s := Subscription{Memberships: []Membership{sales}, Preferential: "sales", Outgoing: OutgoingNone}
	if d := s.Originate(forged, Speech, Options{}); d.Send == nil || d.Send.Interlock != sales.Interlock {
		t.Errorf("a member sends %+v", d.Send)
	}
	if d := (Subscription{}).Originate(forged, Speech, Options{}); d.Q850Cause != 50 {
		t.Errorf("an outsider gets %+v", d)
	}
}

func TestAbsentInterlockIsNotZero(t *testing.T) {
	s := Subscription{Memberships: []Membership{{Group: "zero"}}}
	if d := s.Terminate(&Body{Indicator: "11"}, Speech); d.Q850Cause != 87 {
		t.Errorf("%+v", d)
	}
}

func TestDivertedCallKeepsItsGroup(t *testing.T) {
	for indicator, want := range map[Indicator]Outcome{"11": CUG, "10": CUGWithOutgoingAccess, "00": NonCUG, "": NonCUG} {
		received := Body{HasInterlock: true, Interlock: sales.Interlock, Indicator: indicator}
		d := Divert(&received)
		if d.Outcome != want || (d.Send == nil) != (want == NonCUG) || d.Send != nil && *d.Send != received {
			t.Errorf("indicator %q: %+v", indicator, d)
		}
	}
}

func TestConferenceAssumesItsGroup(t *testing.T) {
	conference := Connect(Decision{Outcome: CUGWithOutgoingAccess, Membership: sales}, Decision{Outcome: CUG, Membership: sales})
	if conference.Outcome != CUG || Connect(conference, Decision{}).Outcome != Rejected {
		t.Errorf("an outsider may join %+v", conference)
	}
}

func TestConnectedCallsNeedTheSameGroup(t *testing.T) {
	inSales, inBoard := Decision{Outcome: CUG, Membership: sales}, Decision{Outcome: CUG, Membership: board}
	open := Decision{Outcome: CUGWithOutgoingAccess, Membership: sales}
	for i, c := range []struct {
		a, b Decision
		want bool
	}{
		{inSales, inSales, true}, {inSales, inBoard, false}, {inSales, Decision{Membership: sales}, false},
		{inSales, open, true}, {inBoard, open, false}, {open, Decision{}, true},
		{Decision{}, Decision{}, true}, {Decision{}, Decision{Outcome: Rejected}, false},
	} {
		if (Connect(c.a, c.b).SIPStatus == 0) != c.want || (Connect(c.b, c.a).SIPStatus == 0) != c.want {
			t.Errorf("case %d: want %t", i, c.want)
		}
	}
}
