package storage

import (
	"reflect"
	"time"
)

// PageBytes is the Size at which a page of records ends, however few they are. The record that reaches it is the last.
const PageBytes = 1 << 20

// Size returns about how many bytes a record holds. Going by reflection, it cannot overlook a field that a record gains.
func Size(record any) int { return sizeOf(reflect.ValueOf(record)) }

func sizeOf(v reflect.Value) (size int) {
	const word = 8
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Pointer, reflect.Interface:
		return sizeOf(v.Elem())
	case reflect.Slice, reflect.Array:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return v.Len()
		}
		for i := range v.Len() {
			size += sizeOf(v.Index(i))
		}
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() { // its zone is shared
			return word
		}
		for i := range v.NumField() {
			size += sizeOf(v.Field(i))
		}
	case reflect.Invalid:
	default:
		return word
	}
	return size
}
