package ut

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/mmtel"
)

func (x *exchange) answer(status int, mediaType string, body []byte) {
	if body != nil {
		x.w.Header().Set("Content-Type", mediaType)
		x.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	x.status = status
	x.w.WriteHeader(status)
	_, _ = x.w.Write(body) // the client has gone
}

func (x *exchange) say(status int, text string) {
	x.answer(status, "text/plain; charset=utf-8", []byte(text+"\n"))
}

func (x *exchange) refuse(err error) {
	refusal, _ := errors.AsType[*xcap.Error](x.translate(err))
	if refusal.Status == http.StatusConflict && x.target.service != dialling {
		x.answer(refusal.Status, xcap.ErrorType, refusal.Document())
	} else {
		x.say(refusal.Status, refusal.Phrase)
	}
}

// translate maps every error to an *xcap.Error.
func (x *exchange) translate(err error) error {
	_, translated := errors.AsType[*xcap.Error](err)
	switch cause := refusal.CauseOf(err); {
	case translated:
		return err
	case errors.Is(err, context.Canceled):
		return xcap.Errorf(http.StatusServiceUnavailable, "the server is stopping; try again")
	case errors.Is(err, refusal.ErrUnavailable):
		return xcap.Errorf(http.StatusServiceUnavailable, "the server cannot reach its store; try again")
	case cause == 0, errors.Is(err, barring.ErrUnreadable):
		return xcap.Errorf(http.StatusInternalServerError, "the request could not be completed; the server's log has the cause")
	case errors.Is(err, errNotOwner), errors.Is(err, barring.ErrOperatorBarred):
		return xcap.Errorf(http.StatusForbidden, "%v", err)
	case cause == refusal.NotFound:
		return xcap.Errorf(http.StatusNotFound, "%v", err)
	case errors.Is(err, barring.ErrPasswordRequired) && strings.HasPrefix(string(x.target.xui), "tel:"):
		return xcap.Extension(mmtel.SimservsNS, "incorrect-xui-format",
			"the barring password is needed, and a tel URI cannot hold it; use sip:USER:PASSWORD@DOMAIN")
	case errors.Is(err, barring.ErrPasswordRequired):
		return xcap.Extension(mmtel.SimservsNS, "password-required", "the barring password is needed; use sip:USER:PASSWORD@DOMAIN")
	case errors.Is(err, barring.ErrWrongPassword), errors.Is(err, barring.ErrLockedOut):
		return xcap.Extension(mmtel.SimservsNS, "incorrect-password", err.Error())
	case cause == refusal.Invalid:
		return xcap.SchemaViolation.Errorf("%v", err)
	}
	return xcap.ConstraintFailure.Errorf("%v", err)
}

func (x *exchange) allowOnly(methods string) error {
	x.w.Header().Set("Allow", methods)
	return xcap.Errorf(http.StatusMethodNotAllowed, "this resource takes only %s", methods)
}
