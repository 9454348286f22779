package stored

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/shush/odb"
	"example.com/shush/shprofile/cug"
)

var (
	timeType  = reflect.TypeFor[time.Time]()
	bytesType = reflect.TypeFor[[]byte]()

	// spelled are the types that are stored as an operator writes them. The list is part
	// of the format: a type does not join it by gaining a MarshalText.
	spelled = map[reflect.Type]bool{
		reflect.TypeFor[odb.Category](): true, reflect.TypeFor[cug.Interlock](): true, reflect.TypeFor[cug.Restriction](): true,
		reflect.TypeFor[cug.OutgoingAccess](): true, reflect.TypeFor[cug.IncomingAccess](): true,
		reflect.TypeFor[netip.Prefix](): true, reflect.TypeFor[netip.AddrPort](): true,
	}
)

func isJSON(t reflect.Type) bool {
	kind := t.Kind()
	return (kind == reflect.Struct || kind == reflect.Slice || kind == reflect.Pointer) && t != timeType && t != bytesType && !spelled[t]
}

func isAbsent(v reflect.Value) bool {
	return !spelled[v.Type()] && (v.IsZero() || v.Kind() == reflect.Slice && v.Type() != bytesType && v.Len() == 0)
}

// JSON returns a struct as its stored names and their values. What is zero is left out, so a field that is added changes nothing.
func JSON(record any) string {
	text, _ := Value(reflect.ValueOf(record)).(string)
	return text
}

// Value returns what a column holds of v: a scalar, or JSON as text. It shares no memory with v.
func Value(v reflect.Value) any {
	switch t := v.Type(); {
	case t == timeType && !v.Interface().(time.Time).IsZero():
		return v.Interface()
	case t == timeType || (t == bytesType || isJSON(t)) && isAbsent(v):
		return nil
	case t == bytesType:
		return bytes.Clone(v.Bytes())
	case isJSON(t):
		var text strings.Builder
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(jsonValue(v)) // it has only maps, lists and scalars
		return text.String()
	}
	return jsonValue(v)
}

func jsonValue(v reflect.Value) any {
	switch t := v.Type(); {
	case spelled[t]:
		text, _ := v.Interface().(encoding.TextMarshaler).MarshalText() // none of them fails
		return string(text)
	case t == timeType:
		at := v.Interface().(time.Time).UTC()
		if at.Year() < 0 || at.Year() > 9999 { // which RFC 3339 cannot write
			return at.UnixMicro()
		}
		return at.Format(time.RFC3339Nano)
	case t == bytesType:
		return Escape(string(v.Bytes()))
	case v.CanUint():
		return int64(v.Uint()) // the upper half of a uint64 shows as negative
	case v.CanInt():
		return v.Int()
	}
	switch v.Kind() {
	case reflect.Bool:
		return v.Bool()
	case reflect.String:
		return Escape(v.String())
	case reflect.Pointer:
		return jsonValue(v.Elem())
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = jsonValue(v.Index(i))
		}
		return list
	default:
		object := map[string]any{}
		for _, f := range Fields(v.Type()) {
			if field := v.FieldByIndex(f.Index); !isAbsent(field) {
				object[f.Name] = jsonValue(field)
			}
		}
		return object
	}
}

// Set is the reverse of Value.
func Set(v reflect.Value, stored any) error {
	if text, ok := stored.(string); ok && isJSON(v.Type()) {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		stored = nil
		if err := decoder.Decode(&stored); err != nil {
			return err
		}
	}
	return set(v, stored)
}

// set gives a zero value what pgx or encoding/json has read.
func set(v reflect.Value, stored any) error {
	t := v.Type()
	if v.Kind() == reflect.Pointer && stored != nil {
		v.Set(reflect.New(t.Elem()))
		return set(v.Elem(), stored)
	}
	switch x := stored.(type) {
	case nil:
		return nil
	case string:
		return setText(v, x)
	case int16, int32, int64:
		return setNumber(v, reflect.ValueOf(x).Int())
	case json.Number:
		n, err := x.Int64()
		return errors.Join(err, setNumber(v, n))
	case time.Time:
		stored = x.UTC()
	case []byte:
		stored = append([]byte{}, x...)
	case []any:
		return setList(v, x)
	case map[string]any:
		return setObject(v, x)
	}
	if reflect.TypeOf(stored) != t {
		return misfit(v, stored)
	}
	v.Set(reflect.ValueOf(stored))
	return nil
}

func misfit(v reflect.Value, stored any) error { return fmt.Errorf("a %T is no %s", stored, v.Type()) }

func setText(v reflect.Value, text string) error {
	switch t := v.Type(); {
	case spelled[t] || t == timeType:
		return v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
	case t == bytesType:
		v.SetBytes([]byte(Unescape(text)))
	case v.Kind() == reflect.String:
		v.SetString(Unescape(text))
	default:
		return misfit(v, text)
	}
	return nil
}

func setNumber(v reflect.Value, n int64) error {
	switch {
	case v.Type() == timeType:
		v.Set(reflect.ValueOf(time.UnixMicro(n).UTC()))
	case v.CanUint() && !spelled[v.Type()] && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	case v.CanInt():
		v.SetInt(n)
	default:
		return misfit(v, n)
	}
	return nil
}

func setList(v reflect.Value, list []any) error {
	if v.Kind() != reflect.Slice {
		return misfit(v, list)
	}
	v.Grow(len(list))
	v.SetLen(len(list))
	for i, element := range list {
		if err := set(v.Index(i), element); err != nil {
			return err
		}
	}
	return nil
}

func setObject(v reflect.Value, object map[string]any) error {
	if v.Kind() != reflect.Struct || !isJSON(v.Type()) {
		return misfit(v, object)
	}
	for _, f := range Fields(v.Type()) {
		if err := set(v.FieldByIndex(f.Index), object[f.Name]); err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
		delete(object, f.Name)
	}
	for name := range object { // writing the record back would lose it
		return fmt.Errorf("it has a field %q that this shush does not know", name)
	}
	return nil
}

// PostgreSQL's text can hold neither a zero byte nor one that is not UTF-8, and a peer may
// send both. Each is kept as one of the last 256 code points, which are for private use,
// and so is each byte of such a code point itself.
const escaped = 0x10ff00

// Escape makes any bytes fit to be such text.
func Escape(s string) string {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 && strings.IndexByte(s, 0xf4) < 0 {
		return s
	}
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r >= escaped || r == utf8.RuneError && size == 1 {
			r, size = escaped+rune(s[0]), 1
		}
		b.WriteRune(r)
		s = s[size:]
	}
	return b.String()
}

// Unescape is the reverse of Escape.
func Unescape(s string) string {
	if strings.IndexByte(s, 0xf4) < 0 { // with which those code points begin
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if r >= escaped {
			b.WriteByte(byte(r))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
