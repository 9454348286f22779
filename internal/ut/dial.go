package ut

import (
	"errors"
	"net/http"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile/barring"
)

// dial carries out a service code that an AS hands on, since the barring password does
// not leave the HSS. The answer is words for the subscriber.
func (x *exchange) dial() (err error) {
	if x.trusted() {
		if x.caller, err = x.identities(assertedIdentity); err != nil {
			return err
		}
	}
	switch {
	case x.caller == nil:
		return xcap.Errorf(http.StatusForbidden, "codes are taken only with %s, from an address that --ut-trust names", assertedIdentity)
	case x.r.Method != http.MethodPost:
		return x.allowOnly(http.MethodPost)
	}
	if err := x.readBody(); err != nil {
		return err
	}
	u := Request{Caller: x.caller, XUI: x.caller[0]}
	who, err := x.documents.who(x.r.Context(), u)
	if err != nil {
		return err
	}
	dialled, err := x.HSS.Provision.Dial(x.r.Context(), u.Order(), who, string(x.body))
	switch {
	case refusal.CauseOf(err) == refusal.Invalid:
		x.say(http.StatusBadRequest, err.Error())
	case err != nil:
		return err
	case errors.Is(dialled.Refusal, barring.ErrOperatorBarred):
		x.say(http.StatusForbidden, dialled.Text)
	case dialled.Refusal != nil:
		x.say(http.StatusConflict, dialled.Text)
	default:
		x.say(http.StatusOK, dialled.Text)
	}
	return nil
}
