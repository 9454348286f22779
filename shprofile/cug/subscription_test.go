package cug

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func must(s Subscription, err error) Subscription {
	if err != nil {
		panic(err)
	}
	return s
}

func refusal[T any](_ T, err error) error { return err }

func setAccess(s Subscription, outgoing OutgoingAccess, incoming IncomingAccess) (Subscription, error) {
	next := s
	next.Outgoing, next.Incoming = outgoing, incoming
	return s.become(next)
}

func preferring(s Subscription, group Name) Subscription {
	s.Preferential = group
	return s
}

func TestJoiningLeavesAccessOpen(t *testing.T) {
	s := must(Subscription{}.Join(sales, false, 0))
	if s.Originate(nil, Speech, Options{}).Outcome != NonCUG || s.Terminate(nil, Speech).Outcome != NonCUG {
		t.Errorf("plain calls are refused: %+v", s)
	}
	closed := must(setAccess(s, OutgoingNone, IncomingNotAllowed))
	if again := must(closed.Join(sales, true, 0)); again.Outgoing != OutgoingNone || again.Incoming != IncomingNotAllowed {
		t.Errorf("joining again opened access: %+v", again)
	}
	if left := closed.Leave("sales"); !reflect.DeepEqual(left, Subscription{}) {
		t.Errorf("leaving the last group left %+v", left)
	}
}

func TestImpossibleCombinationsAreRefused(t *testing.T) {
	s := must(must(Subscription{}.Join(sales, true, 0)).Join(board, false, 0))
	third := Membership{Group: "third", Interlock: 3, Index: 3}
	barred := must(s.Join(Membership{Group: "third", Index: 3, Restriction: OutgoingBarred}, false, 0))
	for want, err := range map[string]error{
		"index 0 already selects the group sales": refusal(s.Join(Membership{Group: "third"}, false, 0)),
		"0441:00C9 is already that of the group board": refusal(
			s.Join(Membership{Group: "third", Interlock: board.Interlock, Index: 3}, false, 0)),
		"32768 is too high":                     refusal(s.Join(Membership{Group: "third", Index: 32768}, false, 0)),
		"sales cannot be both preferential and": refusal(s.Join(Membership{Group: "sales", Restriction: OutgoingBarred}, true, 0)),
		"third cannot be both preferential and": preferring(barred, "third").Validate(),
		"the limit is 2":                        refusal(s.Join(third, false, 2)),
		"join it first":                         preferring(s, "third").Validate(),
		"join a group first":                    refusal(setAccess(Subscription{}, OutgoingNone, IncomingAllowed)),
		"not a kind of outgoing access":         refusal(setAccess(s, 9, IncomingAllowed)),
		"not a restriction":                     refusal(s.Join(Membership{Group: "third", Index: 3, Restriction: 3}, false, 0)),
		"not a group's name":                    refusal(s.Join(Membership{Index: 3}, false, 0)),
		"already in a group named board":        refusal(s.UpdateGroup("sales", Group{Name: "board", Interlock: 1})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLimitOnGroups(t *testing.T) {
	var s Subscription
	for i := range 10 {
		s = must(s.Join(Membership{Group: Name(fmt.Sprint("g", i)), Interlock: Interlock(i), Index: Index(i)}, false, 0))
	}
	if _, err := s.Join(Membership{Group: "more", Interlock: 99, Index: 99}, false, 0); err == nil {
		t.Error("an eleventh group was joined")
	}
	if _, err := s.Join(Membership{Group: "g0", Index: 50}, true, 3); err != nil {
		t.Errorf("a lowered limit stops a change to a membership: %v", err)
	}
}

func TestUpdateGroup(t *testing.T) {
	s := must(must(Subscription{}.Join(board, true, 0)).Join(sales, false, 0))
	got := must(s.UpdateGroup("board", Group{Name: "chiefs", Interlock: 5}))
	want := Subscription{Memberships: []Membership{sales, {Group: "chiefs", Interlock: 5, Index: 7}}, Preferential: "chiefs"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if got := must(s.UpdateGroup("other", Group{Name: "sales"})); !reflect.DeepEqual(got, s) {
		t.Errorf("another group's change gave %+v", got)
	}
	if got := s.Leave("board"); got.Preferential != "" || len(got.Memberships) != 1 {
		t.Errorf("leaving the preferential group gave %+v", got)
	}
}

func TestAnyChangesLeaveAValidSubscription(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(most int) int { return rapid.IntRange(0, most).Draw(t, "n") }
		name := func() Name { return Name(fmt.Sprint("g", pick(4))) }
		var s Subscription
		for range 20 {
			before, doc := s, string(s.Document())
			var err error
			switch pick(4) {
			case 0:
				s = s.Leave(name())
			case 1:
				s, err = setAccess(s, OutgoingAccess(pick(2)), IncomingAccess(pick(1)))
			case 2:
				s, err = s.UpdateGroup(name(), Group{Name: name(), Interlock: Interlock(pick(6))})
			default:
				s, err = s.Join(Membership{name(), Interlock(pick(6)), Index(pick(6)), Restriction(pick(2)), Services(pick(31))}, pick(1) == 1, 3)
			}
			if string(before.Document()) != doc || err != nil && string(s.Document()) != doc {
				t.Fatalf("the receiver changed, or a refusal was half applied: %s", doc)
			}
			if read, err := ParseSubscription(s.Document()); err != nil || !reflect.DeepEqual(read, s) || len(s.Memberships) > 3 {
				t.Fatalf("%+v came back as %+v, %v", s, read, err)
			}
		}
	})
}

func TestWords(t *testing.T) {
	type options struct {
		Interlock   Interlock
		Restriction Restriction
		Outgoing    OutgoingAccess
		Incoming    IncomingAccess
		Services    Services
		Outcome     Outcome
	}
	const text = `{"Interlock":"0441:00C8","Restriction":"incoming-barred","Outgoing":"per-call","Incoming":"barred","Services":"speech fax","Outcome":"cug+oa"}`
	want := options{0x044100C8, IncomingBarred, OutgoingPerCall, IncomingNotAllowed, Speech | Fax, CUGWithOutgoingAccess}
	var got options
	if err := json.Unmarshal([]byte(strings.ToLower(text)), &got); err != nil || got != want {
		t.Errorf("read %+v, %v", got, err)
	}
	if written, _ := json.Marshal(want); string(written) != text {
		t.Errorf("wrote %s", written)
	}
	for i, err := range []error{
		refusal(ParseInterlock("441:00C8")), refusal(ParseInterlock("044100C8")), refusal(ParseInterlock("0441:00CG")),
		refusal(ParseInterlock("+441:00C8")), refusal(ParseIndex("-1")), refusal(ParseIndex("32768")), refusal(ParseIndex("")),
		refusal(ParseName("two words")), refusal(ParseName("-x")), refusal(ParseServices("sms")), refusal(ParseRestriction("both")),
	} {
		if err == nil {
			t.Errorf("bad word %d was accepted", i)
		}
	}
}
