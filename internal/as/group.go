package as

import (
	"errors"
	"fmt"
	"reflect"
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

// settleOutgoingGroup puts in the group that the caller's services chose. Where readings
// choose differently, none may lend the call a group, and none may free it of a closed one.
func (c *call) settleOutgoingGroup() *b2bua.Reply {
	callers := c.on(b2bua.Caller)
	if callers == nil || !c.Initial.IsInvite() {
		return nil
	}
	var chosen []*cug.Body
	if callers[0].preferred { // the caller is a stranger, whose body stays
		chosen = append(chosen, c.received)
	}
	for _, u := range callers {
		chosen = append(chosen, u.verdict.CUG.Send)
	}
	agreed := !slices.ContainsFunc(chosen, func(group *cug.Body) bool { return !reflect.DeepEqual(group, chosen[0]) })
	switch {
	case agreed:
		c.setGroup(chosen[0])
	case slices.ContainsFunc(chosen, isClosed):
		return refusal(sip.StatusForbidden, "the request names several users, whose closed user groups differ")
	default:
		c.setGroup(nil)
	}
	if c.standalone {
		c.received = c.group
	}
	return nil
}

func isClosed(group *cug.Body) bool { return group != nil && group.Required() }

// settleOnwardGroup removes the group where the callee's services have checked it, and
// keeps a closed call from going where nobody will.
func (c *call) settleOnwardGroup() *b2bua.Reply {
	config, callee := &c.server.config, c.user(b2bua.Callee)
	switch {
	case !c.Initial.IsInvite(), c.divertedTo != nil:
	case callee != nil && (c.standalone || !c.serves(b2bua.Caller)):
		c.setGroup(callee.verdict.CUG.Send)
	case config.CUGOnward, !c.standalone && !config.NoCUGOnward:
	case isClosed(c.group):
		return refusal(sip.StatusInternalServerError, noCUGOnward)
	default: // with outgoing access, it goes on as an ordinary call
		c.setGroup(nil)
	}
	return nil
}

// reportLostGroup turns the 415 with which the next network refuses a required CUG body
// into the 500 of TS 24.654 table 4.4.1.1. The caller would otherwise try again without
// a body that it may never have sent.
func (c *call) reportLostGroup(response *sip.Response) {
	accepted := slices.ContainsFunc(message.List(response, "Accept"), func(t string) bool { return message.Token(t) == cug.ContentType })
	if isClosed(c.group) && !accepted {
		response.StatusCode, response.Reason = sip.StatusInternalServerError, b2bua.Phrase(sip.StatusInternalServerError)
		message.Set(response, "Accept")
		message.Set(response, "Warning", b2bua.Warning(noCUGOnward))
	}
}

// groupBeforeDiversion finds the group of a call that a user diverts. It must go on
// (TS 24.654 §4.6.7.1), but we removed it when the call came in.
func (c *call) groupBeforeDiversion(u *served) *cug.Body {
	for _, incoming := range c.server.active.find(u.allNames(), calledInGroup) {
		if slices.Equal(incoming.callers, c.callers) {
			return incoming.received
		}
	}
	return nil
}
