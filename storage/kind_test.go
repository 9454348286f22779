package storage

import (
	"reflect"
	"strings"
	"testing"
)

// A record that can be written, and is of no Kind, would be missing from every backup.
func TestWhateverIsPutHasAKind(t *testing.T) {
	var puts []string
	for method := range reflect.TypeFor[Tx]().Methods() {
		_, queued := reflect.TypeFor[JobQueue]().MethodByName(method.Name)
		if strings.HasPrefix(method.Name, "Put") && method.Name != "PutHeader" && !queued {
			puts = append(puts, method.Name)
		}
	}
	if len(puts) != len(Kinds) {
		t.Errorf("there are %d Kinds for the %d methods %v", len(Kinds), len(puts), puts)
	}
}
