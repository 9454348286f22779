package as

import (
	"errors"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/cug"
)

const noCUGOnward = "the next network cannot carry a closed user group"

var isGroupPart = message.OfType(cug.ContentType)

// readBody takes the body apart, and reads its CUG part if it is an INVITE's (TS 24.654 §4.4.2).
func (c *call) readBody() (err error) {
	c.body, err = message.ReadBody(c.Initial)
	if !c.Initial.IsInvite() {
		if message.Get(c.Initial, "Content-Encoding") != "" && !hasRecipientList(c.Initial) {
			return nil // a compressed message is the user's business
		}
		return err
	}
	switch parts := c.body.Find(isGroupPart); len(parts) {
	case 0:
		return err
	case 1:
		if c.group, err = cug.ParseBody(parts[0].Content); err != nil {
			return fmt.Errorf("the CUG body: %w", err)
		}
		return nil
	}
	return errors.New("the request has more than one CUG body")
}

// setGroup replaces the CUG part of the body; nil removes it (TS 24.654 §4.5.2.4, §4.5.2.10).
func (c *call) setGroup(group *cug.Body) {
	if group == nil && c.body.Find(isGroupPart) == nil {
		return
	}
	c.group, c.body, c.bodyEdited = group, c.body.Without(isGroupPart), true
	if group == nil {
		return
	}
	part := message.NewBody(cug.ContentType, group.Document())
	if group.Required() {
		part.Header.Set("Content-Disposition", "signal;handling=required")
	} else {
		part.Header.Set("Content-Disposition", "signal;handling=optional")
	}
	c.body = c.body.With(part)
}

// reportLostGroup turns the 415 with which the next network refuses a required CUG body
// into the 500 of TS 24.654 table 4.4.1.1. The caller would otherwise try again without
// a body that it may never have sent.
func (c *call) reportLostGroup(response *sip.Response) {
	accepted := slices.ContainsFunc(message.List(response, "Accept"), func(t string) bool { return message.Token(t) == cug.ContentType })
	if c.group != nil && c.group.Required() && !accepted {
		response.StatusCode, response.Reason = sip.StatusInternalServerError, b2bua.Phrase(sip.StatusInternalServerError)
		message.Set(response, "Accept")
		message.Set(response, "Warning", b2bua.Warning(noCUGOnward))
	}
}

// groupBeforeDiversion finds the group of a call that a user diverts. It must go on
// (TS 24.654 §4.6.7.1), but we removed it when the call came in.
func (c *call) groupBeforeDiversion(u *served) *cug.Body {
	for _, incoming := range c.server.active.find(u.names, calledInGroup) {
		if slices.Equal(incoming.callers, c.callers) {
			return incoming.users[b2bua.Callee].request.CUG
		}
	}
	return nil
}
