package as

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
)

// addConferee applies TS 24.654 §4.6.6 to the call to a conference: that takes the
// group of its first conferee, and each later one must fit.
func (c *call) addConferee(conferee joined) *b2bua.Reply {
	c.mu.Lock()
	defer c.mu.Unlock()
	decision := conferee.CUG
	if c.conference != nil {
		decision = cug.Connect(*c.conference, decision)
	}
	if decision.Outcome == cug.Rejected {
		return replyTo(screen.Verdict{SIPStatus: decision.SIPStatus, Q850Cause: decision.Q850Cause})
	}
	c.conference = &decision
	return nil
}

func isRecipientList(part *message.Body) bool { return part.Disposition() == "recipient-list" }

// hasRecipientList reports whether a request could hold one.
func hasRecipientList(request *sip.Request) bool {
	return message.Token(message.Get(request, "Content-Disposition")) == "recipient-list" ||
		strings.HasPrefix(message.Token(message.Get(request, "Content-Type")), "multipart/")
}

// screenRecipients removes from the request's recipient lists (RFC 5365, RFC 5366) those
// whom the user may not call (TS 24.611 §4.6.6), or who are outside the conference's group.
func (c *call) screenRecipients(u *served) *b2bua.Reply {
	for _, list := range c.body.Find(isRecipientList) {
		if reply := c.screenList(list, u, c, u.request()); reply != nil {
			return reply
		}
		c.bodyEdited = true
	}
	return nil
}

// referList does the same for a REFER to several people (RFC 5368).
func (c *call) referList(u *served, request *sip.Request, recipient joined, like screen.Request) *b2bua.Reply {
	body := c.body
	if request != c.Initial {
		body, _ = message.ReadBody(request)
	}
	// Refer-To may name any part, whatever its disposition.
	lists := body.Find(func(*message.Body) bool { return true })
	if len(lists) != 1 {
		return refusal(sip.StatusBadRequest, "a REFER to a list needs that list as its only body")
	}
	conference := recipient.conference
	if conference == nil {
		conference = c
	}
	if reply := c.screenList(lists[0], u, conference, like); reply != nil {
		return reply
	}
	if request == c.Initial {
		c.bodyEdited = true
	} else {
		body.PutIn(request)
	}
	return nil
}

// screenList edits a resource list (RFC 4826). An entry that points to a list elsewhere
// cannot be checked, and goes too.
func (c *call) screenList(list *message.Body, u *served, conference *call, like screen.Request) *b2bua.Reply {
	root, err := xmldoc.Parse(list.Content)
	if err != nil {
		return refusal(sip.StatusBadRequest, "the recipient list: %v", err)
	}
	var patch xmldoc.Patch
	for elements := slices.Clone(root.Children); len(elements) > 0; elements = elements[1:] {
		switch e := elements[0]; e.Name.Local {
		case "entry":
			uri, _ := e.Attr("uri")
			if asksForBye(uri) {
				continue
			}
			if conferee, reply := c.target(u, uri, like); reply != nil || conference.addConferee(conferee) != nil {
				patch.Replace(e, "")
			} else if conferee.madePlain {
				patch.SetAttr(e, "uri", conferee.address)
			} else if translated := c.TranslateURI(uri); translated != uri {
				patch.SetAttr(e, "uri", translated)
			}
		case "entry-ref", "external":
			patch.Replace(e, "")
		default:
			elements = append(elements, e.Children...)
		}
	}
	list.Content = patch.Apply(root)
	return nil
}
