package as

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/media"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
)

func refusal(status int, format string, args ...any) *b2bua.Reply {
	return &b2bua.Reply{Status: status, Text: fmt.Sprintf(format, args...)}
}

// refuse turns a verdict into a response, with any recording, or diverts the call and returns nil.
func (c *call) refuse(u *served) *b2bua.Reply {
	reply, entry := replyTo(u.verdict), c.log(u).Str("decided_by", string(u.verdict.DecidedBy))
	instead, fallback := c.diversionsFor(u)
	if recording := c.recordingFor(u); recording != "" && instead == nil {
		err := c.play(reply, c.server.cache.Sound(recording))
		entry.Str("recording", recording.File()).AnErr("not_played", err)
		if err == nil || errors.Is(err, media.ErrLimit) { // another server would flood the same address
			fallback = nil
		}
	}
	c.divertedTo = cmp.Or(instead, fallback)
	if c.divertedTo != nil {
		c.setGroup(nil)
		entry.Stringer("to", c.divertedTo).Msg("diverted")
		return nil
	}
	entry.Int("status", reply.Status).Msg("refused")
	return reply
}

// replyTo does not say why, since the other party has no business knowing of a debt or a block list.
func replyTo(v screen.Verdict) *b2bua.Reply {
	reply := &b2bua.Reply{Status: v.SIPStatus}
	if v.Q850Cause != 0 {
		reply.Headers = []sip.Header{sip.NewHeader("Reason", fmt.Sprintf("Q.850;cause=%d", v.Q850Cause))}
	}
	return reply
}

// diversionsFor applies the options of TS 24.315 §5.1.2 and TS 24.611 §4.5.2. A place where the caller can pay or
// leave a message comes instead of a recording, and the operator's general ones take the calls that hear none.
func (c *call) diversionsFor(u *served) (instead, fallback *sip.Uri) {
	config, v := &c.server.config, u.verdict
	switch {
	case !c.Initial.IsInvite(), v.DecidedBy == screen.StageCUG, v.Unreadable != nil, u.request().Party.Form == screen.ServiceCode:
		return nil, nil
	case v.DecidedBy == screen.StageODB && u.side() == b2bua.Caller:
		if target := c.redirectFor(u); target != nil {
			c.watchRedirected(u)
			return target, nil
		}
		return nil, cmp.Or(config.BarredDestination, config.Announcement)
	case v.SIPStatus == barring.StatusAnonymityDisallowed && config.Voicemail != nil:
		return mailbox(config.Voicemail, u.name()), nil
	}
	return nil, config.Announcement
}

// redirectFor returns where the reasons of the user's bars send the call, or nil. Where the caller may
// have written whose call it is, another user's bars could refuse it outright.
func (c *call) redirectFor(u *served) *sip.Uri {
	if u.verdict.Redirect == "" || c.ambiguous || u.preferred {
		return nil
	}
	uri := new(sip.Uri)
	err := sip.ParseUri(u.verdict.Redirect, uri)
	if err == nil {
		err = c.server.config.checkTarget(uri)
	}
	if err != nil {
		c.server.config.Log.Warn().Err(err).Str("to", u.verdict.Redirect).Msg("a reason's redirect cannot be followed")
		return nil
	}
	return uri
}

// mailbox names the user whose voicemail is meant, as RFC 4458 does.
func mailbox(voicemail *sip.Uri, user string) *sip.Uri {
	var target []byte
	for _, b := range []byte(user) {
		if b == '+' || b == '-' || b == '.' || '0' <= b && b <= ':' || 'a' <= b|0x20 && b|0x20 <= 'z' {
			target = append(target, b)
		} else {
			target = fmt.Appendf(target, "%%%02X", b)
		}
	}
	uri := voicemail.Clone()
	uri.UriParams.Add("target", string(target))
	uri.UriParams.Add("cause", "302")
	return uri
}
