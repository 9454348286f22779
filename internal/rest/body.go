package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/times"
)

// decodeBody holds a body to its schema first. encoding/json alone would take a member in
// any letter case, read a text as base64 where a list of categories belongs, and speak of
// Go's types in its errors.
func decodeBody[In any](text []byte, patch bool, in *In) error {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	switch err := decoder.Decode(&value); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return refusal.Invalid.Errorf("the body is not JSON: %w", err)
	case len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0:
		return refusal.Invalid.Errorf("the body: something follows its JSON object")
	}
	body := shapeOf(reflect.TypeFor[In]())
	body.patch = patch
	if err := body.check("", value, body.root); err != nil {
		return refusal.Invalid.Wrap(err)
	}
	err := json.Unmarshal(text, in)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok { // all that the schema lets through
		member := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
		return refusal.Invalid.Errorf("%s: %.40s is not a whole number in range", member, strings.TrimPrefix(wrong.Value, "number "))
	}
	return refusal.Invalid.Wrap(err)
}

// refuseBody is for a request that takes none. A DELETE with its "reason" there would
// otherwise lift the bars of another.
func refuseBody(body []byte) error {
	if text := strings.TrimSpace(string(body)); text == "" || text == "{}" {
		return nil
	}
	return refusal.Invalid.Errorf("this request takes no body; give its parameters in the query")
}

// shape is the schema of a body, with those to which it refers.
type shape struct {
	root  *Schema
	named map[string]*Schema
	patch bool
}

var shapes sync.Map // by reflect.Type

func shapeOf(t reflect.Type) shape {
	known, ok := shapes.Load(t)
	if !ok {
		types := newSchemas()
		known, _ = shapes.LoadOrStore(t, shape{root: types.of(t), named: types.byName})
	}
	return known.(shape)
}

var typeWords = map[string]string{
	"object": "an object", "array": "a list", "string": "a text in quotes",
	"boolean": "true or false", "integer": "a whole number", "number": "a number",
}

func (b shape) check(path string, value any, s *Schema) error {
	if s.AllOf != nil {
		s = s.AllOf[0]
	}
	if s.Ref != "" {
		s = b.named[strings.TrimPrefix(s.Ref, schemaPath)]
	}
	switch value := value.(type) {
	case map[string]any:
		if s.Type == "object" {
			return b.checkMembers(path, value, s)
		}
	case []any:
		if s.Type == "array" {
			for i, item := range value {
				if err := b.check(fmt.Sprintf("%s[%d]", path, i), item, s.Items); err != nil {
					return err
				}
			}
			return nil
		}
	case string:
		if s.Format == "date-time" {
			if _, err := times.ParseRFC3339(value); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		if s.Type == "string" {
			return nil
		}
	case json.Number:
		if s.Type == "integer" || s.Type == "number" {
			return nil
		}
	case bool:
		if s.Type == "boolean" {
			return nil
		}
	}
	switch {
	case s.Type == "":
		return nil
	case path == "":
		path = "the body"
	}
	return fmt.Errorf("%.80s must be %s", path, typeWords[s.Type])
}

func (b shape) checkMembers(path string, members map[string]any, s *Schema) error {
	for _, name := range slices.Sorted(maps.Keys(members)) {
		member, at := s.Properties[name], strings.TrimPrefix(path+"."+name, ".")
		if member == nil {
			member = s.Values
		}
		switch {
		case member == nil:
			return fmt.Errorf("%.80q is not a member of this request; it has %s", at, strings.Join(slices.Sorted(maps.Keys(s.Properties)), ", "))
		case members[name] != nil:
			if err := b.check(at, members[name], member); err != nil {
				return err
			}
		case b.patch: // some mean "clear" by it (RFC 7396), and others "leave alone"
			return fmt.Errorf(`%.80s is null; leave it out to keep its value, or give "" to clear it`, at)
		}
	}
	return nil
}
