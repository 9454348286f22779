package shprofile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

// The refusals of Update that have a result of their own (TS 29.328 §6.1.2.1, steps 4 to 4d).
var (
	ErrNotAllowed = errors.New("the operation is not allowed")
	ErrNoDSAI     = errors.New("there is no such DSAI")
)

// Update applies what a PUR holds for one Data-Reference other than repository data.
func (s *Subscriber) Update(set uint16, private identity.Private, r DataReference, values Values) error {
	if r == RepositoryData || !Update.References().Has(r) {
		return fmt.Errorf("%w: Data-Reference %s cannot be updated", ErrNotAllowed, r)
	}
	e := references[r].elements[0]
	values, err := values.Of(e).checked()
	switch {
	case err != nil:
		return err
	case values == nil || values[0].Content == "":
		return fmt.Errorf("User-Data has no value for %s, which Data-Reference %d calls for", e, r)
	}
	if r.AccessKeys()&ByPrivateIdentity == 0 {
		private = ""
	}
	v := view{s, s.AliasSet(set), Query{Private: private}}
	old := v.stored(e)
	switch {
	case e == "PSIActivation" && v.set.Type != DistinctPSI:
		return fmt.Errorf("%w: only a distinct PSI can be activated by an AS, and %s is a wildcard", ErrNotAllowed, v.set.Identities[0])
	case e == "STN-SR" && old == nil:
		return fmt.Errorf("%w: %s has no STN-SR to overwrite; the operator can set one with `shush subscriber set %[2]s --value STN-SR=DIGITS`",
			ErrNotAllowed, s.Number)
	case e == "DSAI":
		if values, err = updatedDSAIs(old, values); err != nil {
			return err
		}
	case e == "SMSRegistrationInfo":
		values = updatedGateway(old, values[0])
	}
	if len(s.PrivateIdentities) < 2 && !slices.ContainsFunc(s.Values.Of(e), func(v Value) bool { return v.Private != "" }) {
		private = "" // there is one device, whatever it is called
	}
	return s.put(v.set, private, e, values)
}

func updatedDSAIs(old, changes Values) (Values, error) {
	var tags []string
	for _, dsai := range old {
		tags = append(tags, dsai.Text("DSAI-Tag"))
	}
	for _, change := range changes {
		tag := change.Text("DSAI-Tag")
		i := slices.Index(tags, tag)
		if i < 0 {
			return nil, NoDSAIError(tag)
		}
		old[i] = change
	}
	return old, distinctTags(changes)
}

// NoDSAIError returns an ErrNoDSAI that says how to create one.
func NoDSAIError(tag string) error {
	return fmt.Errorf("%w as %.80q for this identity and AS; the operator can add it with `shush subscriber set WHO --value DSAI=TAG:active`",
		ErrNoDSAI, tag)
}

// updatedGateway takes the gateway's number, and never the SCAddress (step 4b).
func updatedGateway(old Values, change Value) Values {
	n := change.node().Without(schema.Named("SCAddress"))
	for _, v := range old {
		n.Children = append(n.Children, v.node().All("SCAddress")...)
	}
	if len(n.Children) == 1 && n.Children[0].IsEmpty() {
		return nil
	}
	return valuesOf(n)
}

// Put is the operator's write. It replaces each element that is among the values, and
// removes one that is empty; identities it only adds. With a private identity, the values
// hold for that one's device alone.
func (s *Subscriber) Put(set uint16, private identity.Private, values Values) error {
	values, err := values.checked()
	if err != nil {
		return err
	}
	done := map[Element]bool{}
	for _, v := range values {
		if done[v.Element] {
			continue
		}
		done[v.Element] = true
		if err := s.mayHold(s.AliasSet(set), private, v); err != nil {
			return err
		}
		if err := s.put(s.AliasSet(set), private, v.Element, values.Of(v.Element)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Subscriber) mayHold(set *AliasSet, private identity.Private, v Value) error {
	keys := v.Element.Reference().AccessKeys()
	switch {
	case keys&set.Type.AccessKey() == 0 && v.Content != "":
		return fmt.Errorf("%s is a %s, and only a %s has %s", set.Identities[0], set.Type.AccessKey().Names()[0], keys.Names()[0], v.Element)
	case private == "":
		return nil
	case !slices.Contains(s.PrivateIdentities, private):
		return fmt.Errorf("%s is not a private identity of %s; add it first", private, s.Number)
	case keys&ByPrivateIdentity == 0:
		return fmt.Errorf("%s is the same for every private identity; set it without naming one", v.Element)
	}
	return nil
}

// put is the inverse of stored.
func (s *Subscriber) put(set *AliasSet, private identity.Private, e Element, values Values) (err error) {
	var text string
	if values != nil {
		text = values[0].Text()
	}
	switch {
	case e.Reference() == IMSPublicIdentity:
		return s.putIdentifiers(set.Index, values[0])
	case e == "IMSPrivateUserIdentity":
		return s.putPrivateIdentities(values)
	case e == "IMSUserState":
		state, _ := strconv.Atoi(text)
		s.SetState(set.Index, IMSUserState(state))
		return nil
	case e == "IMSI" && private == "":
		s.IMSI = identity.IMSI(text)
		return nil
	case e == "SCSCFName" && !set.Type.isService():
		s.SCSCFName = ""
		if text != "" {
			s.SCSCFName, err = identity.ParsePublic(text)
		}
		return err
	case e == "PSIActivation" && text == "0": // TS 29.328 §6.1.2.1, step 4: it is deregistered
		set.Values = set.Values.replaced("SCSCFName", "", nil)
	case e == "PSIActivation":
		values = nil
	case e == "DSAI":
		err = distinctTags(values)
	}
	home := s.home(set, e)
	*home = home.replaced(e, private, values)
	return err
}

func distinctTags(dsais Values) error {
	seen := map[string]bool{}
	for _, dsai := range dsais {
		tag := dsai.Text("DSAI-Tag")
		if seen[tag] {
			return fmt.Errorf("the DSAI %q is given twice; keep one", tag)
		}
		seen[tag] = true
	}
	return nil
}

func (s *Subscriber) putPrivateIdentities(values Values) error {
	for _, v := range values {
		if v.Content == "" {
			continue
		}
		id, err := identity.ParsePrivate(v.Text())
		if err != nil {
			return fmt.Errorf("%s: %w", v.Element, err)
		}
		if !slices.Contains(s.PrivateIdentities, id) {
			s.PrivateIdentities = append(s.PrivateIdentities, id)
		}
	}
	return nil
}

func (s *Subscriber) putIdentifiers(set uint16, list Value) error {
	ids, err := list.Identifiers()
	if err != nil {
		return err
	}
	if n := len(ids.Identities) + len(ids.Numbers); n > maxValues {
		return fmt.Errorf("%s has %d identities, and the limit is %d; use a wildcard for a range", list.Element, n, maxValues)
	}
	if s.AliasSet(set).Type != PublicUserIdentity {
		set = 0
	}
	for _, id := range ids.Identities {
		if id.Type == PublicUserIdentity {
			s.AddIdentity(set, id.Identity)
		} else if err := s.AddTypedIdentity(id); err != nil {
			return err
		}
	}
	for _, n := range ids.Numbers {
		s.AddIdentity(set, n.URI())
	}
	if ids.Additional != "" {
		return s.SetAdditionalNumber(ids.Additional)
	}
	return nil
}
