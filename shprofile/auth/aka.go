package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/free5gc/util/milenage"
)

// Card is the network's side of a USIM or ISIM.
type Card struct {
	K     Secret `stored:"k"`
	OPc   Secret `stored:"opc"`
	AMF   AMF    `stored:"amf"`
	Index Index  `stored:"index"` // of every sequence number that it is sent
}

// IsZero reports whether there is no card.
func (c Card) IsZero() bool { return c.K == "" }

// CardID tells cards apart, and gives away neither a key nor a person.
type CardID string

// ID goes by K alone, so it outlasts the correction of an OPc.
func (c Card) ID() CardID {
	sum := sha256.Sum256([]byte("shush card " + c.K.Reveal()))
	return CardID(hex.EncodeToString(sum[:16]))
}

// DeriveOPc computes a card's OPc from its operator's OP (TS 35.206 §4.1).
func DeriveOPc(k, op Secret) (Secret, error) {
	opc, err := milenage.GenerateOPc(k.bytes(), op.bytes())
	return Secret(hex.EncodeToString(opc)), err
}

// AMF is the authentication management field.
type AMF uint16

// DefaultAMF is what SIM vendors and other HSSs take when none is given.
const DefaultAMF AMF = 0x8000

// ParseAMF reads four hexadecimal digits.
func ParseAMF(text string) (AMF, error) {
	digits := hexDigits(text)
	n, err := strconv.ParseUint(digits, 16, 16)
	if err != nil || len(digits) != 4 {
		return 0, errors.New("an AMF is 4 hexadecimal digits, such as 8000")
	}
	return AMF(n), nil
}

func (a AMF) String() string { return fmt.Sprintf("%04x", uint16(a)) }

// Bytes is a secret part of a vector. It hides as a Secret does.
type Bytes []byte

// Format implements fmt.Formatter.
func (Bytes) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, Hidden) }

// MarshalText implements encoding.TextMarshaler.
func (Bytes) MarshalText() ([]byte, error) { return []byte(Hidden), nil }

// Vector is one challenge, with its answer and session keys (TS 33.102 §6.3.2).
type Vector struct {
	RAND, AUTN   []byte
	XRES, CK, IK Bytes
}

const randSize, autsSize = milenage.RAND_LEN, milenage.AUTS_LEN

// Next returns the vector that follows the last sequence number, with its own number. Store that before the vector is sent.
func (c Card) Next(last SQN) (Vector, SQN, error) {
	sqn, err := last.next(c.Index)
	if err != nil {
		return Vector{}, last, err
	}
	challenge := make([]byte, randSize)
	_, _ = rand.Read(challenge) // it cannot fail
	v, err := c.vector(challenge, sqn)
	return v, sqn, err
}

func (c Card) vector(challenge []byte, sqn SQN) (v Vector, err error) {
	amf := binary.BigEndian.AppendUint16(nil, uint16(c.AMF))
	v.RAND = challenge
	v.IK, v.CK, v.XRES, v.AUTN, err = milenage.GenerateAKAParameters(c.OPc.bytes(), c.K.bytes(), challenge, sqn.bytes(), amf)
	return v, err
}

// ErrBadAUTS is returned for a request to resynchronise that the card has not made.
var ErrBadAUTS = errors.New("the AUTS was not made with this card's keys")

// Resynchronise takes RAND and AUTS, joined as in SIP-Authorization, and returns the number to go on from (TS 33.102 §6.3.5).
// Unlike that clause it never goes back, so an AUTS that is replayed cannot have a number used twice.
func (c Card) Resynchronise(last SQN, randAndAUTS []byte) (SQN, error) {
	if len(randAndAUTS) != randSize+autsSize {
		return last, ErrBadAUTS
	}
	cards, err := milenage.ValidateAUTS(c.OPc.bytes(), c.K.bytes(), randAndAUTS[:randSize], randAndAUTS[randSize:])
	if err != nil { // which spells out the right MAC-S
		return last, ErrBadAUTS
	}
	return max(last, sqnOf(cards)), nil
}
