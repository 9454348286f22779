package ifc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/internal/schema"
)

// maxCriteria is far more than an S-CSCF can try for each request.
const maxCriteria = 100

// ReadFile reads criteria for the whole network: every InitialFilterCriteria in a file, such as another HSS's
// template of an IMSSubscription. The notes say what it assumed, and what an S-CSCF will not get.
func ReadFile(file []byte) (_ Criteria, notes []string, _ error) {
	text, err := xmldoc.FromFile(file)
	if err != nil {
		return "", nil, err
	}
	root, err := xmldoc.Parse(slices.Concat([]byte("<file>"), text, []byte("</file>"))) // it may be several elements
	if err != nil {
		return "", nil, err
	}
	list, notes, err := Read(root)
	switch {
	case err != nil:
		return "", nil, err
	case list == nil && (root.Child("IFCs") == nil || len(root.Child("IFCs").Children) > 0):
		return "", nil, errors.New("the file has no InitialFilterCriteria; to remove them all, put a file that says <IFCs/>")
	case slices.ContainsFunc(list, func(n schema.Node) bool { return n.All("DSAI-Tag") != nil }):
		return "", nil, errors.New("a DSAI is one subscriber's, so the network's criteria cannot have a DSAI-Tag; take it out")
	}
	if descendants(root, "PublicIdentity") != nil {
		notes = append(notes, "the file's identities are passed over, since they are one subscriber's data")
	}
	if descendants(root, "SharedIFCSetID") != nil {
		notes = append(notes, "SharedIFCSetID is passed over; put the criteria that it stands for in the file")
	}
	for _, n := range list {
		if (List{n}).Release7().Criteria() != (List{n}).Criteria() {
			notes = append(notes, fmt.Sprintf("the criterion of priority %d has parts that the Release 7 schema lacks, "+
				"such as SessionCase 4 or IncludeRegisterRequest, and an S-CSCF is not sent those", priorityOf(n)))
		}
	}
	return list.Criteria(), notes, nil
}

// Read returns the criteria inside an element, by priority. It supplies what other HSSs let an operator leave out.
func Read(parent *xmldoc.Element) (list List, notes []string, _ error) {
	elements := descendants(parent, criterionPart.Name)
	if len(elements) > maxCriteria {
		return nil, nil, fmt.Errorf("there are %d criteria, and the limit is %d", len(elements), maxCriteria)
	}
	const step = 10
	last := barringPriority
	for _, e := range elements {
		n := schema.NodeOf(e)
		if n.Child("Priority").IsEmpty() {
			n = withPriority(n, last+step)
			notes = append(notes, fmt.Sprintf("the criterion on line %d has no Priority, and gets %d", e.Line(), last+step))
		}
		server := n.Child("ApplicationServer")
		if name := server.Child("ServerName").Text; name != "" && !hasScheme.MatchString(name) {
			n = with(n, with(server, schema.Leaf("ServerName", "sip:"+name)))
			notes = append(notes, fmt.Sprintf("the ServerName %.80q is no URI, and is taken for sip:%.80s", name, name))
		}
		n, err := criterionPart.Check(n)
		if err == nil {
			_, err = ParseServer(n.Child("ApplicationServer").Child("ServerName").Text)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", e.Line(), err)
		}
		last = max(last, priorityOf(n))
		switch i := slices.IndexFunc(list, func(other schema.Node) bool { return priorityOf(other) == priorityOf(n) }); {
		case i < 0:
			list = append(list, n)
		case criterionPart.Content(list[i]) != criterionPart.Content(n): // several service profiles may repeat one
			return nil, nil, fmt.Errorf("line %d: an earlier criterion has the Priority %d too; give each its own", e.Line(), priorityOf(n))
		}
	}
	return Merge(list.Criteria()), notes, nil
}

func descendants(parent *xmldoc.Element, name string) (found []*xmldoc.Element) {
	for _, e := range parent.Children {
		if strings.EqualFold(e.Name.Local, name) {
			found = append(found, e)
		} else {
			found = append(found, descendants(e, name)...)
		}
	}
	return found
}
