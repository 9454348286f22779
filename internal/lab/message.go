package lab

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/dictionaries"
	"example.com/shush/shprofile/identity"
)

// Message is a Diameter message, decoded for a reader.
type Message struct {
	Time         time.Time      `json:"time"`
	Command      string         `json:"command"`   // as in UDR or UDA
	Direction    Direction      `json:"direction"` // as the HSS sees it
	Peer         identity.Host  `json:"peer"`      // the adjacent node
	PeerAddress  netip.AddrPort `json:"peer_address"`
	LocalAddress netip.AddrPort `json:"local_address"`
	OriginHost   string         `json:"origin_host"`
	HopByHop     uint32         `json:"hop_by_hop"`
	EndToEnd     uint32         `json:"end_to_end"`
	User         identity.Key   `json:"user,omitempty"`
	Result       *Result        `json:"result,omitempty"`
	AVPs         []AVP          `json:"avps"`
	Malformed    string         `json:"malformed,omitempty"` // why some AVPs cannot be shown
}

// Direction is In or Out.
type Direction string

// The directions.
const (
	In  Direction = "in"
	Out Direction = "out"
)

// Result is a Result-Code or, with a vendor, an Experimental-Result.
type Result struct {
	Code   uint32 `json:"code"`
	Vendor uint32 `json:"vendor,omitempty"`
	Name   string `json:"name,omitempty"`
}

// resultOf returns nil for no result.
func resultOf(r diameter.Result) *Result {
	if r.Code == 0 {
		return nil
	}
	return &Result{r.Code, r.Vendor, dictionaries.ResultName(r.Vendor, r.Code)}
}

func (r Result) diameter() diameter.Result { return diameter.Result{Vendor: r.Vendor, Code: r.Code} }

func (r Result) String() string { return r.diameter().String() }

// AVP has a value or members. A value that is no text is in hexadecimal, after "0x".
type AVP struct {
	Name    string `json:"name"`
	Code    uint32 `json:"code"`
	Vendor  uint32 `json:"vendor,omitempty"`
	Value   string `json:"value,omitempty"`
	Members []AVP  `json:"members,omitempty"`
}

var (
	originHost      = sh.Application.Attribute("Origin-Host")
	destinationHost = sh.Application.Attribute("Destination-Host")
	userIdentity    = sh.Application.Attribute("User-Identity")
	msisdn          = sh.Application.Attribute("MSISDN")
)

// describe shows every value, so it is only for a clone, whose keys are masked.
func describe(m diameter.Message) Message {
	avps, fault := m.AVPs()
	origin := diameter.Text(avps.First(originHost))
	view := Message{
		Time: m.Time, Command: commandName(m), Direction: Out,
		Peer: m.Link.Host, PeerAddress: m.Link.Address, LocalAddress: m.Local, OriginHost: origin,
		HopByHop: m.Header.HopByHopID, EndToEnd: m.Header.EndToEndID,
		User: usersOf(m.Application(), avps).first(), Result: resultOf(diameter.ResultOf(avps)), AVPs: describeAll(m.Application(), avps),
	}
	if !m.Sent {
		first, _ := identity.ParseHost(origin) // a link has no name before its first message
		view.Direction, view.Peer = In, cmp.Or(view.Peer, first)
	}
	if fault != nil {
		view.Malformed = fault.Message
	}
	return view
}

func commandName(m diameter.Message) string {
	kind := "answer"
	if m.IsRequest() {
		kind = "request"
	}
	return cmp.Or(m.Name(), fmt.Sprintf("%s %d", kind, m.Header.CommandCode))
}

func describeAll(application *diameter.Application, avps diameter.AVPs) []AVP {
	views := make([]AVP, len(avps))
	for i, a := range avps {
		view := AVP{Name: fmt.Sprintf("AVP %d of vendor %d", a.Code, a.VendorID), Code: a.Code, Vendor: a.VendorID}
		if attribute := application.AttributeOf(a); attribute != nil {
			view.Name = attribute.Name()
		}
		if _, grouped := a.Data.(*diam.GroupedAVP); grouped {
			view.Members = describeAll(application, diameter.Members(a))
		} else {
			view.Value = valueOf(application, view.Name, a)
		}
		views[i] = view
	}
	return views
}

func valueOf(application *diameter.Application, name string, a *diam.AVP) string {
	switch value := a.Data.(type) {
	case datatype.Unsigned32, datatype.Enumerated:
		n := diameter.Number(a)
		return strings.TrimSpace(fmt.Sprint(n, " ", application.AttributeOf(a).ValueName(n)))
	case datatype.Unsigned64:
		return fmt.Sprint(uint64(value))
	case datatype.Time:
		return time.Time(value).UTC().Format(time.RFC3339)
	}
	raw := a.Data.Serialize()
	if application.AttributeOf(a) == msisdn {
		return cmp.Or(string(sh.UserOf(diameter.AVPs{userIdentity.Group(a)}).MSISDN), "0x"+hex.EncodeToString(raw))
	}
	if address, ok := netip.AddrFromSlice(raw[min(2, len(raw)):]); ok && name == "Host-IP-Address" {
		return address.String()
	}
	binary := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if !utf8.Valid(raw) || strings.ContainsFunc(string(raw), binary) {
		return "0x" + hex.EncodeToString(raw)
	}
	return string(raw)
}
