package cxserver

import (
	"context"
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// The types of a SAR that may name several identities or none (TS 29.228 table 6.1.2.1), and those that only a user causes.
var (
	keepingProfile  = []cx.AssignmentType{cx.TimeoutDeregistrationStoreServerName, cx.UserDeregistrationStoreServerName}
	deregistrations = append([]cx.AssignmentType{
		cx.TimeoutDeregistration, cx.UserDeregistration, cx.AdministrativeDeregistration, cx.DeregistrationTooMuchData,
	}, keepingProfile...)
	byUser = []cx.AssignmentType{
		cx.Registration, cx.ReRegistration, cx.UserDeregistration, cx.UserDeregistrationStoreServerName,
		cx.AuthenticationFailure, cx.AuthenticationTimeout,
	}
)

// Assign answers a SAR (TS 29.228 §6.1.2.1).
func (srv *Server) Assign(ctx context.Context, o cx.Origin, request cx.SAR) (answer cx.SAA, _ error) {
	var first identity.Public
	if len(request.Public) > 0 {
		first = request.Public[0]
	}
	err := srv.update(ctx, o, first, func(t *change.Tx) error {
		sets, err := assignedSets(&remembering{Reader: t}, request)
		if err != nil {
			return err
		}
		server, err := serverOf(o, request.ServerName)
		if err != nil {
			return err
		}
		record, err := registration.Load(t, sets[0].Subscriber, t.Now)
		if err != nil {
			return err
		}
		if answer, err = assign(record, sets, server, request); err == nil && request.Type != cx.NoAssignment {
			_, err = record.Save(t)
		}
		return err
	})
	if err != nil {
		return cx.SAA{}, err
	}
	return answer, nil
}

// assignedSets is steps 1 to 4. It returns at least one set, and all are one subscriber's.
func assignedSets(r storage.Reader, request cx.SAR) (sets []ims.Set, _ error) {
	var named ims.Set
	for _, id := range request.Public {
		set, err := findSet(r, id)
		if err != nil {
			return nil, err
		}
		set.Private = request.Private
		sets, named = append(sets, set), set
	}
	owner := named.Subscriber
	// An S-CSCF repeats the private identity that a profile gave it, which for a subscriber who has none is made up.
	if request.Private != "" && (len(sets) == 0 || slices.Contains(byUser, request.Type) || !isMadeUp(named)) {
		var err error
		if owner, err = findOwner(r, request.Private, named); err != nil {
			return nil, err
		}
	}
	for _, set := range sets {
		if set.Subscriber.ID != owner.ID {
			return nil, refuse(cx.IdentitiesDontMatch, "%s does not belong to the same subscriber as the other identities", set.Named)
		}
	}
	switch deregisters := slices.Contains(deregistrations, request.Type); {
	case len(sets) > 1 && !deregisters:
		return nil, refuse(diameter.AVPOccursTooManyTimes, "a SAR of the type %s takes one Public-Identity", request.Type)
	case owner == nil || len(sets) == 0 && !deregisters:
		return nil, refuse(diameter.MissingAVP, "a SAR of the type %s needs a Public-Identity", request.Type)
	case len(sets) == 0:
		network, err := change.NetworkOf(r)
		return ims.Sets(owner, network), err
	}
	for _, set := range sets {
		if typeOf(set) != shprofile.PublicUserIdentity && slices.Contains(byUser, request.Type) {
			return nil, refuse(cx.InAssignmentType, "%s is a PSI or one of a range, so no SAR about it has the type %s", set.Named, request.Type)
		}
		if err := checkActive(set); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

func isMadeUp(set ims.Set) bool {
	named := set.Private
	set.Private = ""
	return set.PrivateID() == named
}

// assign is step 5. It sends the profile even if the S-CSCF has it (§6.6), since Kamailio takes no PPR.
func assign(record *registration.Record, sets []ims.Set, server storage.SCSCF, request cx.SAR) (answer cx.SAA, _ error) {
	set := sets[0]
	if request.Type == cx.NoAssignment && (record.ServerName() == "" || record.IsOtherServer(server.Name)) {
		return answer, refuse(diameter.UnableToComply, "%s is not assigned to %s", set.Named, server.Name)
	}
	if record.IsOtherServer(server.Name) { // §8.1.2
		refusal := refuse(cx.IdentityAlreadyRegistered, "%s serves that subscriber", record.ServerName())
		refusal.ServerName = record.ServerName()
		return answer, refusal
	}
	switch request.Type {
	case cx.NoAssignment:
		answer.UserData = set.Subscription()
	case cx.Registration, cx.ReRegistration:
		if set.Private == "" {
			return answer, refuse(diameter.MissingAVP, "a SAR of the type %s needs a User-Name", request.Type)
		}
		from, allowed := record.Origin(set)
		if !allowed { // the bar has come since the UAR
			return answer, refuse(cx.RoamingNotAllowed, "%s is barred from registering where it is", set.Named)
		}
		answer.UserData = record.Register(set, server, from)
	case cx.UnregisteredUser:
		if wildcard := wildcardOf(set); wildcard != "" && request.Wildcard == "" && record.State(set) == shprofile.Registered {
			refusal := refuse(cx.InAssignmentType, "%s is one of the range %s, which is registered", set.Named, wildcard)
			refusal.Wildcard = wildcard
			return answer, refusal
		}
		record.Deregister(registration.KeyOf(set), "", true)
		answer.UserData = record.Serve(set, server)
	case cx.AuthenticationFailure, cx.AuthenticationTimeout:
		record.EndChallenge(set)
		return cx.SAA{Private: request.Private}, nil
	default:
		return cx.SAA{Private: request.Private}, deregister(record, sets, request)
	}
	answer.Private, answer.Wildcard = set.PrivateID(), wildcardOf(set)
	answer.Charging = chargingOf(set)
	if listed := set.Subscriber.PrivateIdentities; len(listed) > 1 {
		answer.Associated = listed
	}
	return answer, nil
}

func deregister(record *registration.Record, sets []ims.Set, request cx.SAR) error {
	keepProfile := slices.Contains(keepingProfile, request.Type)
	for _, set := range sets {
		key := registration.KeyOf(set)
		if held := record.Set(key); request.Private == "" && held != nil && len(held.Devices) > 1 {
			return refuse(diameter.MissingAVP, "several private identities have registered %s, so the SAR needs a User-Name", set.Named)
		}
		record.Deregister(key, request.Private, keepProfile)
		if key.Service == "" {
			set.Private = request.Private
			record.EndChallenge(set)
			record.ClearByHand()
		}
	}
	return nil
}

func chargingOf(set ims.Set) cx.Charging {
	var c cx.Charging
	for _, v := range aliasSetOf(set).Values.Of("ChargingInformation") {
		c = cx.Charging{
			PrimaryEvent: v.Text("PrimaryEventChargingFunctionName"), SecondaryEvent: v.Text("SecondaryEventChargingFunctionName"),
			PrimaryCollection:   v.Text("PrimaryChargingCollectionFunctionName"),
			SecondaryCollection: v.Text("SecondaryChargingCollectionFunctionName"),
		}
	}
	return c
}
