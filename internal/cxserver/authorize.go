package cxserver

import (
	"context"
	"fmt"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Authorize answers a UAR (TS 29.228 §6.1.1.1). It writes only if the REGISTER comes from somewhere new.
func (srv *Server) Authorize(ctx context.Context, o cx.Origin, request cx.UAR) (answer cx.UAA, _ error) {
	var news *registration.Record
	err := srv.view(ctx, o, request.Public, func(r storage.Reader) (err error) {
		answer, news, err = srv.userStatus(r, request)
		return err
	})
	if err != nil || news == nil {
		return answer, err
	}
	err = srv.update(ctx, o, request.Public, func(t *change.Tx) (err error) {
		if answer, news, err = srv.userStatus(t, request); err == nil && news != nil {
			_, err = news.Save(t)
		}
		return err
	})
	return answer, err
}

// userStatus also returns the registration, if that has to be stored.
func (srv *Server) userStatus(r storage.Reader, request cx.UAR) (answer cx.UAA, news *registration.Record, _ error) {
	set, err := findUser(r, request.Private, request.Public)
	if err != nil {
		return answer, nil, err
	}
	if !request.Emergency && registration.Registrability(set) == screen.WhollyBarred { // step 4
		return answer, nil, refuse(diameter.AuthorizationRejected, "%s is barred, as is every identity that would register with it", set.Named)
	}
	record, err := registration.Load(r, set.Subscriber, srv.Now())
	if err != nil {
		return answer, nil, err
	}
	if request.Type == cx.AuthorizeDeregistration {
		if record.State(set) == shprofile.NotRegistered && !record.IsChallenged(set) {
			return answer, nil, refuse(cx.IdentityNotRegistered, "%s is not registered", set.Named)
		}
		return cx.UAA{ServerName: record.ServerName()}, nil, nil
	}
	claim := storage.Claim{
		Private: set.Private, RoamingIn: screen.RoamingIn(request.VisitedNetwork, set.Subscriber, set.Network), Emergency: request.Emergency,
	}
	if claim.RoamingIn != set.Subscriber.Context.RoamingIn {
		claim.Network = fmt.Sprintf("%.100q", request.VisitedNetwork)
	}
	if !request.Emergency && !registration.MayRoam(set.Subscriber, set.Network, claim.RoamingIn) { // step 5
		return answer, nil, refuse(cx.RoamingNotAllowed, "%s is barred from registering in %.100q", set.Named, request.VisitedNetwork)
	}
	if record.Propose(claim) {
		news = record
	}
	switch name := record.ServerName(); { // step 6
	case request.Type == cx.AuthorizeWithCapabilities:
	case name == "":
		answer.Result = cx.FirstRegistration
	default:
		answer = cx.UAA{Result: cx.SubsequentRegistration, ServerName: name}
	}
	return answer, news, nil
}
