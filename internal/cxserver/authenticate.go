package cxserver

import (
	"context"
	"slices"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile/auth"
)

// maxVectors bounds an answer, and how far one request moves the sequence number.
const maxVectors = 5

// Authenticate answers a MAR (TS 29.228 §6.3.1). The sequence numbers are on disk before their vectors leave.
func (srv *Server) Authenticate(ctx context.Context, o cx.Origin, request cx.MAR) (answer cx.MAA, _ error) {
	err := srv.update(ctx, o, request.Public, func(t *change.Tx) error {
		set, err := findUser(t, request.Private, request.Public)
		if err != nil {
			return err
		}
		server, err := serverOf(o, request.ServerName)
		if err != nil {
			return err
		}
		secrets, err := t.Secrets(set.Subscriber.ID)
		if err != nil {
			return err
		}
		record, err := registration.Load(t, set.Subscriber, t.Now)
		if err != nil {
			return err
		}
		if answer.Items, err = authItems(request, secrets.Secrets, record); err != nil {
			return err
		}
		record.Challenge(set, server)
		_, err = record.Save(t)
		return err
	})
	if err != nil {
		return cx.MAA{}, err
	}
	return answer, nil
}

// authItems is step 4. It departs from it twice for Kamailio, which obeys the scheme of the answer. Digest-MD5 is answered with
// SIP Digest, so that no password is sent. Unknown selects AKA too, since that is how a resynchronisation arrives.
func authItems(request cx.MAR, secrets auth.Secrets, record *registration.Record) ([]cx.AuthItem, error) {
	asked := func(schemes ...cx.Scheme) bool {
		return slices.ContainsFunc(schemes, func(s cx.Scheme) bool { return strings.EqualFold(string(s), string(request.Scheme)) })
	}
	digest, hasPassword := secrets.Digest(request.Private)
	hasCard, resynchronise := !secrets.Card.IsZero(), len(request.AUTS) > 0
	switch {
	case !asked(cx.AKA, cx.AKAv2, cx.SIPDigest, cx.DigestMD5, cx.UnknownScheme):
		return nil, refuse(cx.AuthSchemeNotSupported, "the scheme %.80q is not served; use %s or %s", request.Scheme, cx.AKA, cx.SIPDigest)
	case hasCard && (resynchronise || asked(cx.AKA, cx.AKAv2) || asked(cx.UnknownScheme) && !hasPassword):
		return vectors(request, secrets.Card, record)
	case resynchronise || asked(cx.AKA, cx.AKAv2):
		return nil, refuse(cx.AuthSchemeNotSupported, "%s has no AKA keys; the operator can set them with `shush auth aka`", request.Private)
	case !hasPassword:
		return nil, refuse(cx.AuthSchemeNotSupported, "%s has no password; the operator can set one with `shush auth password`", request.Private)
	}
	return []cx.AuthItem{{Scheme: cx.SIPDigest, Realm: digest.Realm, HA1: cx.Secret(digest.HA1.Reveal())}}, nil
}

func vectors(request cx.MAR, card auth.Card, record *registration.Record) (items []cx.AuthItem, err error) {
	if len(request.AUTS) > 0 {
		if record.IsOtherServer(request.ServerName) { // §8.1
			return nil, refuse(diameter.UnableToComply, "the challenge that failed was not this S-CSCF's, but that of %s", record.ServerName())
		}
		if record.SQN, err = card.Resynchronise(record.SQN, slices.Concat([]byte(request.RAND), []byte(request.AUTS))); err != nil {
			return nil, refuse(diameter.UnableToComply, "%v", err)
		}
	}
	scheme := cx.AKA
	if strings.EqualFold(string(request.Scheme), string(cx.AKAv2)) {
		scheme = cx.AKAv2
	}
	for range min(max(request.Items, 1), maxVectors) {
		var v auth.Vector
		if v, record.SQN, err = card.Next(record.SQN); err != nil {
			return nil, refuse(diameter.UnableToComply, "no vector can be made for %s: %v", request.Private, err)
		}
		items = append(items, cx.AuthItem{
			Scheme: scheme, RAND: v.RAND, AUTN: v.AUTN, XRES: cx.Secret(v.XRES), CK: cx.Secret(v.CK), IK: cx.Secret(v.IK),
		})
	}
	return items, nil
}
