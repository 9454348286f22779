package ut

import (
	"cmp"
	"errors"
	"net/http"

	"example.com/shush/internal/hss"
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
	text, err := x.HSS.DialOnUt(x.r.Context(), hss.UtRequest{Caller: x.caller, XUI: x.caller[0]}, string(x.body))
	_, refused := errors.AsType[barring.MAPError](err)
	switch {
	case err == nil:
		x.say(http.StatusOK, text)
	case hss.CauseOf(err) == hss.Invalid:
		x.say(http.StatusBadRequest, err.Error())
	case refused && !errors.Is(err, barring.ErrOperatorBarred):
		x.say(http.StatusConflict, cmp.Or(text, err.Error()))
	default:
		return err
	}
	return nil
}
