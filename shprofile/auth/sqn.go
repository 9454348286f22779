package auth

import (
	"encoding/binary"
	"errors"
	"strconv"
	"strings"
	"time"
)

// SQN is a sequence number of AKA: a counter of 43 bits, and an index of 5 (TS 33.102 annex C.3).
type SQN uint64

// Index is the low bits of an SQN. A card keeps a counter for each, so servers whose indexes differ can share it.
type Index uint8

const (
	indexes     = 32
	sqnSize     = 6
	maxSQN  SQN = 1<<(8*sqnSize) - 1
	// leap is a million vectors. A card takes a step of up to 2^28 (TS 33.102 annex C.3), so 256 leaps fit between two registrations.
	leap SQN = indexes << 20
)

// ErrUsedUp is returned for a card whose counter has reached its end.
var ErrUsedUp = errors.New("the card's sequence numbers are used up")

// ParseSQN reads a decimal number, or a hexadecimal one: after 0x, or as 12 digits with a leading zero or a letter, as cards' tools
// write it. Like the other errors of this package, its error leaves out the text, which may be a key in the wrong place.
func ParseSQN(text string) (SQN, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	base := 10
	if isHex || len(digits) == 2*sqnSize && (digits[0] == '0' || strings.ContainsAny(digits, "abcdef")) {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 8*sqnSize)
	if err != nil {
		return 0, errors.New("a sequence number has 48 bits; write it as 4096, or as 0x1000")
	}
	return SQN(n), nil
}

// ParseIndex reads a decimal number.
func ParseIndex(text string) (Index, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 8)
	if err != nil || n >= indexes {
		return 0, errors.New("the index of a sequence number is from 0 to 31")
	}
	return Index(n), nil
}

// next returns the number with the following counter.
func (n SQN) next(index Index) (SQN, error) {
	next := n - n%indexes + indexes + SQN(index%indexes)
	if next > maxSQN {
		return n, ErrUsedUp
	}
	return next, nil
}

// Leap returns a number beyond those that may have been used since n was copied.
func (n SQN) Leap() SQN { return min(n+leap, maxSQN) }

// After returns the number that a card which takes a vector each second has reached after some time. It stops at half the step
// that a card takes, which is four years.
func (n SQN) After(d time.Duration) SQN {
	return min(n+indexes*SQN(min(max(d/time.Second, 0), 1<<27)), maxSQN)
}

func (n SQN) bytes() []byte { return binary.BigEndian.AppendUint64(nil, uint64(n))[8-sqnSize:] }

func sqnOf(b []byte) SQN { return SQN(binary.BigEndian.Uint64(append(make([]byte, 8-sqnSize), b...))) }
