package bulk

import (
	"fmt"
	"iter"
	"strconv"
	"strings"

	"example.com/shush/shprofile/identity"
)

// maxBlock keeps a slip in one digit from reaching a whole country.
const maxBlock = 1_000_000

// Block is the numbers from one to another, both included, as people type them.
type Block struct{ first, last string }

const blockAdvice = "write both ends in full, as in +4930123000..+4930123999"

// IsBlock reports whether a WHO is meant as a block. A SIP URI may have two dots as well.
func IsBlock(who string) bool { return strings.Contains(who, "..") && !strings.Contains(who, "@") }

// ParseBlock cuts a block in two. Its ends are read once the network's country is known.
func ParseBlock(text string) (Block, error) {
	first, last, _ := strings.Cut(text, "..")
	b := Block{strings.TrimSpace(first), strings.TrimSpace(strings.TrimPrefix(last, "."))}
	if b.first == "" || b.last == "" {
		return Block{}, fmt.Errorf("%.80q is not a block of numbers; %s", text, blockAdvice)
	}
	return b, nil
}

func (b Block) String() string { return b.first + ".." + b.last }

func (b Block) numbers(country identity.Country) (iter.Seq[identity.Number], error) {
	ends, err := parseEach([]string{b.first, b.last}, country.ParseNumber)
	if err != nil {
		return nil, fmt.Errorf("%.80q is not a block of numbers; %s (%w)", b, blockAdvice, err)
	}
	from, _ := strconv.ParseInt(ends[0].Digits(), 10, 64) // 15 digits fit
	to, _ := strconv.ParseInt(ends[1].Digits(), 10, 64)
	switch {
	case len(ends[0]) != len(ends[1]):
		return nil, fmt.Errorf("the ends %s and %s differ in length; %s", ends[0], ends[1], blockAdvice)
	case to < from:
		return nil, fmt.Errorf("the block begins with %s, which is above its end %s; swap them", ends[0], ends[1])
	case to-from >= maxBlock:
		return nil, fmt.Errorf("the block %s..%s has %d numbers, and the limit is %d; check its ends, or split it", ends[0], ends[1], to-from+1,
			maxBlock)
	}
	return func(yield func(identity.Number) bool) {
		for n := from; n <= to && yield(identity.Number("+"+strconv.FormatInt(n, 10))); {
			n++
		}
	}, nil
}
