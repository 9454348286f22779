package ut

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

// groupsNS is that of the groups in a simservs document; see dictionaries/shush-ut.xsd.
const groupsNS = "urn:shush:ut:1"

const passwordRequired = "password-required"

// Extent says how much of the document a request replaces, and so what it may leave
// out. Handsets send only what they know; the rest then stays as it was.
type Extent uint8

// The extents.
const (
	ExtentDetail   Extent = iota // whatever is missing afterwards is to be removed
	ExtentService                // it may leave out attributes of the service
	ExtentDocument               // and also services; its read-only parts are passed over
)

// view is one alias set's simservs document.
type view struct {
	user
	rules  *barring.Profile
	stored *xmldoc.Element // the user parts of MMTEL-Services
	shown  *xmldoc.Element // those, with what the HSS adds for the user to read
}

func newView(owner user) (*view, error) {
	v := &view{user: owner}
	userParts, err := barring.Simservs(v.document)
	if err != nil {
		return nil, err
	}
	if v.rules, err = barring.Parse(v.document); err != nil {
		return nil, err
	}
	if v.stored, err = xmldoc.Parse(userParts); err != nil {
		return nil, err
	}
	var patch xmldoc.Patch
	for _, service := range v.stored.Children {
		if v.hasPassword() && strings.HasSuffix(service.Name.Local, "-communication-barring") {
			patch.SetAttr(service, passwordRequired, "true")
		}
	}
	patch.Append(v.stored, string(v.rules.Capabilities(v.CallBarring))+groupsElement(v.Record().CUG, v.stored))
	v.shown, err = xmldoc.Parse(patch.Apply(v.stored))
	return v, err
}

// groupsElement shows what a user needs in order to call within a group. The interlock
// code stays inside the network.
func groupsElement(s cug.Subscription, root *xmldoc.Element) string {
	if s.IsZero() {
		return ""
	}
	var groups strings.Builder
	for _, m := range s.Memberships {
		fmt.Fprintf(&groups, `<group name="%s" index="%d" restriction="%s" services="%s" preferential="%t"/>`,
			xmldoc.Escape(string(m.Group)), m.Index, m.Restriction, m.Services, m.Group == s.Preferential)
	}
	extensions := xmldoc.Qualified(root.Prefix, "extensions")
	return fmt.Sprintf(`<%s><closed-user-groups xmlns="%s" outgoing-access="%s" incoming-access="%s">%s</closed-user-groups></%[1]s>`,
		extensions, groupsNS, s.Outgoing, s.Incoming, &groups)
}

func (v *view) hasPassword() bool { return v.CallBarring.HasPassword() || v.CallBarring.LockedOut() }

// needsPassword reports whether it takes the barring password to store a document. A
// network may do without passwords on Ut, so a user who has none needs none, unless the
// operator's document demands it.
func (v *view) needsPassword(document []byte) bool {
	demanded := v.rules.PasswordRequired(barring.Incoming) || v.rules.PasswordRequired(barring.Outgoing)
	return (demanded || v.hasPassword()) && barring.Changed(v.document, document)
}

