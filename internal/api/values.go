package api

import (
	"cmp"
	"encoding/base64"
	"encoding/json"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

// Paging asks for one page of a list.
type Paging struct {
	Cursor string `query:"cursor" json:"-"` // the Next of the page before
	Limit  int    `query:"limit" json:"-"`
}

// From returns where a list starts, so that a client can turn its pages.
func (p *Paging) From() *string { return &p.Cursor }

func (p Paging) limit() int { return min(cmp.Or(p.Limit, 100), rest.MaxPage) }

// Page is a part of a list. Only the last has no Next; any may be short or empty.
type Page[T any] struct {
	Items []T    `json:"items"`
	Next  string `json:"next,omitempty"`
}

// pageOf fetches the page that p asks for. A cursor holds the key of the last record seen.
func pageOf[Record, Key, T any](p Paging, fetch func(after Key, limit int) (change.Page[Record], error), keyOf func(Record) Key, view func(Record) T) (Page[T], error) {
	var after Key
	if p.Cursor != "" {
		text, err := base64.RawURLEncoding.DecodeString(p.Cursor)
		if err != nil || json.Unmarshal(text, &after) != nil {
			return Page[T]{}, refusal.Invalid.Errorf("%.80q is not a cursor of this list; pass on the \"next\" of the page before", p.Cursor)
		}
	}
	records, err := fetch(after, p.limit())
	page := Page[T]{Items: viewsOf(records.Items, view)}
	if err != nil || records.Last == nil {
		return page, err
	}
	text, err := json.Marshal(keyOf(*records.Last))
	page.Next = base64.RawURLEncoding.EncodeToString(text)
	return page, err
}

// viewsOf never returns nil, so that an empty list is [] in JSON.
func viewsOf[Record, T any](records []Record, view func(Record) T) []T {
	views := make([]T, len(records))
	for i, r := range records {
		views[i] = view(r)
	}
	return views
}

// parser reads the texts of a request, and keeps the first error.
type parser struct{ err error }

func parseOne[T any](p *parser, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	p.err = cmp.Or(p.err, refusal.Invalid.Wrap(err))
	return value
}

func parseEach[T any](p *parser, texts []string, parse func(string) (T, error)) []T {
	return viewsOf(texts, func(text string) T { return parseOne(p, text, parse) })
}

// parseOptional keeps an absent value absent, and makes an empty text the zero value.
func parseOptional[T any](p *parser, text *string, parse func(string) (T, error)) *T {
	switch {
	case text == nil:
		return nil
	case *text == "":
		return new(T)
	}
	return new(parseOne(p, *text, parse))
}
