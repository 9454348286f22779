package mmi

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/shush/shprofile/barring"
)

type exchange struct {
	code, shown string
	err         error
}

func converse(t *testing.T, state barring.State, facts barring.Facts, dialogue ...exchange) (r Result) {
	t.Helper()
	r.State = state
	for _, x := range dialogue {
		code, err := ParseCode(x.code, "157")
		if err != nil {
			t.Fatal(err)
		}
		r, err = Dial(r.Document, r.State, code, facts)
		if !errors.Is(err, x.err) || x.shown != "" && r.Text != x.shown {
			t.Fatalf("%s: got %q, %v; want %q, %v", x.code, r.Text, err, x.shown, x.err)
		}
	}
	return r
}

func withPassword() barring.State { return registered(barring.State{}) }

func registered(s barring.State) barring.State {
	s, _ = s.RegisterPassword("0042") // it has the right form
	return s
}

// activeIn maps the active programs to their groups.
func activeIn(t *testing.T, doc []byte) map[barring.Program]barring.Services {
	p, err := barring.Parse(doc)
	if err != nil {
		t.Fatal(err)
	}
	found := map[barring.Program]barring.Services{}
	for program := range barring.AllPrograms.All() {
		if p.Active(program) != 0 {
			found[program] = p.Active(program)
		}
	}
	return found
}

func TestDialledCodes(t *testing.T) {
	r := converse(t, withPassword(), barring.Facts{}, []exchange{
		{"*#33#", "Barring of all outgoing calls is not active.", nil},
		{"*33*0042#", "Barring of all outgoing calls is activated for all services.", nil},
		{"*331*0042*11#", "Barring of outgoing international calls is activated for speech.", nil},
		{"#33*0042*20#", "Barring of all outgoing calls is deactivated for data, video.", nil},
		{"*#33#", "Barring of all outgoing calls is active for sms, fax, voice-group.", nil},
		{"*#33**11#", "Barring of all outgoing calls is not active for speech.", nil},
		{"*35*0042*16#", "", nil},
		{"#333*0042#", "Barring of outgoing calls is deactivated for all services.", nil},
		{"*#35#", "Barring of all incoming calls is active for sms.", nil},
		{"#353*0042#", "Barring of incoming calls is deactivated for all services.", nil},
		{"*332*0042#", "", nil},
		{"*351*0042#", "", nil},
		{"*157#", "Anonymous call rejection is activated for all services.", nil},
		{"*330*0042#", "", barring.ErrIllegalOperation},
		{"*#330#", "", barring.ErrIllegalOperation},
		{"#330*0042#", "All call barring is deactivated for all services.", nil},
		{"#157**16#", "", nil},
	}...)
	if got, want := fmt.Sprint(activeIn(t, r.Document)), "map[acr:speech, fax, data, video, voice-group]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestProviderControlRefusesTheSubscriber(t *testing.T) {
	for _, state := range []barring.State{{}, withPassword().TakeControl()} {
		converse(t, state, barring.Facts{}, exchange{"*33*0042#", "", barring.ErrProviderControl},
			exchange{"**03*330*0042*1111*1111#", "", barring.ErrProviderControl},
			exchange{"*#33#", "", nil}, exchange{"*157#", "", nil})
	}
	converse(t, withPassword(), barring.Facts{ManagementBarred: true}, exchange{"*33*0042#", "", barring.ErrOperatorBarred},
		exchange{"*157#", "", barring.ErrOperatorBarred})
	converse(t, barring.State{Withdrawn: barring.ProgramsOf(barring.ACR)}, barring.Facts{}, exchange{"*157#", "", barring.ErrNotProvisioned},
		exchange{"*#157#", "", barring.ErrNotProvisioned})
}

func TestFourthWrongPasswordLocksOut(t *testing.T) {
	wrong, right := exchange{"*33*42#", "Wrong password.", barring.ErrWrongPassword}, exchange{"#33*0042#", "", nil}
	r := converse(t, withPassword(), barring.Facts{}, wrong, wrong, wrong, exchange{"*33#", "", barring.ErrPasswordRequired},
		right, wrong, wrong, wrong,
		exchange{"**03*330*9999*1111*1111#", "", barring.ErrLockedOut}, exchange{"*33*0042#", "", barring.ErrLockedOut},
		exchange{"*#33#", "", nil})
	if r.Document != nil || r.State.SubscriberControl {
		t.Errorf("%s: %s", r.State, r.Document)
	}
	converse(t, registered(r.State), barring.Facts{}, wrong, right)
}

func TestChangeOfPassword(t *testing.T) {
	converse(t, withPassword(), barring.Facts{}, []exchange{
		{"**03*330*0042*111*111#", "", barring.ErrPasswordRegistration},
		{"**03*330*0042*1111*2222#", "", barring.ErrPasswordRegistration},
		{"**03*330*0042*1111*1111#", "The barring password is changed.", nil},
		{"*03**1111*2222*2222#", "", nil},
		{"*33*1111#", "", barring.ErrWrongPassword},
		{"*33*2222#", "", nil},
	}...)
	if a, b := withPassword(), withPassword(); string(a.PasswordHash) == string(b.PasswordHash) {
		t.Error("one password always gives the same hash")
	}
}

func TestCodesThatAreRefused(t *testing.T) {
	for dialled, foreign := range map[string]bool{
		"": true, "0309876": true, "*21*9876#": true, "*157#": true, "33*9876#": true,
		"*33*9876": false, "**33*9876#": false, "*33*9876*99#": false, "*33*9876*11*1#": false, "*33*9876x#": false, "**03*330*9876*1111#": false,
	} {
		if _, err := ParseCode(dialled, ""); err == nil || errors.Is(err, ErrNotACode) != foreign || strings.Contains(err.Error(), "9876") {
			t.Errorf("%q: got %v", dialled, err)
		}
	}
	for _, s := range []string{"33", "03", "1", "123456", "abc"} {
		if _, err := ParseACRCode(s); err == nil {
			t.Errorf("%q is accepted for ACR", s)
		}
	}
}

func FuzzParseCode(f *testing.F) {
	for _, seed := range []string{"*33*9876*11#", "*#351**16#", "**03*330*9876*9876*9876#", "#157#", "*#33*9876#"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, dialled string) {
		code, err := ParseCode(dialled, "157")
		if err != nil {
			return
		}
		if printed := fmt.Sprintf("%v %+v %s", code, code, code); strings.Contains(printed, "9876") {
			t.Errorf("the password shows in %s", printed)
		}
		r, _ := Dial(nil, barring.State{}, code, barring.Facts{})
		found := activeIn(t, r.Document)
		delete(found, barring.ACR)
		if r.Text == "" || len(found) > 0 {
			t.Errorf("under provider control, %q gives %q and %v", dialled, r.Text, found)
		}
	})
}
