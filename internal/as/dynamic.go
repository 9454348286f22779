package as

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// This file is dynamic incoming barring (TS 24.611 §4.5.2.6.1).

// callerBar returns a bar of the call's caller, without its times. Its Caller is empty
// if the network does not say who that is.
func (c *call) callerBar(u *served) shprofile.DynamicBar {
	bar := shprofile.DynamicBar{Restricted: c.restricted}
	bar.From, _ = identity.ParsePublic(c.Initial.From().Address.String())
	if party := u.request().Party; party.Form == screen.International {
		bar.Caller = identity.Number(party.Number).URI()
	} else {
		bar.Caller, _ = identity.ParsePublic(party.URI)
	}
	return bar
}

// noteCaller remembers whom a code would bar, even if that is nobody.
func (c *call) noteCaller(u *served) {
	if u.known && !c.server.config.NoDynamicBarring {
		var bar shprofile.DynamicBar
		if !c.ambiguous && !c.emergency {
			bar = c.callerBar(u)
		}
		bar.Start = time.Now()
		c.server.lastCallers.put(u.names, bar)
		if u.named != nil {
			c.server.lastCallers.put(ownSpellings(u.profile, c.callee), bar)
		}
	}
}

// barCallerIfAsked acts on a 603 or a BYE from the callee with a Reason of 603 (§4.4.1),
// if the network opts for that: softphones send the same for Do Not Disturb.
// The bar is stored before the caller hears anything, so that a redial meets it. The
// text of the Reason is the bar's reason, and Retry-After its length.
func (c *call) barCallerIfAsked(m message.Message) {
	u, reasons := c.user(b2bua.Callee), message.List(m, "Reason")
	i := slices.IndexFunc(reasons, func(reason string) bool {
		cause, _ := message.Param(reason, "cause")
		return message.Token(reason) == "sip" && cause == "603"
	})
	offered := c.server.cache.Network().DynamicBarOnDecline && !c.server.config.NoDynamicBarring
	if i < 0 || !offered || u == nil || !u.known || c.divertedTo != nil || c.emergency || !c.Initial.IsInvite() {
		return
	}
	bar := c.callerBar(u)
	if text, _ := message.Param(reasons[i], "text"); !strings.EqualFold(text, "Decline") && !strings.EqualFold(text, "Declined") {
		bar.Reason = text
	}
	var seconds uint32
	_, _ = fmt.Sscanf(message.Get(m, "Retry-After"), "%d", &seconds) // without it, for good
	// Neither is for the caller's eyes.
	message.Set(m, "Reason", slices.Delete(reasons, i, i+1)...)
	message.Set(m, "Retry-After")
	if c.ambiguous {
		c.log(u).Msg("caller not barred, since the request named several users")
		return
	}
	if _, err := c.server.barCaller(u, bar, time.Duration(seconds)*time.Second); err != nil {
		c.log(u).Err(err).Msg("caller not barred")
		return
	}
	c.log(u).Msg("caller barred")
}

// declined is an error in words for the user, which name no caller.
type declined struct{ error }

// barCaller stores a bar from now, for a time or, given 0, for as long as the network allows.
func (s *Server) barCaller(u *served, bar shprofile.DynamicBar, length time.Duration) (stored shprofile.DynamicBar, _ error) {
	const maxReason = 100
	if bar.Caller == "" {
		return stored, declined{errors.New("the network does not know who called")}
	}
	reason := []rune(message.Unquote(message.Quote(bar.Reason)))
	bar.Start, bar.Reason = time.Now(), string(reason[:min(len(reason), maxReason)])
	if length > 0 {
		bar.End = bar.Start.Add(length)
	}
	err := s.editDynamicBars(u, func(d shprofile.DynamicBarring) (shprofile.DynamicBarring, error) {
		d, err := d.Add(bar, s.cache.Network().DynamicBarLifetime)
		if err == nil {
			stored = d.ForServedUser()[len(d.Bars)-1]
		}
		return d, err
	})
	return stored, err
}

func (s *Server) editDynamicBars(u *served, edit func(shprofile.DynamicBarring) (shprofile.DynamicBarring, error)) error {
	if !u.current().Judge(screen.Request{Kind: screen.Management}).Allowed {
		return declined{errors.New("the operator bars the management of services")}
	}
	if it, err := u.holds[0].Read(shprofile.MMTelServices); err == nil && it.Exists() {
		if rules, err := barring.Parse(it.Document()); err == nil && !rules.Authorized(barring.Incoming) {
			return declined{errors.New("incoming barring is not part of this subscription")}
		}
	}
	return u.holds[0].Update(shprofile.DynamicBarringItem, func(it shprofile.Item) ([]byte, error) {
		d, err := dynamicBarsIn(it)
		if err != nil {
			return nil, err
		}
		if d, err = edit(d); err != nil {
			return nil, declined{err}
		}
		return d.Document(), nil
	})
}

