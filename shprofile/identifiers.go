package shprofile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"example.com/shush/shprofile/identity"
)

// identitySetElements is by IdentitySet.
var identitySetElements = []Element{"AllIdentities", "RegisteredIdentities", "ImplicitIdentities", "AliasIdentities"}

func (v view) identitySets() []IdentitySet {
	if len(v.IdentitySets) == 0 {
		return []IdentitySet{AllIdentities}
	}
	return v.IdentitySets
}

func (v view) namesSets() bool { return v.NamedSets || len(v.IdentitySets) > 1 }

// identifiers returns an element of Data-References 10 and 17, which share PublicIdentifiers.
func (v view) identifiers(e Element) (list node) {
	if set := slices.Index(identitySetElements, e); set >= 0 {
		list = v.identitySet(IdentitySet(set))
	} else {
		if v.References.Has(IMSPublicIdentity) && !v.namesSets() {
			list = v.identitySet(v.identitySets()[0])
		}
		if v.References.Has(MSISDN) {
			list.children = append(list.children, v.numbers()...)
		}
	}
	list.name = string(e)
	return list
}

// identitySet lists one set. The implicit set of a PSI is the identity that was received (TS 29.328 §7.6.2).
func (v view) identitySet(of IdentitySet) node {
	list := identityList(v.members(of), v.BarredIdentities)
	if of == ImplicitIdentities && v.set.Type == WildcardedPSI && v.Member != "" && list.children != nil {
		list.children[0] = leaf("IMSPublicIdentity", string(v.Member))
	}
	return list
}

// members returns the alias sets in an Identity-Set (TS 29.328 §7.6.2). A PSI stands alone.
func (v view) members(of IdentitySet) []AliasSet {
	return slices.DeleteFunc(slices.Clone(v.AliasSets), func(set AliasSet) bool {
		switch {
		case v.set.Type.isService() || set.Type.isService() || of == AliasIdentities:
			return set.Index != v.set.Index || of == RegisteredIdentities
		case of == RegisteredIdentities:
			return v.StateOf(set.Index) != Registered
		}
		return of == ImplicitIdentities && set.Implicit != v.set.Implicit
	})
}

// identityList gives one IdentityType for all, or where they differ one for each (annex C.2).
// An AS that does not know the second form still finds the ordinary identities.
func identityList(sets []AliasSet, barred []identity.Public) (list node) {
	var ordinary, enhanced []node
	var kind IdentityType
	for _, set := range sets {
		for _, id := range set.Identities {
			if slices.Contains(barred, id) {
				continue
			}
			uri := leaf("IMSPublicIdentity", string(id))
			if kind = max(kind, set.Type); set.Type == PublicUserIdentity {
				ordinary = append(ordinary, uri)
			}
			enhanced = append(enhanced, node{name: "EnhancedIMSPublicIdentifiers", children: []node{uri, leaf("IdentityType", strconv.Itoa(int(set.Type)))}})
		}
	}
	switch {
	case kind == PublicUserIdentity:
		list.children = ordinary
	case len(enhanced) > 1:
		list.children = slices.Concat(ordinary, enhanced)
	default:
		list.children = enhanced[0].children
		if name := wildcardElements[kind]; name != "" {
			list.children = append(list.children, leaf(name, list.children[0].text))
		}
	}
	return list
}

var wildcardElements = map[IdentityType]string{WildcardedPSI: "WildcardedPSI", WildcardedIMPU: "WildcardedIMPU"}

// numbers is Data-Reference 17 (TS 29.328 §7.6.9).
func (v view) numbers() []node {
	all := []node{leaf("MSISDN", v.Number.Digits())}
	if v.AdditionalMSISDN && v.AdditionalNumber != "" {
		for kind, n := range []identity.Number{v.Number, v.AdditionalNumber} {
			all = append(all, node{name: "ExtendedMSISDN", children: []node{leaf("MSISDN", n.Digits()), leaf("MSISDNType", strconv.Itoa(kind))}})
		}
	}
	return all
}

// Identifiers is the content of PublicIdentifiers, or of an element like it.
type Identifiers struct {
	Identities []TypedIdentity
	Numbers    []identity.Number
	Additional identity.Number
}

// TypedIdentity is a public identity with its kind.
type TypedIdentity struct {
	Identity identity.Public
	Type     IdentityType
}

// Identifiers reads a value of Data-Reference 10 or 17.
func (v Value) Identifiers() (ids Identifiers, err error) {
	if v.Element.Reference() != IMSPublicIdentity {
		return ids, fmt.Errorf("%s is not a list of identities", v.Element)
	}
	if v, err = NewValue(v.Element, v.Content); err != nil {
		return ids, err
	}
	list := v.node()
	if ids.Identities, err = typedIdentities(list); err != nil {
		return ids, fmt.Errorf("%s: %w", v.Element, err)
	}
	seen := map[identity.Number]bool{}
	for _, n := range append(list.all("MSISDN"), list.all("ExtendedMSISDN")...) {
		number, err := identity.ParseNumber("+" + cmp.Or(n.text, n.child("MSISDN").text))
		switch {
		case err != nil:
			return ids, fmt.Errorf("%s: MSISDN: %w", v.Element, err)
		case n.child("MSISDNType").text == "1":
			ids.Additional = number
		case !seen[number]:
			seen[number], ids.Numbers = true, append(ids.Numbers, number)
		}
	}
	return ids, nil
}

func typedIdentities(list node) (all []TypedIdentity, _ error) {
	seen := map[identity.Public]bool{}
	for _, holder := range append(list.all("EnhancedIMSPublicIdentifiers"), list) {
		number, _ := strconv.Atoi(holder.child("IdentityType").text)
		kind := IdentityType(number)
		uris := holder.all("IMSPublicIdentity")
		if wildcard := holder.all(wildcardElements[kind]); wildcard != nil {
			uris = wildcard
		}
		for _, uri := range uris {
			id, err := kind.Parse(uri.text)
			if err != nil {
				return nil, err
			}
			if !seen[id] {
				seen[id] = true
				all = append(all, TypedIdentity{id, kind})
			}
		}
	}
	return all, nil
}
