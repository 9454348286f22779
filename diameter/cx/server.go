package cx

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile/identity"
)

// NewService returns the HSS side of Cx, for the Services of a diameter.Config. offer is its Offer.
func NewService(hss HSS, offer func(diameter.Link) error, log zerolog.Logger) diameter.Service {
	return diameter.Service{Application: Application, Offer: offer, Handlers: map[uint32]diameter.Handler{
		uar: handler(&log, uarOf, hss.Authorize),
		mar: handler(&log, marOf, hss.Authenticate),
		sar: handler(&log, sarOf, hss.Assign),
		lir: handler(&log, lirOf, hss.Locate),
	}}
}

type answer interface {
	avps() (diameter.Result, content)
}

// handler is the one place where a request becomes a call, and its outcome an answer.
func handler[R any, A answer](
	log *zerolog.Logger, read func(diameter.AVPs) (R, *diameter.Error), perform func(context.Context, Origin, R) (A, error),
) diameter.Handler {
	return func(ctx context.Context, r *diameter.Request) {
		echo := content(Echo(r))
		request, fault := read(r.AVPs)
		if fault = cmp.Or(tgpp.CheckFeatures(noFeatures, r.AVPs), fault); fault != nil {
			r.Refuse(fault, echo...)
			return
		}
		a, err := perform(ctx, Origin{
			Host: r.Host, Realm: r.Realm, Link: r.Link, Route: readAll(r.AVPs, routeRecord, hostOf),
			EndToEnd: r.Header.EndToEndID, SessionID: r.SessionID,
		}, request)
		result, avps := a.avps()
		switch e, refused := errors.AsType[*Error](err); {
		case err == nil:
			r.AnswerWith(cmp.Or(result, diameter.Success), echo.add(avps...)...)
		case refused:
			if r.Header.CommandCode == rtr { // which lists the emergency registrations that it has kept
				echo = avps
			}
			refusal := e.refusal()
			refusal.Failed = failedOf(r, e.Result)
			r.Refuse(refusal, echo.text(serverName, e.ServerName).text(wildcardedPublicIdentity, string(e.Wildcard))...)
		case errors.Is(err, ErrNoAnswer):
			r.Ignore()
		default:
			tgpp.Fail(r, log, "Cx", err, echo...)
		}
	}
}

// Echo returns the AVPs of a request that its answer repeats unchanged: the identities of a MAR.
// Without them, Kamailio reports any refusal as a missing private identity.
func Echo(r *diameter.Request) diameter.AVPs {
	if r.Header.CommandCode != mar {
		return nil
	}
	return diameter.AVPs{userName.New(r.AVPs.First(userName).Data), publicIdentity.New(r.AVPs.First(publicIdentity).Data)}
}

// failedOf returns the Failed-AVP for the two refusals of TS 29.228 §6.1.2.1 that need one.
func failedOf(r *diameter.Request, result diameter.Result) *diam.AVP {
	publics := slices.Collect(r.AVPs.All(publicIdentity))
	switch {
	case result == diameter.MissingAVP && r.AVPs.First(userName) == nil:
		return userName.Specimen()
	case result == diameter.MissingAVP && len(publics) == 0:
		return publicIdentity.Specimen()
	case result == diameter.AVPOccursTooManyTimes && len(publics) > 1:
		return publics[1]
	}
	return nil
}

// features is a Feature-List of Cx (TS 29.229 §7.1.1).
type features uint32

const noFeatures features = 0

func (f features) String() string {
	return tgpp.FeatureNames(uint32(f), "SiFC", "AliasInd", "IMSRestorationInd", "P-CSCF-Restoration-mechanism")
}

// Pusher sends an HSS's requests to peer, which is the S-CSCF itself or its relay, and waits for their
// answers. It fails with an *Error if the answer is no success, and with diameter.ErrNoRoute if there is no
// healthy link that has Cx. Any other error, such as the context's or diameter.ErrLinkLost, leaves the outcome unknown.
type Pusher interface {
	Connected(peer identity.Host) bool
	// Terminate returns the RTA beside an *Error too.
	Terminate(ctx context.Context, peer identity.Host, request RTR) (RTA, error)
	PushProfile(ctx context.Context, peer identity.Host, request PPR) error
}

// NewPusher returns the Pusher of a node.
func NewPusher(node *diameter.Node) Pusher { return pusher{node} }

type pusher struct{ node *diameter.Node }

func (p pusher) Connected(peer identity.Host) bool { return p.node.Connected(peer, Application) }

func (p pusher) Terminate(ctx context.Context, peer identity.Host, request RTR) (RTA, error) {
	answer, err := p.exchange(ctx, peer, rtr, request.avps())
	return outcome(answer, err, rtaOf)
}

func (p pusher) PushProfile(ctx context.Context, peer identity.Host, request PPR) error {
	answer, err := p.exchange(ctx, peer, ppr, request.avps())
	_, err = outcome(answer, err, diameter.ResultOf)
	return err
}

func (p pusher) exchange(ctx context.Context, peer identity.Host, command uint32, avps content) (diameter.Answer, error) {
	wait, err := p.node.Send(ctx, peer, Application, command, avps...)
	if err != nil {
		return diameter.Answer{}, err
	}
	return wait(ctx)
}
