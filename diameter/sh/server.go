package sh

import (
	"context"
	"slices"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Server is the HSS side of Sh. Start and stop it through its Node.
type Server struct {
	*diameter.Node
	hss HSS
	log zerolog.Logger
}

// NewServer returns a server for an HSS. It puts Sh before any Services that the config has.
func NewServer(config diameter.Config, hss HSS) *Server {
	s := &Server{hss: hss, log: config.Log}
	service := diameter.Service{Application: application, EveryAnswer: diameter.AVPs{serverAnswer}}
	service.Handlers = map[uint32]diameter.Handler{
		udr: s.handler(shprofile.Pull, s.pull), pur: s.handler(shprofile.Update, s.update), snr: s.handler(shprofile.Subscribe, s.subscribe),
	}
	if fast, ok := hss.(FastHSS); ok {
		service.FastPath = map[uint32]func(*diameter.Scan){udr: func(scan *diameter.Scan) { pullFast(fast, scan) }}
	}
	config.Services = append([]diameter.Service{service}, config.Services...)
	config.Prefer = Reloads // or a tool under the name of such an AS would take the PNRs that keep its cache right
	s.Node = diameter.NewNode(config)
	return s
}

// Connected reports whether a PNR to that adjacent peer would find a link.
func (s *Server) Connected(peer identity.Host) bool { return s.Node.Connected(peer, application) }

// Reloading reports whether that PNR would go to a client that has set ClientConfig.Reloads.
func (s *Server) Reloading(peer identity.Host) bool { return s.Preferred(peer, application) }

// A procedure reads the rest of its request, and returns the call that performs it.
type (
	procedure func(Origin, User, diameter.AVPs) (call, *diameter.Error)
	call      func(context.Context) (answer diameter.AVPs, err error)
)

func (s *Server) handler(operation shprofile.Operation, read procedure) diameter.Handler {
	return func(ctx context.Context, r *diameter.Request) {
		origin := Origin{
			Host:      r.Host,
			Realm:     r.Realm,
			Peer:      r.Link.Host,
			Address:   r.Link.Address.Addr(),
			EndToEnd:  r.Header.EndToEndID,
			SessionID: r.SessionID,
			Features:  featuresOf(r.AVPs) & serverFeatures,
			Reloads:   Reloads(r.Link),
		}
		var perform call
		user, fault := accept(r, serverFeatures)
		if fault == nil {
			perform, fault = read(origin, user, r.AVPs)
		}
		if fault != nil {
			if witness, ok := s.hss.(Witness); ok {
				witness.Refused(origin, operation, Selection{User: user, References: referencesOf(r.AVPs)},
					&Error{Result: fault.Result, Message: fault.Message})
			}
			r.Refuse(fault)
			return
		}
		defer s.hss.Turn(origin, user)()
		content, err := perform(ctx)
		reply(r, &s.log, content, err)
	}
}

// accept makes the checks that all four requests share.
func accept(r *diameter.Request, ours Features) (User, *diameter.Error) {
	if fault := tgpp.CheckFeatures(ours, r.AVPs); fault != nil {
		return User{}, fault
	}
	return userOf(r.AVPs)
}

func (s *Server) pull(origin Origin, user User, avps diameter.AVPs) (call, *diameter.Error) {
	selection, fault := selectionOf(avps, user, shprofile.Pull, origin.Features)
	return func(ctx context.Context) (diameter.AVPs, error) {
		data, err := s.hss.Pull(ctx, origin, PullRequest{selection})
		return dataAVPs(data), err
	}, fault
}

func (s *Server) update(origin Origin, user User, avps diameter.AVPs) (call, *diameter.Error) {
	return func(ctx context.Context) (diameter.AVPs, error) {
		return nil, s.hss.Update(ctx, origin, UpdateRequest{User: user, References: referencesOf(avps), UserData: bytesOf(avps)})
	}, checkRepeats(avps, origin.Features, UpdateEffEnhance, dataReference)
}

func (s *Server) subscribe(origin Origin, user User, avps diameter.AVPs) (call, *diameter.Error) {
	selection, fault := selectionOf(avps, user, shprofile.Subscribe, origin.Features)
	return func(ctx context.Context) (diameter.AVPs, error) {
		answer, err := s.hss.Subscribe(ctx, origin, SubscribeRequest{
			Selection:   selection,
			Unsubscribe: has(avps, subsReqType, unsubscribe),
			SendData:    has(avps, sendDataIndication, dataRequested),
			OneTime:     has(avps, oneTimeNotification, oneTime),
			Expiry:      expiryOf(avps),
		})
		content := append(dataAVPs(answer.Data), expiryAVPs(answer.Expiry)...)
		if answer.LastingName != "" {
			content = append(content, User{Public: answer.LastingName}.avps()...)
		}
		return content, err
	}, fault
}

// Notify queues one PNR on the link to peer, which is the AS itself or its relay. It
// fails with diameter.ErrNoRoute if there is no healthy link, and waits only while that
// link's queue is full. Combine items only for an AS that has Notif-Eff.
//
// Call wait once. It returns nil for 2001 and an *Error for any other result. Any other
// error, such as the context's or diameter.ErrLinkLost, leaves the outcome unknown.
func (s *Server) Notify(ctx context.Context, peer identity.Host, n Notification) (wait func(context.Context) error, err error) {
	var used Features
	if len(n.Data.RepositoryData)+min(len(n.Data.DeletedIdentities), 1) > 1 {
		used = NotifEff
	}
	answered, err := s.Send(ctx, peer, application, pnr, slices.Concat(
		tgpp.Destination(n.Host, n.Realm), serverFeatures.offer(used), n.User.avps(), diameter.AVPs{bytesAVP(n.Data.XML())})...)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context) error {
		answer, err := answered(ctx)
		if err != nil {
			return err
		}
		return errorOf(answer)
	}, nil
}
