package rest

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/odb"
)

// Schema is a Schema Object of OpenAPI 3.0. The zero value admits anything but null.
type Schema struct {
	Ref        string             `json:"$ref,omitempty"`
	AllOf      []*Schema          `json:"allOf,omitempty"`
	Type       string             `json:"type,omitempty"`
	Format     string             `json:"format,omitempty"`
	Nullable   bool               `json:"nullable,omitempty"`
	Enum       []string           `json:"enum,omitempty"`
	Items      *Schema            `json:"items,omitempty"`
	Properties map[string]*Schema `json:"properties,omitempty"`
	Required   []string           `json:"required,omitempty"`
	Values     *Schema            `json:"additionalProperties,omitempty"`
}

var rawSchema = &Schema{Type: "string", Format: "binary"}

// schemas says what encoding/json makes of Go's types, and names those that are structs.
type schemas struct {
	byName map[string]*Schema
	names  map[reflect.Type]string
}

func newSchemas() *schemas {
	return &schemas{byName: map[string]*Schema{}, names: map[reflect.Type]string{}}
}

const schemaPath = "#/components/schemas/"

func (all *schemas) of(t reflect.Type) *Schema {
	switch t {
	case reflect.TypeFor[time.Time]():
		return &Schema{Type: "string", Format: "date-time"}
	case reflect.TypeFor[OpenAPI]():
		return &Schema{Type: "object"}
	case reflect.TypeFor[odb.Category]():
		return &Schema{Type: "string", Enum: namesOf(slices.Collect(odb.All.Categories()))}
	case reflect.TypeFor[change.Role]():
		return &Schema{Type: "string", Enum: namesOf(change.Roles())}
	}
	switch value, kind := reflect.Zero(t), t.Kind(); {
	case kind == reflect.Pointer:
		return all.of(t.Elem())
	case implements[json.Marshaler](t), kind == reflect.Interface:
		return &Schema{Nullable: true}
	case implements[encoding.TextMarshaler](t), kind == reflect.String:
		return &Schema{Type: "string"}
	case kind == reflect.Bool:
		return &Schema{Type: "boolean"}
	case value.CanInt(), value.CanUint():
		return &Schema{Type: "integer", Format: "int64"}
	case value.CanFloat():
		return &Schema{Type: "number", Format: "double"}
	case kind == reflect.Map:
		return &Schema{Type: "object", Values: all.ofMember(t.Elem())}
	case kind == reflect.Struct:
		return all.ofStruct(t)
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !implements[encoding.TextMarshaler](t.Elem()):
		return &Schema{Type: "string", Format: "byte"}
	default:
		return &Schema{Type: "array", Items: all.of(t.Elem())}
	}
}

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

// ofMember is of, with null for a type that can be nil.
func (all *schemas) ofMember(t reflect.Type) *Schema {
	s := all.of(t)
	if kind := t.Kind(); kind != reflect.Pointer && kind != reflect.Map && kind != reflect.Slice {
		return s
	}
	if s.Ref != "" { // nothing may stand beside a $ref
		s = &Schema{Type: "object", AllOf: []*Schema{s}}
	}
	s.Nullable = true
	return s
}

// ofParameter differs from of for a list of small numbers, which is no base64 in a query.
func (all *schemas) ofParameter(t reflect.Type) *Schema {
	if t.Kind() == reflect.Slice {
		return &Schema{Type: "array", Items: all.of(t.Elem())}
	}
	return all.of(t)
}

func (all *schemas) ofStruct(t reflect.Type) *Schema {
	s := &Schema{Type: "object", Properties: map[string]*Schema{}}
	if t.Name() == "" {
		all.addMembers(s, t, true)
		return s
	}
	name, known := all.names[t]
	if !known {
		name = schemaName(t)
		if all.byName[name] != nil {
			panic("two types would be called " + name + "; give one a row in publicNames")
		}
		all.names[t], all.byName[name] = name, s
		all.addMembers(s, t, true)
	}
	return &Schema{Ref: schemaPath + name}
}

// addMembers takes a struct's own fields before those that it embeds, which they hide.
func (all *schemas) addMembers(s *Schema, t reflect.Type, present bool) {
	var embedded []reflect.Type
	for f := range t.Fields() {
		tag, tagged := f.Tag.Lookup("json")
		options := strings.Split(tag, ",")
		name := options[0]
		if name == "" {
			name = f.Name
		}
		switch {
		case f.Anonymous && tag == "" && (f.Type.Kind() == reflect.Struct || f.Type.Kind() == reflect.Pointer):
			embedded = append(embedded, f.Type)
		case !f.IsExported() || tag == "-" || !tagged && f.Tag != "" || s.Properties[name] != nil: // the third travels elsewhere
		case slices.Contains(options, "omitempty") || slices.Contains(options, "omitzero"):
			s.Properties[name] = all.of(f.Type)
		default:
			s.Properties[name] = all.ofMember(f.Type)
			if present {
				s.Required = append(s.Required, name)
			}
		}
	}
	for _, e := range embedded {
		if e.Kind() == reflect.Pointer {
			all.addMembers(s, e.Elem(), false)
		} else {
			all.addMembers(s, e, present)
		}
	}
}

var (
	qualifier = regexp.MustCompile(`[\w./-]*\.`)
	plainWord = regexp.MustCompile(`\w+`)
)

// publicNames replaces the names of types that say too little outside their package. They
// become the names of classes in generated clients.
var publicNames = map[string]string{
	"Event": "JobEvent", "Report": "JobReport", "Progress": "JobProgress", "Totals": "JobDelivery",
	"Request": "LabRequest", "Requests": "LabRequests", "Reset": "LabReset",
	"AddRequest": "AddSubscriberRequest", "SetRequest": "SetSubscriberRequest", "AllowRequest": "AllowPeerRequest",
}

// schemaName calls a Page[api.Peer] a PeerPage.
func schemaName(t reflect.Type) (name string) {
	for _, word := range plainWord.FindAllString(qualifier.ReplaceAllString(t.Name(), ""), -1) {
		name = cmp.Or(publicNames[word], capitalized(word)) + name
	}
	return name
}

func capitalized(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

func namesOf[T any](values []T) (names []string) {
	for _, v := range values {
		names = append(names, fmt.Sprint(v))
	}
	return names
}
