package sms

import (
	"encoding/hex"
	"errors"
	"strings"
)

// Types of number (TS 23.040 §9.1.2.5). The others are read as if they were dialled.
const (
	international = 1
	alphanumeric  = 5
)

func typeOfNumber(kind byte) byte { return kind >> 4 & 0b111 }

// filler completes the last octet of an odd number of digits.
const filler = 0xf

var keys = strings.NewReplacer("a", "*", "b", "#")

// number reads digits that are packed two to an octet, the first in the low half (TS 23.040 §9.1.2.3).
func number(kind byte, value []byte) (string, error) {
	swapped := make([]byte, len(value))
	for i, octet := range value {
		swapped[i] = octet<<4 | octet>>4
	}
	digits := keys.Replace(strings.TrimSuffix(hex.EncodeToString(swapped), "f"))
	switch {
	case typeOfNumber(kind) == alphanumeric, strings.ContainsAny(digits, "cdef"):
		return "", errors.New("an address is no telephone number")
	case typeOfNumber(kind) == international && digits != "":
		return "+" + digits, nil
	}
	return digits, nil
}
