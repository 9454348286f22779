// Package stored gives the form of a record in PostgreSQL's columns and jsonb, which is also the input of an ETag.
// Each field goes by the name in its tag, such as `stored:"imsi"`, so a Go name can change and a tag cannot.
package stored

import (
	"fmt"
	"reflect"
	"slices"
	"sync"
)

// Field is a field of a struct, or of one embedded in it.
type Field struct {
	Name  string
	Index []int
	JSON  bool // its column holds JSON
}

var fieldsByType sync.Map

// Fields panics if a field at any depth has no name of its own, which every test of a table therefore shows.
func Fields(t reflect.Type) (fields []Field) {
	if known, ok := fieldsByType.Load(t); ok {
		return known.([]Field)
	}
	for _, f := range reflect.VisibleFields(t) {
		if f.Anonymous {
			continue
		}
		name := f.Tag.Get("stored")
		if name == "" || slices.ContainsFunc(fields, func(other Field) bool { return other.Name == name }) {
			panic(fmt.Sprintf("%s.%s needs a name of its own in a tag `stored`", t, f.Name))
		}
		fields = append(fields, Field{name, f.Index, isJSON(f.Type)})
		for inner := f.Type; isJSON(inner); inner = inner.Elem() {
			if inner.Kind() == reflect.Struct {
				Fields(inner)
				break
			}
		}
	}
	fieldsByType.Store(t, fields)
	return fields
}
