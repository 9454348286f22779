package otherhss

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/odb"
)

// The columns that tell PyHSS's tables from each other, and from any other file. Its requests leave out the IDs.
var (
	subscriberColumns    = []string{"apn_list", "default_apn", "roaming_enabled"}
	imsSubscriberColumns = []string{"ims_subscriber_id", "msisdn_list", "ifc_path"}
)

func isPyHSS(names []string) bool {
	return hasAny(names, "auc_id") || hasAny(names, imsSubscriberColumns...) || hasAny(names, subscriberColumns...) && hasAny(names, "imsi")
}

// maxRecords keeps a file that is joined in memory within about a gigabyte.
const maxRecords = 1_500_000

// pyHSS joins the tables auc, subscriber and ims_subscriber, whose records may come in any order.
type pyHSS struct {
	lost     *losses
	programs func(string) string

	cards, packet, ims []part
}

// part is one table's record.
type part struct {
	subscriber
	aucID string
}

func (p *pyHSS) add(r record) error {
	if len(p.cards)+len(p.packet)+len(p.ims) == maxRecords {
		return fmt.Errorf("the file has more than %d records of PyHSS; import it in pieces", maxRecords)
	}
	// A cell would keep its whole line in memory, which may be the whole table.
	field := func(name string) string { return strings.Clone(r.fields[name]) }
	next := part{subscriber{line: r.line, imsi: field("imsi")}, field("auc_id")}
	next.addNumbers(field("msisdn"))
	if !isDigits(r.fields["auc_id"] + r.fields["subscriber_id"] + r.fields["ims_subscriber_id"]) {
		next.err = errors.New("its ID is no number, so it is no record of PyHSS; remove it")
	}
	switch {
	case slices.ContainsFunc(imsSubscriberColumns, r.has):
		next.addNumbers(r.list("msisdn_list")...)
		p.readServices(r, &next.subscriber)
		p.ims = append(p.ims, next)
	case slices.ContainsFunc(subscriberColumns, r.has) || r.has("enabled") || r.has("msisdn"):
		p.readBars(r, &next.subscriber)
		next.k, next.opc, next.amf, next.sqn = field("ki"), field("opc"), field("amf"), field("sqn") // if SQL has joined the tables
		p.packet = append(p.packet, next)
	default:
		next.k, next.opc, next.amf, next.sqn = field("ki"), field("opc"), field("amf"), field("sqn")
		if next.k == "" {
			p.lost.add(r.line, "the keys of auc records, which PyHSS leaves out unless its api.enable_insecure_auc is true")
		}
		p.cards = append(p.cards, next)
	}
	return nil
}

func (p *pyHSS) readBars(r record, s *subscriber) {
	disabled, err := r.isOff("enabled")
	homebound, roamingErr := r.isOff("roaming_enabled")
	s.err = cmp.Or(s.err, err, roamingErr)
	if r.has("enabled") || r.has("roaming_enabled") {
		s.reason = "pyhss"
	}
	if disabled {
		s.bars |= suspended
	}
	if homebound {
		s.bars |= odb.SetOf(odb.RoamingOutsideNetwork)
	}
	if r.fields["roaming_rule_list"] != "" {
		p.lost.add(r.line, "roaming_rule_list, since roaming is barred for every other network or country, or for none")
	}
	if r.fields["apn_list"] != "" {
		p.lost.add(r.line, "access points and bit rates, which are the packet core's matter")
	}
}

func (p *pyHSS) readServices(r record, s *subscriber) {
	if r.fields["ifc_path"] != "" {
		p.lost.add(r.line, "the template that ifc_path names; put it as the network's criteria")
	}
	if document := cmp.Or(r.fields["xcap_profile"], r.fields["sh_profile"]); document != "" {
		s.programs = p.programs(document)
		p.lost.add(r.line, "what xcap_profile has besides barring programs, such as diversions and rules about single parties; "+
			"put it as the subscriber's barring document")
	}
}

// subscribers joins the records that have the same IMSI, and a card to the subscriber that has its auc_id.
func (p *pyHSS) subscribers() (all []*subscriber) {
	byIMSI, byCard := map[string]*subscriber{}, map[string][]*subscriber{}
	join := func(next *subscriber) *subscriber {
		s := byIMSI[next.imsi]
		if s == nil || next.imsi == "" {
			byIMSI[next.imsi], all = next, append(all, next)
			return next
		}
		s.merge(next)
		return s
	}
	for i := range p.ims { // first, since its number is the one that calls use
		join(&p.ims[i].subscriber)
	}
	for i := range p.packet {
		s := join(&p.packet[i].subscriber)
		byCard[p.packet[i].aucID] = append(byCard[p.packet[i].aucID], s)
	}
	for i := range p.cards {
		card := &p.cards[i]
		switch owners := byCard[card.aucID]; {
		case card.aucID != "" && owners != nil:
			for _, s := range owners {
				s.merge(&card.subscriber)
			}
		case p.packet != nil && (card.imsi == "" || byIMSI[card.imsi] == nil):
			p.lost.add(card.line, "cards that no subscriber in the file has")
		case card.imsi == "":
			card.err = errors.New("the auc record has no IMSI; put the table subscriber in the same file, since that has its auc_id")
			fallthrough
		default:
			join(&card.subscriber)
		}
	}
	return all
}

// merge adds what another table says of the subscriber.
func (s *subscriber) merge(other *subscriber) {
	s.addNumbers(other.numbers...)
	if s.k == "" {
		s.k, s.opc, s.amf, s.sqn = other.k, other.opc, other.amf, other.sqn
	}
	s.bars |= other.bars
	s.reason, s.programs, s.err = cmp.Or(s.reason, other.reason), cmp.Or(s.programs, other.programs), cmp.Or(s.err, other.err)
}
