package cxserver

import (
	"context"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Locate answers an LIR (TS 29.228 §6.1.4.1).
func (srv *Server) Locate(ctx context.Context, o cx.Origin, request cx.LIR) (answer cx.LIA, _ error) {
	err := srv.view(ctx, o, request.Public, func(r storage.Reader) error {
		set, err := findSet(r, request.Public)
		if err != nil {
			return err
		}
		if err := checkActive(set); err != nil {
			return err
		}
		record, err := registration.Load(r, set.Subscriber, srv.Now())
		if err != nil {
			return err
		}
		answer = cx.LIA{ServerName: record.ServerName(), Wildcard: wildcardOf(set)}
		state := record.State(set)
		// A PSI's server that no SAR has assigned is the AS that hosts it.
		switch host := aliasSetOf(set).ServerOfPSI(); {
		case host != "" && state == shprofile.NotRegistered && !request.Originating:
			answer.ServerName, answer.DirectRouting = host, true
		case state == shprofile.Registered || state == shprofile.RegisteredUnregServices:
		case !request.Originating && !set.ServesUnregistered():
			return refuse(cx.IdentityNotRegistered, "%s is not registered, and has no services for that state", set.Named)
		case answer.ServerName == "":
			answer.Result = cx.UnregisteredService
		}
		return nil
	})
	return answer, err
}
