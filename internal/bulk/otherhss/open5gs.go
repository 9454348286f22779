package otherhss

import (
	"errors"
	"math/bits"
	"strconv"

	"example.com/shush/odb"
)

func isOpen5GS(names []string) bool {
	return hasAny(names, "imsi") && (hasAny(names, "security.k", "operator_determined_barring") ||
		hasAny(names, "security", "subscriber_status") && hasAny(names, "_id", "slice", "pdn", "ambr", "schema_version") ||
		hasAny(names, "security") && !hasAny(names, "k", "ki"))
}

// barringBits are those of Operator-Determined-Barring (TS 29.272 §7.3.30), from bit 0.
var barringBits = []struct {
	bars odb.Set
	lost string
}{
	{bars: suspended}, // all packet oriented services, which IMS is one of
	{lost: "barring of a roamer's access to home access points, which is the packet core's matter"},
	{lost: "barring of a roamer's access to visited access points, which is the packet core's matter"},
	{bars: odb.SetOf(odb.Outgoing)},
	{bars: odb.SetOf(odb.OutgoingInternational)},
	{bars: odb.SetOf(odb.OutgoingInternationalExceptHome)},
	{lost: interZonal},
	{lost: interZonal},
	{bars: odb.SetOf(odb.OutgoingInternationalExceptHome), lost: interZonal},
}

const interZonal = "barring of inter-zonal calls, which IMS does not have; outgoing-international would cover it"

func open5GS(r record, lost *losses) *subscriber {
	s := &subscriber{
		line: r.line, imsi: r.fields["imsi"],
		k: r.hex("security.k"), opc: r.hex("security.opc"), op: r.hex("security.op"), amf: r.hex("security.amf"), sqn: r.fields["security.sqn"],
	}
	s.addNumbers(r.list("msisdn")...)
	if r.has("slice") || r.has("pdn") || r.has("ambr") {
		lost.add(r.line, "slices, sessions and bit rates, which are the packet core's matter")
	}
	if !r.has("subscriber_status") {
		if barring := r.fields["operator_determined_barring"]; barring != "" && barring != "0" {
			lost.add(r.line, "operator_determined_barring, since no subscriber_status says that it is in force")
		}
		return s
	}
	s.reason = "open5gs"
	switch r.fields["subscriber_status"] {
	case "", "0": // service granted, and Open5GS does not send the barring
	case "1":
		s.bars, s.err = open5GSBars(r, lost)
	default:
		s.err = errors.New("subscriber_status is neither 0 nor 1; correct it")
	}
	return s
}

// open5GSBars takes the values that Open5GS's web pages offer for the number of a bit, as their labels do,
// and a greater value for the mask itself.
func open5GSBars(r record, lost *losses) (all odb.Set, _ error) {
	var value uint64
	if text := r.fields["operator_determined_barring"]; text != "" {
		var err error
		if value, err = strconv.ParseUint(text, 10, len(barringBits)); err != nil {
			return 0, errors.New("operator_determined_barring is no number from 0 to 511; correct it")
		}
	}
	if value < uint64(len(barringBits)) {
		value = 1 << value
	}
	for ; value != 0; value &= value - 1 {
		bit := barringBits[bits.TrailingZeros64(value)]
		all |= bit.bars
		if bit.lost != "" {
			lost.add(r.line, bit.lost)
		}
	}
	return all, nil
}
