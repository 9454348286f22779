package barring

import "time"

// Facts is what the programs need to know beyond the document and the State.
type Facts struct {
	Now     time.Time
	Roaming bool // the subscriber is registered in another network
	Abroad  bool // and that network is in another country
	// Induced has the outgoing programs that stand in for operator determined barring.
	Induced Programs
	// ManagementBarred says that the operator bars the management of supplementary
	// services. It binds dialled codes, and not the operator's own commands.
	ManagementBarred bool
	// International analyses a forwarded-to URI as if the subscriber called it now, with
	// the meaning of the two fields of Call. If it is nil, no target is international.
	International func(target string) (international, exHC bool)
}

// bars reports whether the program stands in the way of forwarding to target.
func (f Facts) bars(p Program, target string) bool {
	if p != BOIC && p != BOICExHC {
		return p == BAOC || p == BAIC
	}
	if f.International == nil {
		return false
	}
	abroad, exHC := f.International(target)
	return exHC || abroad && p == BOIC
}

// Status is a program's logical state (TS 23.088 §6.3, §7.3 and §8.2.3.3), for all
// groups at once. Registration does not apply to barring.
type Status struct {
	Program     Program  `json:"program"`
	Provisioned bool     `json:"provisioned"`
	Active      Services `json:"active"`    // operative or quiescent
	Quiescent   Services `json:"quiescent"` // part of Active; only BIC-Roam has any
	Induced     Services `json:"induced"`   // only outgoing programs have any
	// Note says when the verdict on a call is not what this state would suggest.
	Note string `json:"note,omitempty"`
}

// Status returns the logical state of one program.
func (p *Profile) Status(program Program, state State, facts Facts) Status {
	s := Status{Program: program, Provisioned: p.provisioned(state).Has(program), Active: p.Active(program)}
	if s.Active != 0 && !s.Provisioned {
		// An AS cannot see State, so its rule counts, and the state must be one that §6.3 lists.
		s.Provisioned, s.Note = true, "the operator withdrew this program, but the document has an active rule for it"
	}
	if (facts.Induced & Outgoing.Programs()).Has(program) {
		s.Induced = AllServices
	}
	if program == BICRoam && s.Active != 0 {
		s.Quiescent = s.Active // figure 7.10
		if facts.Abroad {
			s.Quiescent &= p.forwardedUnconditionally(facts.Now)
		}
		if s.Quiescent != 0 && (facts.Roaming || facts.Abroad) {
			s.Note = "quiescent by TS 23.088, but calls are still barred: TS 24.611 bars in any other network, and before forwarding"
		}
	}
	return s
}

// provisioned returns the programs that neither the document nor the state withdraws.
func (p *Profile) provisioned(state State) Programs {
	set := AllPrograms &^ state.Withdrawn
	for _, d := range directions {
		if !p.Authorized(d) {
			set &^= d.Programs()
		}
	}
	return set
}

// String returns the state in a few words, as in "active for speech, fax".
func (s Status) String() string {
	operative := s.Active &^ s.Quiescent
	var text string
	switch {
	case !s.Provisioned:
		text = "not provisioned"
	case s.Active == 0:
		text = "not active"
	case s.Quiescent == 0:
		text = "active for " + operative.String()
	case operative == 0:
		text = "active but quiescent for " + s.Quiescent.String()
	default:
		text = "active for " + operative.String() + "; quiescent for " + s.Quiescent.String()
	}
	if s.Induced != 0 {
		text += "; induced by operator determined barring"
	}
	return text
}
