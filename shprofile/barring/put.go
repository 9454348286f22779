package barring

import (
	"bytes"
	"fmt"

	"example.com/shush/shprofile/mmtel"
)

// Put returns the MMTelServices that results from an operator's file, and notes on what
// it had to adjust. The file holds a simservs or an MMTelServices, alone or in Sh-Data,
// or the element of one service, in any encoding that an editor saves.
//
// What the file holds replaces its like in doc, and the rest of doc stays. A simservs
// holds only user parts, so it cannot provision. Rule ids that repeat are made unique.
// Unlike other edits, Put can replace an unreadable document. A file that activates a
// withdrawn program is refused with ErrNotProvisioned.
func Put(doc []byte, state State, file []byte) (result []byte, notes []string, err error) {
	given, err := mmtel.ReadFile(file)
	if err == nil {
		_, err = readTree(given)
	}
	if err != nil {
		return doc, nil, fmt.Errorf("the file cannot be used: %w", err)
	}
	t, err := mmtel.Open(doc)
	if err != nil {
		t = mmtel.Default()
		notes = append(notes, "the stored document was unreadable, and nothing of it is kept")
	}
	before, _ := Parse(doc) // if it is unreadable, nothing counts as active
	notes = append(notes, t.Put(given)...)
	after, err := readTree(t)
	if err != nil {
		return doc, nil, fmt.Errorf("%w: %w; the file must replace that part too", ErrUnreadable, err)
	}
	if err := checkWithdrawn(before, after.Profile, state); err != nil {
		return doc, nil, err
	}
	if bytes.Equal(t.Source, doc) {
		return doc, nil, nil
	}
	return t.Source, notes, nil
}

func checkWithdrawn(before, after *Profile, state State) error {
	for program := range state.Withdrawn.All() {
		if after.Active(program)&^before.Active(program) != 0 {
			return before.needProvisioned(state, ProgramsOf(program))
		}
	}
	return nil
}
