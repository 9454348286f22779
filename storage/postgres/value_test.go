package postgres

import (
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"example.com/shush/storage"
	"example.com/shush/storage/internal/storagetest"
)

func FuzzEscape(f *testing.F) {
	for _, seed := range []string{"plain", "a\x00b", "\xf4\x8f\xbc", "\U0010ff41\xff\ufffd\U00100000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if stored := escape(s); !utf8.ValidString(stored) || strings.Contains(stored, "\x00") || unescape(stored) != s {
			t.Errorf("%q is stored as %q and read as %q", s, stored, unescape(stored))
		}
	})
}

func FuzzJSONColumn(f *testing.F) {
	f.Add(arguments(storagetest.Filled[storage.Change](""))[0].(string))
	f.Add(`{"time": 1, "before": {"bars": [{"category": 99}], "state": 300}, "items": [[]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var first, second storage.Change
		if setColumn(reflect.ValueOf(&first).Elem(), text) != nil {
			return
		}
		stored := arguments(first)[0]
		if err := setColumn(reflect.ValueOf(&second).Elem(), stored); err != nil || arguments(second)[0] != stored {
			t.Errorf("%v came back as %v (%v)", stored, arguments(second)[0], err)
		}
	})
}
