package shprofile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// Query asks for data other than repository data, about one of a subscriber's alias sets.
type Query struct {
	AliasSet   uint16
	References References
	Keys
	Network Network          // for the criteria and the identities that every subscriber has
	Private identity.Private // the User-Name, if that is one of the private identities

	AdditionalMSISDN bool // the AS has that feature
	// NamedSets puts even a single Identity-Set in the element named after it, as an AS
	// that may have subscribed to several needs (TS 29.328 annex C.1).
	NamedSets bool
	// Member is the identity that the request named, if it only matches the alias set's wildcard.
	Member identity.Public
	// Removals shows each absent part of an IP binding as an empty element, for a PNR (TS 29.328 §6.1.4.1).
	Removals bool
}

// CheckKeys is step 3 of the procedures (TS 29.328 §6.1.1.1): whether a user who
// is named in that way is a key to all that the query asks for.
func (q Query) CheckKeys(named AccessKey) error {
	for r := range q.References.All() {
		if allowed := r.AccessKeys().Identities(); allowed&named == 0 {
			return fmt.Errorf("Data-Reference %s cannot be reached by %s; name the user by %s", r, named.Names()[0],
				strings.Join(allowed.Names(), " or "))
		}
	}
	if q.References.Has(IMSPublicIdentity) {
		for _, set := range q.IdentitySets {
			if set == AliasIdentities && named != ByUser || set == ImplicitIdentities && named&(ByUser|ByService) == 0 {
				return fmt.Errorf("the Identity-Set %q cannot be reached by %s; name the user by public user identity", set, named.Names()[0])
			}
		}
	}
	return nil
}

// Read returns the data that a query asks for, and the empty elements that stand for
// what is absent where the procedure shows that (TS 29.328 §6.1.1.1, step 5).
func (s *Subscriber) Read(q Query) (present, absent Values) {
	v := view{s, s.AliasSet(q.AliasSet), q}
	for r := range (q.References &^ ReferencesOf(RepositoryData)).All() {
		var missing Values
		found := false
		for _, e := range references[r].elements {
			if !v.asksFor(e) || present.Of(e) != nil || absent.Of(e) != nil {
				continue
			}
			values := v.read(e)
			present, found = append(present, values...), found || values != nil
			if values == nil && (slices.Contains(shownEmpty, e) || q.Removals && r == IPAddressSecureBindingInformation) {
				missing = append(missing, Value{Element: e})
			}
		}
		if !found || q.Removals || r != IPAddressSecureBindingInformation { // in an answer, either kind of address is the whole answer
			absent = append(absent, missing...)
		}
	}
	return present, absent
}

var shownEmpty = []Element{
	"PublicIdentifiers", "RegisteredIdentities", "ImplicitIdentities", "AllIdentities", "AliasIdentities",
	"CSLocationInformation", "PSLocationInformation", "EPSLocationInformation",
	"SCSCFName", "IFCs", "IPv4Address", "IPv6Prefix", "STN-SR", "IMSI",
}

// view is a subscriber as one query sees it.
type view struct {
	*Subscriber
	set *AliasSet
	Query
}

// servingNodes says which node each element of Data-References 14 and 15 comes from.
// Those of the CS domain have none.
var servingNodes = map[Element]Nodes{
	"CSLocationInformation": 0, "CSUserState": 0,
	"PSLocationInformation": SGSN, "PSUserState": SGSN,
	"EPSLocationInformation": MME, "EPSUserState": MME,
	"Sh-5GSLocationInformation": AMF, "Sh-5GSUserState": AMF,
	"TWANLocationInformation": TWAN,
}

// asksFor chooses among the elements of a reference that has several.
func (v view) asksFor(e Element) bool {
	if node, ok := servingNodes[e]; ok {
		if v.Domain == CSDomain {
			return node == 0
		}
		return v.Nodes&node != 0 || v.Nodes == 0 && node == SGSN
	}
	if set := slices.Index(identitySetElements, e); set >= 0 {
		return v.namesSets() && slices.Contains(v.identitySets(), IdentitySet(set))
	}
	return e != "PublicIdentifiers" || v.References.Has(MSISDN) || !v.namesSets()
}

