package as

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/media"
	"example.com/shush/shprofile/barring/mmi"
	"example.com/shush/shprofile/screen"
)

const (
	utTimeout  = 5 * time.Second
	maxUtWords = 1024
)

// newUtClient goes to the listener itself and nowhere else, since it carries passwords.
func newUtClient(authorities *x509.CertPool) *http.Client {
	return &http.Client{
		Transport: &http.Transport{IdleConnTimeout: time.Minute, TLSClientConfig: &tls.Config{RootCAs: authorities}}, Timeout: utTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// dialledKeys returns the user part of a Request-URI as it was dialled (TS 24.238 §4.2).
func dialledKeys(uri sip.Uri) string {
	keys, _, _ := strings.Cut(uri.User+uri.Raw(), ";")
	if decoded, err := url.PathUnescape(keys); err == nil {
		return decoded
	}
	return keys
}

// dial carries out a code that configures barring. For anything else it returns nil.
// Only service-management refuses a code: one who may not call may still lift that.
func (c *call) dial(ctx context.Context, u *served) *b2bua.Reply {
	s, keys := c.server, dialledKeys(c.Initial.Recipient)
	dynamic, isDynamic := s.parseDynamicCode(keys)
	_, err := mmi.ParseCode(keys, s.cache.Network().ACRCode)
	// A number behind a prefix, such as *33#0301234, is a call and is judged as one.
	if party, _ := c.readCallee(u.profile); !isDynamic &&
		(errors.Is(err, mmi.ErrNotACode) || err != nil && party.Form == screen.International) {
		return nil
	}
	var reply *b2bua.Reply
	for _, caller := range c.on(b2bua.Caller) {
		if v := caller.profile.Judge(screen.Request{Kind: screen.Management}); !v.Allowed { // TS 24.315 §7.1.3
			s.metrics.Judged(v)
			reply = replyTo(v)
		}
	}
	switch {
	case reply != nil:
	case c.ambiguous:
		reply = refusal(sip.StatusForbidden, "the request names several users, so it is not clear whose barring is meant")
	case !u.known && u.failure != nil:
		reply = refusal(sip.StatusServiceUnavailable, tryLater)
	case !u.known:
		reply = refusal(sip.StatusNotFound, "barring is not part of this subscription")
	case isDynamic:
		reply = c.dialDynamic(u, dynamic)
	case s.config.Ut == nil:
		reply = refusal(sip.StatusForbidden, "barring cannot be configured by code in this network")
	default:
		reply = s.askUt(ctx, u, keys)
	}
	tone := media.RefusedTone
	if reply.Status == sip.StatusOK {
		tone = media.DoneTone
	}
	err = c.play(reply, tone)
	c.log(u).Int("status", reply.Status).AnErr("not_played", err).Msg("service code")
	return reply
}

const tryLater = "barring cannot be configured at the moment; try again later"

var utStatuses = map[int]int{
	http.StatusOK: sip.StatusOK, http.StatusBadRequest: sip.StatusBadRequest, http.StatusNotFound: sip.StatusNotFound,
	http.StatusForbidden: sip.StatusGlobalDecline, http.StatusConflict: sip.StatusForbidden,
}

// askUt hands a code to the HSS, which alone has the password, as a trusted proxy.
func (s *Server) askUt(ctx context.Context, u *served, code string) *b2bua.Reply {
	status, words, err := s.postCode(ctx, u.name(), code)
	if err != nil || utStatuses[status] == 0 {
		s.config.Log.Warn().Err(err).Int("http_status", status).Str("ut", s.config.Ut.Redacted()).Msg("Ut did not take a dialled code")
		return refusal(sip.StatusInternalServerError, tryLater)
	}
	return refusal(utStatuses[status], "%s", words)
}

func (s *Server) postCode(ctx context.Context, user, code string) (status int, words []byte, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.config.Ut.JoinPath("shush", "dial").String(), strings.NewReader(code))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "text/plain")
	request.Header.Set("X-3GPP-Asserted-Identity", `"`+user+`"`)
	response, err := s.ut.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	words, err = io.ReadAll(io.LimitReader(response.Body, maxUtWords))
	return response.StatusCode, words, err
}
