package rest

import (
	"bytes"
	"context"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/times"
)

// field is a member of a request, with where it travels and under what name.
type field struct {
	place, name string
	reflect.Value
}

func fieldsOf(request reflect.Value) iter.Seq[field] {
	return func(yield func(field) bool) {
		for _, f := range reflect.VisibleFields(request.Type()) {
			for _, place := range []string{"path", "query", "header", "body", "json"} {
				if tag, ok := f.Tag.Lookup(place); ok {
					name, _, _ := strings.Cut(tag, ",")
					if !yield(field{place, name, request.FieldByIndex(f.Index)}) {
						return
					}
					break
				}
			}
		}
	}
}

// decodeRequest refuses what it does not know, since a misspelt "reason" would lift the
// wrong bar.
func decodeRequest[In any](r *http.Request, in *In) error {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return refusal.Invalid.Errorf("the query cannot be read: %w", err)
	}
	var hasJSON, hasFile bool
	for f := range fieldsOf(reflect.ValueOf(in).Elem()) {
		switch f.place {
		case "path":
			err = f.parse([]string{r.PathValue(f.name)})
		case "query":
			err = f.parseQuery(query[f.name])
			query.Del(f.name)
		case "header":
			err = f.parse(r.Header.Values(f.name))
		case "body":
			f.Set(reflect.ValueOf(r.Body))
			hasFile = true
		default:
			hasJSON = true
		}
		if err != nil {
			return refusal.Invalid.Errorf("%s: %w", f.name, err)
		}
	}
	for name := range query {
		return refusal.Invalid.Errorf("%.80q is not a parameter of this request", name)
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return refusal.Invalid.Errorf("the body is a form; send its content alone, as curl -T does")
	}
	if hasFile && !hasJSON {
		return nil
	}
	body, err := io.ReadAll(r.Body)
	switch {
	case err != nil:
		return refusal.Invalid.Errorf("the body: %w", err)
	case hasJSON:
		return decodeBody(body, r.Method == http.MethodPatch, in)
	}
	return refuseBody(body)
}

// parseQuery takes an empty value for a script's variable that is not set: "reason=" would
// lift the manual bars, or list everyone.
func (f field) parseQuery(texts []string) error {
	if slices.Contains(texts, "") && f.name != "cursor" && f.name != "note" {
		return errors.New("it is empty; give a value, or leave the parameter out")
	}
	return f.parse(texts)
}

// parse sets a field from the texts given for it. A list takes any number of them.
func (f field) parse(texts []string) error {
	if f.Kind() == reflect.Slice {
		f.Set(reflect.MakeSlice(f.Type(), len(texts), len(texts)))
	} else if len(texts) > 1 {
		return errors.New("it is given twice; give it once")
	}
	for i, text := range texts {
		target := f.Value
		if f.Kind() == reflect.Slice {
			target = f.Index(i)
		}
		if err := parseText(target, text); err != nil {
			return err
		}
	}
	return nil
}

func parseText(v reflect.Value, text string) (err error) {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if t, ok := v.Addr().Interface().(*time.Time); ok {
		*t, err = times.ParseRFC3339(strings.ReplaceAll(text, " ", "+")) // a query reads + as a space
		return err
	}
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("%.40q is neither true nor false", text)
		}
		v.SetBool(b)
	default:
		n, err := strconv.ParseUint(text, 10, v.Type().Bits()-1)
		if err != nil {
			return fmt.Errorf("%.40q is not a whole number in range", text)
		}
		v.Set(reflect.ValueOf(n).Convert(v.Type()))
	}
	return nil
}

// texts is the inverse of parse. A zero value has none.
func (f field) texts() (texts []string) {
	switch {
	case f.Kind() == reflect.Slice:
		for i := range f.Len() {
			texts = append(texts, formatText(f.Index(i)))
		}
	case !f.IsZero():
		texts = append(texts, formatText(f.Value))
	}
	return texts
}

func formatText(v reflect.Value) string {
	v = reflect.Indirect(v)
	if m, ok := v.Interface().(encoding.TextMarshaler); ok {
		text, _ := m.MarshalText() // none of ours can fail
		return string(text)
	}
	switch {
	case v.Kind() == reflect.String:
		return v.String()
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	default:
		return fmt.Sprint(v.Interface())
	}
}

// encodeRequest is the inverse of decodeRequest. It takes a pointer to the request.
func encodeRequest(ctx context.Context, base string, s Spec, in reflect.Value) (*http.Request, error) {
	var (
		path, query = s.path(), url.Values{}
		body        io.Reader
		mediaType   string
	)
	for f := range fieldsOf(in.Elem()) {
		switch f.place {
		case "path":
			text := formatText(f.Value)
			if strings.Trim(text, "./") == "" { // a URL cannot carry it
				return nil, NewProblem(http.StatusBadRequest, fmt.Sprintf("%q names nothing; give a value for %s", text, strings.ToUpper(f.name)))
			}
			path = strings.Replace(path, "{"+f.name+"}", url.PathEscape(text), 1)
		case "query":
			query[f.name] = f.texts()
		case "body":
			body, _ = f.Interface().(io.Reader)
			mediaType = f.name
		default:
			mediaType = "application/json"
		}
	}
	if mediaType == "application/json" {
		text, err := json.Marshal(in.Interface())
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(text)
	}
	request, err := http.NewRequestWithContext(ctx, s.method(), base+path+"?"+query.Encode(), body)
	if err == nil && mediaType != "" {
		request.Header.Set("Content-Type", mediaType)
	}
	return request, err
}
