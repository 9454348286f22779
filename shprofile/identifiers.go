package shprofile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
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
func (v view) identifiers(e Element) (list schema.Node) {
	if set := slices.Index(identitySetElements, e); set >= 0 {
		list = v.identitySet(IdentitySet(set))
	} else {
		if v.References.Has(IMSPublicIdentity) && !v.namesSets() {
			list = v.identitySet(v.identitySets()[0])
		}
		if v.References.Has(MSISDN) {
			list.Children = append(list.Children, v.numbers()...)
		}
	}
	list.Name = string(e)
	return list
}

// identitySet lists one set. The implicit set of a PSI is the identity that was received (TS 29.328 §7.6.2).
func (v view) identitySet(of IdentitySet) schema.Node {
	list := identityList(v.withImplied(v.members(of)), v.BarredIdentities)
	if of == ImplicitIdentities && v.set.Type == WildcardedPSI && v.Member != "" && list.Children != nil {
		list.Children[0] = schema.Leaf("IMSPublicIdentity", string(v.Member))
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
func identityList(sets []AliasSet, barred []identity.Public) (list schema.Node) {
	var ordinary, enhanced []schema.Node
	var kind IdentityType
	for _, set := range sets {
		for _, id := range set.Identities {
			if slices.Contains(barred, id) {
				continue
			}
			uri := schema.Leaf("IMSPublicIdentity", string(id))
			kind = max(kind, set.Type)
			if set.Type == PublicUserIdentity {
				ordinary = append(ordinary, uri)
			}
			enhanced = append(enhanced, schema.Node{
				Name: "EnhancedIMSPublicIdentifiers", Children: []schema.Node{uri, schema.Leaf("IdentityType", strconv.Itoa(int(set.Type)))},
			})
		}
	}
	switch {
	case kind == PublicUserIdentity:
		list.Children = ordinary
	case len(enhanced) > 1:
		list.Children = slices.Concat(ordinary, enhanced)
	default:
		list.Children = enhanced[0].Children
		if name := wildcardElements[kind]; name != "" {
			list.Children = append(list.Children, schema.Leaf(name, list.Children[0].Text))
		}
	}
	return list
}

var wildcardElements = map[IdentityType]string{WildcardedPSI: "WildcardedPSI", WildcardedIMPU: "WildcardedIMPU"}

// numbers is Data-Reference 17 (TS 29.328 §7.6.9).
func (v view) numbers() []schema.Node {
	all := []schema.Node{schema.Leaf("MSISDN", v.Number.Digits())}
	if v.AdditionalMSISDN && v.AdditionalNumber != "" {
		for kind, n := range []identity.Number{v.Number, v.AdditionalNumber} {
			all = append(all, schema.Node{
				Name: "ExtendedMSISDN", Children: []schema.Node{schema.Leaf("MSISDN", n.Digits()), schema.Leaf("MSISDNType", strconv.Itoa(kind))},
			})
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
	for _, n := range append(list.All("MSISDN"), list.All("ExtendedMSISDN")...) {
		number, err := identity.ParseNumber("+" + cmp.Or(n.Text, n.Child("MSISDN").Text))
		switch {
		case err != nil:
			return ids, fmt.Errorf("%s: MSISDN: %w", v.Element, err)
		case n.Child("MSISDNType").Text == "1":
			ids.Additional = number
		case !seen[number]:
			seen[number], ids.Numbers = true, append(ids.Numbers, number)
		}
	}
	return ids, nil
}

func typedIdentities(list schema.Node) (all []TypedIdentity, _ error) {
	seen := map[identity.Public]bool{}
	for _, parent := range append(list.All("EnhancedIMSPublicIdentifiers"), list) {
		number, _ := strconv.Atoi(parent.Child("IdentityType").Text)
		kind := IdentityType(number)
		uris := parent.All("IMSPublicIdentity")
		if wildcard := parent.All(wildcardElements[kind]); wildcard != nil {
			uris = wildcard
		}
		for _, uri := range uris {
			id, err := kind.Parse(uri.Text)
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