// writeBack returns the item MMTEL-Services that follows from a changed view. The owner
// may change what a service holds, but neither add nor remove services or their
// attributes (TS 24.623 §6.2).
func (v *view) writeBack(changed []byte, extent Extent) ([]byte, error) {
	given, err := xmldoc.Parse(changed)
	if err != nil {
		return nil, refusal.Invalid.Errorf("%w: %w", barring.ErrBadView, err)
	}
	if err := v.checkDiversions(given); err != nil {
		return nil, err
	}
	sameFrame := len(given.Children) == len(v.shown.Children) && slices.Equal(attributesOf(given), attributesOf(v.shown))
	if extent != ExtentDocument && !sameFrame {
		return nil, refusal.Conflict.Errorf(
			"only the operator can add or remove a service, or change <simservs> itself; change what a service holds instead")
	}
	var patch xmldoc.Patch
	seen := map[string]int{}
	for _, service := range given.Children {
		name := service.Name.Local
		seen[name]++
		switch shown := v.shown.Child(name); {
		case seen[name] > 1:
			return nil, refusal.Invalid.Errorf("%w: <%.80s> appears twice; keep one", barring.ErrBadView, name)
		case shown != nil && fingerprint(service) == fingerprint(shown), isReadOnly(service) && extent == ExtentDocument:
			patch.Replace(service, "") // the stored bytes stay, however the handset has laid them out
		case isReadOnly(service):
			return nil, refusal.Conflict.Errorf("<%.80s> is read-only", name)
		case v.stored.Child(name) != nil:
			if err := v.keepAttributes(&patch, service, extent); err != nil {
				return nil, err
			}
		}
	}
	document, err := barring.PutSimservs(v.document, v.CallBarring, patch.Apply(given))
	if errors.Is(err, barring.ErrBadView) {
		return nil, refusal.Invalid.Wrap(err)
	}
	if err == nil {
		err = barring.CheckNewParties(v.document, document, v.home)
	}
	return document, refusal.Conflict.Wrap(err)
}

func isReadOnly(e *xmldoc.Element) bool {
	if e.Name.Local == "extensions" {
		return !slices.ContainsFunc(e.Children, func(c *xmldoc.Element) bool { return c.Name.Space != groupsNS })
	}
	return strings.HasSuffix(e.Name.Local, "-serv-cap")
}

// keepAttributes gives a service the attributes that it has in the store, apart from
// "active", which is the user's to set.
func (v *view) keepAttributes(patch *xmldoc.Patch, service *xmldoc.Element, extent Extent) error {
	name := service.Name.Local
	shown, stored := v.shown.Child(name), v.stored.Child(name)
	fixed := func(a xmldoc.Attr) error {
		return refusal.Conflict.Errorf("only the operator can add, change or remove the attribute %.80s of <%s>", a.Name.Local, name)
	}
	isActive := func(a xmldoc.Attr) bool { return a.Prefix == "" && a.Name.Local == "active" }
	for _, a := range service.Attrs {
		switch {
		case isActive(a) && !slices.Contains([]string{"true", "false", "1", "0"}, strings.TrimSpace(a.Value)) && !hasAttribute(shown, a):
			return refusal.Invalid.Errorf("%w: <%s> has active=%.40q; it must be true or false", barring.ErrBadView, name, a.Value)
		case !isActive(a) && !hasAttribute(shown, a):
			return fixed(a)
		}
	}
	for _, a := range shown.Attrs {
		given := slices.ContainsFunc(service.Attrs, func(b xmldoc.Attr) bool { return a.Name == b.Name })
		value, isStored := stored.Attr(a.Name.Local)
		switch {
		case !given && (extent == ExtentDetail || a.Prefix != ""):
			return fixed(a)
		case isActive(a), a.Prefix != "":
		case isStored:
			patch.SetAttr(service, a.Name.Local, value)
		default:
			patch.RemoveAttr(service, a.Name.Local)
		}
	}
	return nil
}

// fingerprint is the same for elements that differ only in layout, comments and prefixes.
func fingerprint(e *xmldoc.Element) [sha256.Size]byte {
	text := fmt.Appendf(nil, "%q %q %q", e.Name, attributesOf(e), e.Text())
	for _, c := range e.Children {
		child := fingerprint(c)
		text = append(text, child[:]...)
	}
	return sha256.Sum256(text)
}

func attributesOf(e *xmldoc.Element) (all []string) {
	for _, a := range e.Attrs {
		all = append(all, a.Name.Space+" "+a.Name.Local+"="+a.Value)
	}
	slices.Sort(all)
	return all
}

func hasAttribute(e *xmldoc.Element, a xmldoc.Attr) bool {
	return slices.ContainsFunc(e.Attrs, func(b xmldoc.Attr) bool { return a.Name == b.Name && a.Value == b.Value })
}
