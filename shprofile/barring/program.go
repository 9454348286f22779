package barring

import (
	"fmt"
	"iter"
	"strings"
)

// Direction tells the two barring services apart.
type Direction uint8

// The directions, as the served user sees them.
const (
	Outgoing Direction = iota
	Incoming
)

var directions = [...]Direction{Outgoing, Incoming}

// ParseDirection accepts "outgoing" and "incoming", or "out" and "in".
func ParseDirection(name string) (Direction, error) {
	switch fold(name) {
	case "outgoing", "out":
		return Outgoing, nil
	case "incoming", "in":
		return Incoming, nil
	}
	return 0, fmt.Errorf("%.80q is not a direction; use incoming or outgoing", name)
}

func (d Direction) String() string {
	if d == Incoming {
		return "incoming"
	}
	return "outgoing"
}

// Programs returns the three programs of that direction.
func (d Direction) Programs() Programs {
	if d == Incoming {
		return ProgramsOf(BAIC, BICRoam, ACR)
	}
	return ProgramsOf(BAOC, BOIC, BOICExHC)
}

// MarshalText returns the direction's name.
func (d Direction) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText is ParseDirection.
func (d *Direction) UnmarshalText(text []byte) error { return unmarshal(d, text, ParseDirection) }

// Program is a barring program of TS 23.088 §1. The zero value is no program.
type Program uint8

// The programs. Stores hold their values, so new ones go last.
const (
	BAOC Program = iota + 1
	BOIC
	BOICExHC
	BAIC
	BICRoam
	ACR
)

// programs has for each program the condition by which its rules are known, the id
// that handsets give such a rule, and the programs that activating it switches off
// (TS 23.088 §6.1.2.2, §7.1.2.2 and §8.2.3.2).
var programs = [...]struct {
	name, title string
	condition   fact
	id          string
	displaces   Programs
}{
	BAOC: {"baoc", "barring of all outgoing calls", 0, "call-barring-all-outgoing", ProgramsOf(BOIC, BOICExHC)},
	BOIC: {"boic", "barring of outgoing international calls", international, "call-barring-outgoing-international",
		ProgramsOf(BAOC, BOICExHC)},
	BOICExHC: {"boic-exhc", "barring of outgoing international calls except to the home country", internationalExHC,
		"call-barring-outgoing-internationalExHC", ProgramsOf(BAOC, BOIC)},
	BAIC:    {"baic", "barring of all incoming calls", 0, "call-barring-all-incoming", ProgramsOf(BICRoam, ACR)},
	BICRoam: {"bic-roam", "barring of incoming calls when roaming", roaming, "call-barring-incoming-in-roaming", ProgramsOf(BAIC)},
	ACR:     {"acr", "anonymous call rejection", anonymous, "call-barring-anonymous-incoming", ProgramsOf(BAIC)},
}

// ParseProgram finds a program by its name, in any letter case.
func ParseProgram(name string) (Program, error) {
	for p := range AllPrograms.All() {
		if fold(p.String()) == fold(name) {
			return p, nil
		}
	}
	return 0, fmt.Errorf("%.80q is not a barring program; use one of %s", name, AllPrograms)
}

func (p Program) valid() bool { return BAOC <= p && p <= ACR }

// String returns the name that the command line uses, or "" for no program.
func (p Program) String() string {
	if !p.valid() {
		return ""
	}
	return programs[p].name
}

// Title returns the name in full, such as "barring of all outgoing calls".
func (p Program) Title() string {
	if !p.valid() {
		return ""
	}
	return programs[p].title
}

// Displaces returns the programs that activating this one switches off.
func (p Program) Displaces() Programs {
	if !p.valid() {
		return 0
	}
	return programs[p].displaces
}

// Direction returns the service whose rules hold the program.
func (p Program) Direction() Direction {
	if p >= BAIC {
		return Incoming
	}
	return Outgoing
}

// MarshalText returns the program's name.
func (p Program) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText is ParseProgram, and takes empty text for no program.
func (p *Program) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*p = 0
		return nil
	}
	return unmarshal(p, text, ParseProgram)
}

// Programs is a set of programs.
type Programs uint8

// AllPrograms holds all six.
const AllPrograms Programs = 1<<ACR - 1

// ProgramsOf returns the set of the given programs.
func ProgramsOf(list ...Program) (set Programs) {
	for _, p := range list {
		if p.valid() {
			set |= 1 << (p - BAOC)
		}
	}
	return set
}

// ParsePrograms reads names separated by commas or spaces. It also knows "outgoing",
// "incoming" and "all".
func ParsePrograms(names string) (set Programs, err error) {
	for _, name := range splitNames(names) {
		if fold(name) == "all" {
			set |= AllPrograms
		} else if d, err := ParseDirection(name); err == nil {
			set |= d.Programs()
		} else if p, err := ParseProgram(name); err == nil {
			set |= ProgramsOf(p)
		} else {
			return 0, fmt.Errorf("%w, or outgoing, incoming or all", err)
		}
	}
	return set, nil
}

// Has reports whether p is in the set.
func (s Programs) Has(p Program) bool { return s&ProgramsOf(p) != 0 }

// All yields the set's programs in the order of TS 23.088.
func (s Programs) All() iter.Seq[Program] { return members(BAOC, ACR, s.Has) }

func (s Programs) String() string { return joinNames(s.All(), ", ") }

// MarshalText returns the names, separated by commas.
func (s Programs) MarshalText() ([]byte, error) { return []byte(joinNames(s.All(), ",")), nil }

// UnmarshalText is ParsePrograms.
func (s *Programs) UnmarshalText(text []byte) error { return unmarshal(s, text, ParsePrograms) }

var punctuation = strings.NewReplacer("-", "", "_", "", " ", "")

// fold makes "BOIC-exHC" and "boic_exhc" one name.
func fold(name string) string { return punctuation.Replace(strings.ToLower(strings.TrimSpace(name))) }

func splitNames(names string) []string {
	return strings.Fields(strings.NewReplacer(",", " ", "+", " ").Replace(names))
}

func joinNames[T fmt.Stringer](values iter.Seq[T], separator string) string {
	var names []string
	for v := range values {
		names = append(names, v.String())
	}
	return strings.Join(names, separator)
}

func members[T ~uint8](first, last T, has func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		for v := first; v <= last; v++ {
			if has(v) && !yield(v) {
				return
			}
		}
	}
}

func unmarshal[T any](into *T, text []byte, parse func(string) (T, error)) error {
	v, err := parse(string(text))
	if err == nil {
		*into = v
	}
	return err
}

// ACRCode is the service code that the operator has chosen for ACR (TS 23.088 §8.2.3.1).
// With "157", *157# activates, #157# deactivates and *#157# interrogates. Empty is none.
type ACRCode string
