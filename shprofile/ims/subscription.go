package ims

import (
	"slices"
	"strconv"

	"example.com/shush/internal/recent"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ifc"
)

// Subscription returns the set's IMSSubscription, the User-Data of an SAA or a PPR. It fits the Release 7 schema.
func (s Set) Subscription() []byte {
	b := append(make([]byte, 0, 2048), `<?xml version="1.0" encoding="UTF-8"?><IMSSubscription>`...)
	b = appendText(b, "PrivateID", ifc.AnyURI(string(s.PrivateID())))
	for _, a := range s.profiles() {
		b = append(b, "<ServiceProfile>"...)
		for _, id := range s.identitiesOf(a) {
			b = appendIdentity(b, a, id)
		}
		b = append(b, s.servicesOf(a).criteria...)
		b = append(b, "</ServiceProfile>"...)
	}
	return append(b, "</IMSSubscription>"...)
}

// appendIdentity gives a wildcarded user identity no type, since Release 7 has none for it.
func appendIdentity(b []byte, a shprofile.AliasSet, id Identity) []byte {
	b = append(b, "<PublicIdentity>"...)
	if id.Barred {
		b = append(b, "<BarringIndication>1</BarringIndication>"...)
	}
	b = appendText(b, "Identity", ifc.AnyURI(string(id.URI)))
	if isService(a) {
		b = appendText(append(b, "<Extension>"...), "IdentityType", strconv.Itoa(int(a.Type)))
		if a.Type.IsWildcard() {
			b = appendText(b, "WildcardedPSI", ifc.AnyURI(string(a.Identities[0])))
		}
		b = append(b, "</Extension>"...)
	}
	return append(b, "</PublicIdentity>"...)
}

func appendText(b []byte, name, text string) []byte {
	for _, s := range [...]string{"<", name, ">", xmldoc.Escape(text), "</", name, ">"} {
		b = append(b, s...)
	}
	return b
}

// ServesUnregistered reports whether the alias set Index has terminating services for the unregistered state
// (TS 29.228 §6.1.4.1).
func (s Set) ServesUnregistered() bool {
	return s.servicesOf(*s.Subscriber.AliasSet(s.Index)).unregistered
}

// services is what an alias set's filter criteria come to on Cx.
type services struct {
	criteria     string
	unregistered bool
}

// sources is all that services follow from.
type sources struct {
	barringAS, network, own string
	isService               bool
}

// knownServices spares each SAR the parsing of criteria, which most subscribers share.
var knownServices = recent.Map[sources, services]{Size: 256}

func (s Set) servicesOf(a shprofile.AliasSet) services {
	from := sources{barringAS: s.Network.BarringAS, network: string(s.Network.Criteria), isService: isService(a)}
	for _, v := range slices.Concat(a.Values.Of("IFCs"), a.Values.Of("DSAI")) {
		from.own += v.Content
	}
	found, known := knownServices.Get(from)
	if !known {
		list := a.FilterCriteria(s.Network).Release7()
		found = services{string(list.Criteria()), list.ServesUnregistered()}
		knownServices.Put(from, found)
	}
	return found
}
