package api

import (
	"cmp"

	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
)

// parser reads the texts of a request, and keeps the first error.
type parser struct{ err error }

func parseOne[T any](p *parser, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	p.err = cmp.Or(p.err, refusal.Invalid.Wrap(err))
	return value
}

func parseEach[T any](p *parser, texts []string, parse func(string) (T, error)) []T {
	return convert.Each(texts, func(text string) T { return parseOne(p, text, parse) })
}

// parseOrZero makes an empty text the zero value.
func parseOrZero[T any](p *parser, text string, parse func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	return parseOne(p, text, parse)
}

// parseOptional is parseOrZero, and keeps an absent value absent.
func parseOptional[T any](p *parser, text *string, parse func(string) (T, error)) *T {
	if text == nil {
		return nil
	}
	return new(parseOrZero(p, *text, parse))
}

// parseGiven is parseOptional for a value that cannot be cleared.
func parseGiven[T any](p *parser, text *string, parse func(string) (T, error)) *T {
	if text == nil {
		return nil
	}
	return new(parseOne(p, *text, parse))
}
