package stored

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
		if stored := Escape(s); !utf8.ValidString(stored) || strings.Contains(stored, "\x00") || Unescape(stored) != s {
			t.Errorf("%q is stored as %q and read as %q", s, stored, Unescape(stored))
		}
	})
}

func FuzzJSONColumn(f *testing.F) {
	f.Add(JSON(storagetest.Filled[storage.Change]("")))
	f.Add(`{"time": 1, "before": {"bars": [{"category": 99}], "state": 300}, "items": [[]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var first, second storage.Change
		if Set(reflect.ValueOf(&first).Elem(), text) != nil {
			return
		}
		stored := JSON(first)
		if err := Set(reflect.ValueOf(&second).Elem(), stored); err != nil || JSON(second) != stored {
			t.Errorf("%v came back as %v (%v)", stored, JSON(second), err)
		}
	})
}

func TestNamesComeFromTagsAlone(t *testing.T) {
	type record struct {
		Renamed string `stored:"note"`
		Added   int    `stored:"added"`
	}
	if got, want := JSON(record{Renamed: "x"}), `{"note":"x"}`+"\n"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFieldWithoutANameOfItsOwnIsRefused(t *testing.T) {
	type inner struct{ Forgotten int }
	type nested struct {
		List []*inner `stored:"list"`
	}
	type twice struct {
		storage.Actor
		Writer string `stored:"author"`
	}
	for name, record := range map[string]reflect.Type{"Forgotten": reflect.TypeFor[nested](), "Writer": reflect.TypeFor[twice]()} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if text, _ := recover().(string); !strings.Contains(text, name) {
					t.Errorf("got %q", text)
				}
			}()
			Fields(record)
		})
	}
}
