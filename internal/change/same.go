package change

import (
	"reflect"
	"time"
)

// Same reports whether two records would be stored alike. Unlike reflect.DeepEqual it
// takes an empty list for an absent one, and compares times as instants. Going by
// reflection, it cannot overlook a field that a record gains.
func Same[T any](a, b T) bool { return SameValue(reflect.ValueOf(a), reflect.ValueOf(b)) }

// SameValue is Same for two values of one type.
func SameValue(a, b reflect.Value) bool {
	switch a.Kind() {
	case reflect.Pointer:
		return a.IsNil() == b.IsNil() && (a.IsNil() || SameValue(a.Elem(), b.Elem()))
	case reflect.Slice, reflect.Array:
		return a.Len() == b.Len() && allSame(a, b, a.Len(), reflect.Value.Index)
	case reflect.Map:
		return a.Len() == b.Len() && (a.Len() == 0 || reflect.DeepEqual(a.Interface(), b.Interface()))
	case reflect.Struct:
		if a.Type() == reflect.TypeFor[time.Time]() {
			return a.Interface().(time.Time).Equal(b.Interface().(time.Time))
		}
		return allSame(a, b, a.NumField(), reflect.Value.Field)
	case reflect.String:
		return a.String() == b.String()
	default:
		return a.Equal(b)
	}
}

func allSame(a, b reflect.Value, n int, part func(reflect.Value, int) reflect.Value) bool {
	for i := range n {
		if !SameValue(part(a, i), part(b, i)) {
			return false
		}
	}
	return true
}
