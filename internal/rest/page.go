package rest

import (
	"cmp"
	"encoding/base64"
	"encoding/json"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
)

const maxPage = 1000

// Paging asks for one page of a list.
type Paging struct {
	Cursor string `query:"cursor" json:"-"` // the Next of the page before
	Limit  int    `query:"limit" json:"-"`
}

// From returns where a list starts, so that a client can turn its pages.
func (p *Paging) From() *string { return &p.Cursor }

// Size is the most items that the page may have.
func (p Paging) Size() int { return min(cmp.Or(p.Limit, 100), maxPage) }

// Page is a part of a list. Only the last has no Next; any may be short or empty.
type Page[T any] struct {
	Items []T    `json:"items"`
	Next  string `json:"next,omitempty"`
}

// PageOf fetches the page that p asks for. A cursor holds the key of the last record seen.
func PageOf[Record, Key, T any](
	p Paging, fetch func(after Key, limit int) (change.Page[Record], error), keyOf func(Record) Key, view func(Record) T,
) (Page[T], error) {
	var after Key
	if p.Cursor != "" {
		text, err := base64.RawURLEncoding.DecodeString(p.Cursor)
		if err != nil || json.Unmarshal(text, &after) != nil {
			return Page[T]{}, refusal.Invalid.Errorf("%.80q is not a cursor of this list; pass on the \"next\" of the page before", p.Cursor)
		}
	}
	records, err := fetch(after, p.Size())
	page := Page[T]{Items: make([]T, len(records.Items))}
	for i, r := range records.Items {
		page.Items[i] = view(r)
	}
	if err != nil || records.Last == nil {
		return page, err
	}
	text, err := json.Marshal(keyOf(*records.Last))
	page.Next = base64.RawURLEncoding.EncodeToString(text)
	return page, err
}