func dynamicBarsIn(it shprofile.Item) (d shprofile.DynamicBarring, err error) {
	if it.Exists() {
		d, err = shprofile.ParseDynamicBarring(it.Document())
	}
	return d.Prune(time.Now()), err
}

// dynamicCode is one of *60#, *60*DAYS#, *#60#, #60# and #60*ENTRY#.
type dynamicCode struct {
	prefix string
	number int // -1 if there is none
}

var dynamicCodeForm = regexp.MustCompile(`^(\*|#|\*#)(\d+)(?:\*(\d{1,4}))?#$`)

func (s *Server) parseDynamicCode(keys string) (dynamicCode, bool) {
	m := dynamicCodeForm.FindStringSubmatch(keys)
	if m == nil || m[2] != s.config.DynamicBarCode || s.config.NoDynamicBarring {
		return dynamicCode{}, false
	}
	number, _ := strconv.Atoi(cmp.Or(m[3], "-1"))
	return dynamicCode{m[1], number}, true
}

func (c *call) dialDynamic(u *served, code dynamicCode) *b2bua.Reply {
	words, err := c.carryOutDynamic(u, code)
	if _, forUser := errors.AsType[declined](err); forUser {
		return refusal(sip.StatusForbidden, "%v", err)
	}
	if err != nil {
		c.log(u).Err(err).Msg("dynamic barring not changed")
		return refusal(sip.StatusInternalServerError, tryLater)
	}
	return &b2bua.Reply{Status: sip.StatusOK, Text: words}
}

func (c *call) carryOutDynamic(u *served, code dynamicCode) (words string, _ error) {
	s := c.server
	switch {
	case code.prefix == "*#":
		it, err := u.holds[0].Read(shprofile.DynamicBarringItem)
		if err != nil {
			return "", err
		}
		d, err := dynamicBarsIn(it)
		return listBars(d.ForServedUser()), err
	case code.prefix == "#" && code.number < 0:
		return "no caller is barred", s.editDynamicBars(u, func(shprofile.DynamicBarring) (shprofile.DynamicBarring, error) {
			return shprofile.DynamicBarring{}, nil
		})
	case code.prefix == "#":
		return fmt.Sprintf("entry %d is no longer barred", code.number), s.editDynamicBars(u,
			func(d shprofile.DynamicBarring) (shprofile.DynamicBarring, error) {
				return d.RemoveAt(code.number - 1)
			})
	case code.number == 0:
		return "", declined{errors.New("a bar lasts at least one day")}
	}
	// The user may have been called under another of its names.
	aliases, err := u.holds[0].Aliases()
	if err != nil {
		c.log(u).Err(err).Msg(
			"the user's aliases are unknown, so a call to one of them does not count as the last; let this AS pull Data-Reference 10")
	}
	callers := s.lastCallers.get(slices.Concat(u.names, ownSpellings(u.profile, c.callers...), aliases))
	if callers == nil {
		return "", declined{errors.New("there has been no call whose caller could be barred")}
	}
	bar := slices.MaxFunc(callers, func(a, b shprofile.DynamicBar) int { return a.Start.Compare(b.Start) })
	bar.Reason = message.Get(c.Initial, "Subject")
	stored, err := s.barCaller(u, bar, time.Duration(max(code.number, 0))*24*time.Hour)
	return "barred: " + describeBar(stored), err
}

func listBars(bars []shprofile.DynamicBar) string {
	const shown = 10 // the newest, to fit a header
	var entries []string
	if len(bars) > shown {
		entries = append(entries, fmt.Sprintf("%d earlier entries", len(bars)-shown))
	}
	for i := max(0, len(bars)-shown); i < len(bars); i++ {
		entries = append(entries, fmt.Sprintf("%d: %s", i+1, describeBar(bars[i])))
	}
	return cmp.Or(strings.Join(entries, "; "), "no caller is barred")
}

// describeBar takes a bar from ForServedUser.
func describeBar(bar shprofile.DynamicBar) string {
	text := string(bar.Caller)
	if bar.Restricted {
		text = "an anonymous caller"
	}
	if !bar.End.IsZero() {
		text += " until " + bar.End.Format(time.DateOnly)
	}
	if bar.Reason != "" {
		text += " (" + bar.Reason + ")"
	}
	return text
}