// read is stored, but for the elements that depend on the further keys.
func (v view) read(e Element) Values {
	switch e.Reference() {
	case IMSPublicIdentity:
		return valuesOf(v.identifiers(e))
	case DSAI:
		return v.dsais()
	case InitialFilterCriteria:
		return valuesOf(v.criteria())
	}
	values := v.stored(e)
	switch {
	case values == nil && e == "TADSinformation": // step 4a: no node has answered
		return valuesOf(schema.Node{Name: string(e), Children: []schema.Node{schema.Leaf("IMSVoiceOverPSSessionSupport", "2")}})
	case values == nil && e == "CSRN": // step 4b: an empty one is the answer
		return Values{{Element: e}}
	case values == nil:
		return nil
	case e.Reference().AccessKeys()&ByCurrentLocation != 0:
		return valuesOf(v.location(values[0].node()))
	}
	return values
}

// stored returns an element as the operator set it.
func (v view) stored(e Element) (values Values) {
	all := v.home(v.set, e).Of(e)
	for _, private := range []identity.Private{v.Private, ""} {
		for _, value := range all {
			if value.Private == private {
				values = append(values, Value{Element: e, Content: value.Content})
			}
		}
		if values != nil {
			return values
		}
	}
	switch {
	case e == "IMSUserState" && !v.set.Type.isService():
		return valuesOf(schema.Leaf(string(e), strconv.Itoa(int(v.StateOf(v.set.Index)))))
	case e == "SCSCFName" && !v.set.Type.isService():
		return valuesOf(schema.Leaf(string(e), string(v.SCSCFName)))
	case e == "PSIActivation" && v.set.Type.isService():
		return valuesOf(schema.Leaf(string(e), "1"))
	case e == "IMSI":
		return valuesOf(schema.Leaf(string(e), string(v.IMSI)))
	case e == "IMSPrivateUserIdentity":
		for _, id := range v.privateIdentities() {
			values = append(values, valueOf(schema.Leaf(string(e), string(id))))
		}
	}
	return values
}

// home returns where an element is kept. What the table lets a private identity reach
// describes a device, and so does an IP address; the rest is of the service profile.
func (s *Subscriber) home(set *AliasSet, e Element) *Values {
	if r := e.Reference(); r.AccessKeys()&ByPrivateIdentity != 0 || r == IPAddressSecureBindingInformation {
		return &s.Values
	}
	return &set.Values
}

func valuesOf(n schema.Node) Values {
	if n.IsEmpty() {
		return nil
	}
	return Values{valueOf(n)}
}

// location keeps the parts that were asked for (TS 29.328 §7.6.6).
func (v view) location(n schema.Node) schema.Node {
	var only []string
	if v.Location&OnlyServingNodes != 0 {
		only = []string{"VLRNumber", "MSCNumber", "SGSNNumber", "MMEName", "AMFAddress", "SMSFAddress", "VisitedPLMNID", "TWAN-PLMNID"}
	}
	return n.Without(func(part schema.Node) bool {
		switch {
		case part.Name == "LocalTimeZone":
			return v.Location&(OnlyTimeZone|WithTimeZone) == 0
		case only != nil || v.Location&OnlyTimeZone != 0:
			return !slices.Contains(only, part.Name)
		case part.Name == "RATtype":
			return v.Location&WithRATType == 0
		}
		return v.Domain == CSDomain && v.Location&WithEPSCell == 0 &&
			(part.Name == schema.EUTRANCellID.Name || part.Name == schema.TrackingAreaID.Name)
	})
}

// Profile returns all that is held for an alias set, apart from its repository data, in
// a form that Put takes back. With a private identity, it is as that one's device has it.
func (s *Subscriber) Profile(set uint16, private identity.Private) Values {
	v := view{s, s.AliasSet(set), Query{Private: private, AdditionalMSISDN: true}}
	list := identityList([]AliasSet{*v.set}, nil)
	if !v.set.Type.isService() {
		list.Children = append(list.Children, v.numbers()...)
	}
	list.Name = "PublicIdentifiers"
	all := valuesOf(list)
	for r := range references {
		for _, e := range references[r].elements {
			if e.Reference() != IMSPublicIdentity && references[r].keys&v.set.Type.AccessKey() != 0 {
				all = append(all, v.stored(e)...)
			}
		}
	}
	return all
}
