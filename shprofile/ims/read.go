package ims

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ifc"
)

// Root is the name of the root element of a subscription.
const Root = "IMSSubscription"

// maxIdentities is that of an Sh-Data document.
const maxIdentities = 1000

// Document is an IMSSubscription that has been read.
type Document struct {
	private  identity.Private
	profiles []profile
	// PassedOver names the elements that Shush has no place for.
	PassedOver []string
}

type profile struct {
	identities []typedIdentity
	criteria   ifc.List
}

type typedIdentity struct {
	Identity
	kind shprofile.IdentityType
}

// Read reads an IMSSubscription of any release, with its elements in any order, as other HSSs keep them.
func Read(root *xmldoc.Element) (d Document, err error) {
	if text := root.Child("PrivateID").Text(); text != "" {
		if d.private, err = identity.ParsePrivate(text); err != nil {
			return d, fmt.Errorf("PrivateID: %w", err)
		}
	}
	d.passOver(root, "PrivateID", "ServiceProfile")
	count := 0
	for e := range root.All("ServiceProfile") {
		var p profile
		for public := range e.All("PublicIdentity") {
			id, err := readIdentity(public)
			if err != nil {
				return d, fmt.Errorf("line %d: %w", public.Line(), err)
			}
			d.passOver(public, "Identity", "BarringIndication", "IdentityType", "WildcardedPSI", "WildcardedIMPU", "AliasIdentityGroupID")
			p.identities, count = append(p.identities, id), count+1
		}
		if p.identities == nil {
			return d, fmt.Errorf("line %d: the ServiceProfile has no PublicIdentity; name at least one", e.Line())
		}
		if p.criteria, _, err = ifc.Read(e); err != nil {
			return d, err
		}
		d.passOver(e, "PublicIdentity", "InitialFilterCriteria")
		d.profiles = append(d.profiles, p)
	}
	switch {
	case d.profiles == nil:
		return d, errors.New("the document has no ServiceProfile, so there is nothing to store")
	case count > maxIdentities:
		return d, fmt.Errorf("the document has %d identities, and the limit is %d; use a wildcard for a range", count, maxIdentities)
	}
	return d, nil
}

// Users returns the document's distinct public user identities.
func (d Document) Users() (all []identity.Public) {
	for _, p := range d.profiles {
		for _, id := range p.identities {
			if id.kind == shprofile.PublicUserIdentity {
				all = append(all, id.URI)
			}
		}
	}
	return all
}

func (d *Document) passOver(parent *xmldoc.Element, known ...string) {
	for _, e := range parent.Children {
		if name := e.Name.Local; name == "Extension" {
			d.passOver(e, known...)
		} else if !slices.Contains(known, name) && !slices.Contains(d.PassedOver, name) {
			d.PassedOver = append(d.PassedOver, name)
		}
	}
}

// brackets restores those of a wildcard's expression, which ifc.AnyURI escapes.
var brackets = strings.NewReplacer("%5B", "[", "%5D", "]")

func readIdentity(e *xmldoc.Element) (id typedIdentity, err error) {
	if text := e.Child("BarringIndication").Text(); text != "" {
		if id.Barred, err = strconv.ParseBool(text); err != nil {
			return id, fmt.Errorf("BarringIndication is %.40q; it must be 0 or 1", text)
		}
	}
	uri := e.Child("Identity").Text()
	for extension := e.Child("Extension"); extension != nil; extension = extension.Child("Extension") {
		for _, name := range []string{"WildcardedPSI", "WildcardedIMPU"} {
			if wildcard := extension.Child(name).Text(); wildcard != "" {
				uri = wildcard
			}
		}
	}
	if strings.Count(uri, "!") > 1 {
		uri = brackets.Replace(uri)
	}
	switch kind := e.Child("Extension").Child("IdentityType").Text(); kind {
	case "", "0":
		if _, err := identity.ParseWildcard(uri); err == nil { // as Release 7 has one
			id.kind = shprofile.WildcardedIMPU
		}
	case "1":
		id.kind = shprofile.DistinctPSI
	case "2":
		id.kind = shprofile.WildcardedPSI
	case "3", "4": // a member of a range, and the range (TS 29.228 table E.1)
		id.kind = shprofile.WildcardedIMPU
	default:
		return id, fmt.Errorf("IdentityType is %.40q; it must be a number from 0 to 4", kind)
	}
	id.URI, err = id.kind.Parse(uri)
	return id, err
}

// Put gives the subscriber the document's identities, and each service profile's criteria in the place of its own.
// What the subscriber has without being told, or from the network, is not stored again.
func (s Set) Put(d Document) error {
	sub := s.Subscriber
	for i, p := range d.profiles {
		sets, err := s.putIdentities(p, i == 0)
		if err != nil {
			return err
		}
		if p.criteria == nil {
			continue
		}
		for _, index := range sets {
			own := p.criteria
			if !isService(*sub.AliasSet(index)) {
				own = own.Without(s.Network.FilterCriteria())
			}
			if err := sub.Put(index, "", shprofile.Values{{Element: "IFCs", Content: string(own.Criteria())}}); err != nil {
				return err
			}
		}
	}
	known := sub.HasUserName(string(d.private)) || slices.Contains(PrivateIdentities(sub, s.Network), d.private) || d.private == s.PrivateID()
	if d.private != "" && !known {
		sub.PrivateIdentities = append(sub.PrivateIdentities, d.private)
	}
	return nil
}

// putIdentities returns the alias sets that a profile describes. Its users join the set that has one of them already.
// Failing that, those of the first profile join the named set, and others make a new one.
func (s Set) putIdentities(p profile, first bool) (sets []uint16, _ error) {
	sub := s.Subscriber
	home, found := s.Index, first && sub.AliasSet(s.Index).Type == shprofile.PublicUserIdentity
	for _, id := range slices.Backward(p.identities) {
		if index, _, has := s.find(id.URI); has && id.kind == shprofile.PublicUserIdentity {
			home, found = index, true
		}
	}
	for _, id := range p.identities {
		var err error
		switch _, known, has := s.find(id.URI); {
		case id.kind != shprofile.PublicUserIdentity:
			err = sub.AddTypedIdentity(shprofile.TypedIdentity{Identity: id.URI, Type: id.kind})
		case has && known == id.Identity:
			sets = append(sets, home)
			continue
		case found:
			sub.AddIdentity(home, id.URI)
		default:
			err = sub.AddAliasSet([]identity.Public{id.URI})
			added := &sub.AliasSets[len(sub.AliasSets)-1]
			home, found = added.Index, true
			err = errors.Join(err, sub.SetImplicit(home, sub.AliasSet(s.Index).Implicit))
		}
		if err == nil {
			err = sub.SetIdentityBarred(id.URI, id.Barred)
		}
		if err != nil {
			return nil, err
		}
		index, _, _ := s.find(id.URI)
		sets = append(sets, index)
	}
	slices.Sort(sets)
	return slices.Compact(sets), nil
}

// find looks for a listed or implied identity in all of the subscriber's alias sets.
func (s Set) find(uri identity.Public) (index uint16, _ Identity, found bool) {
	for _, a := range s.Subscriber.AliasSets {
		for _, id := range s.identitiesOf(a) {
			if id.URI == uri {
				return a.Index, id, true
			}
		}
	}
	return 0, Identity{}, false
}
