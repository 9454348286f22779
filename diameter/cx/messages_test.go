package cx

import (
	"context"
	"encoding/hex"
	"errors"
	"net"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/shprofile/identity"
)

func unhex(text string) Secret {
	b, _ := hex.DecodeString(text)
	return b
}

var (
	// Test set 1 of TS 35.207.
	vector = AuthItem{
		Scheme: AKA, RAND: unhex("23553cbe9637a89d218ae64dae47bf35"), AUTN: unhex("55f328b43577b9b94a9ffac354dfafb3"),
		XRES: unhex("a54211d5e3ba50bf"), CK: unhex("b40ba9a3c58b2a05bbf0d987b21bf8cb"), IK: unhex("f769bcd751044604127672711c6d3441"),
	}
	auts   = unhex("ba853f3c123ccf44e93596e355c6")
	digest = AuthItem{Scheme: SIPDigest, Realm: "example", HA1: Secret("939e7578ed9e3c518a452acee763bce9")}

	akaScheme = vm(608, "Digest-AKAv1-MD5")
	rawDigest = vm(612, vm(608, "SIP Digest"),
		v(635, ietf(104, "example"), ietf(111, "MD5"), ietf(110, "auth"), ietf(121, string(digest.HA1))))
	rawResync = impi + impu + vm(612, akaScheme, vm(610, string(vector.RAND), string(auts))) + vm(607, u32(2)) + scscf
	rawUAR    = impi + impu + vm(600, "example")
	rawSAR    = impu + scscf + vm(614, u32(3)) + vm(624, u32(0))

	charging    = Charging{"aaa://a", "aaa://b", "aaa://c", "aaa://d"}
	rawCharging = vm(618, vm(619, "aaa://a"), vm(620, "aaa://b"), vm(621, "aaa://c"), vm(622, "aaa://d"))
)

const (
	private identity.Private = "alice@example"
	public  identity.Public  = "sip:alice@example"
)

func rawVector(place uint32) string {
	return vm(612, vm(613, u32(place)), akaScheme, vm(609, string(vector.RAND), string(vector.AUTN)),
		vm(610, string(vector.XRES)), vm(625, string(vector.CK)), vm(626, string(vector.IK)))
}

var exchanges = map[string]struct {
	command               uint32
	request, answer       any
	rawRequest, rawAnswer string
	result                string
}{
	"a first registration": {
		300, UAR{Private: private, Public: public, VisitedNetwork: "example"},
		UAA{Result: FirstRegistration, Capabilities: Capabilities{[]uint32{0, 1}, []uint32{2}, []string{"sip:scscf.example"}}},
		rawUAR, vm(603, vm(604, u32(0)), vm(604, u32(1)), vm(605, u32(2)), scscf), experimental(2001),
	},
	"leaving an emergency registration": {
		300, UAR{private, public, `"a", b`, AuthorizeDeregistration, true}, UAA{Result: diameter.Success, ServerName: "sip:scscf.example"},
		impi + impu + vm(600, `"a", b`) + vm(623, u32(1)) + v(637, u32(1)), scscf, success,
	},
	"a resynchronisation": {
		303, MAR{private, public, "sip:scscf.example", AKA, 2, vector.RAND, auts}, MAA{[]AuthItem{vector, vector}},
		rawResync, impi + impu + vm(607, u32(2)) + rawVector(1) + rawVector(2), success,
	},
	"a password": {
		303, MAR{Private: private, Public: public, ServerName: "sip:scscf.example", Scheme: DigestMD5, Items: 1}, MAA{[]AuthItem{digest}},
		impi + impu + vm(612, vm(608, "Digest-MD5")) + vm(607, u32(1)) + scscf, impi + impu + vm(607, u32(1)) + rawDigest, success,
	},
	"an unregistered user": {
		301, SAR{Public: []identity.Public{public}, ServerName: "sip:scscf.example", Type: UnregisteredUser},
		SAA{diameter.Success, private, []byte("<IMSSubscription/>"), charging, []identity.Private{private}, "sip:!.*!@example"},
		rawSAR, impi + vm(606, "<IMSSubscription/>") + rawCharging + v(632, impi) + v(634, "sip:!.*!@example"), success,
	},
	"a deregistration": {
		301, SAR{private, []identity.Public{public, "tel:+1555"},
			"sip:!.*!@example", "sip:scscf.example", UserDeregistrationStoreServerName, true},
		SAA{Result: ServerNameNotStored},
		impi + impu + vm(601, "tel:+1555") + v(634, "sip:!.*!@example") + scscf + vm(614, u32(7)) + vm(624, u32(1)), "", experimental(2004),
	},
	"a hosted service": {
		302, LIR{Public: public},
		LIA{Result: diameter.Success, ServerName: "sip:scscf.example", Wildcard: "sip:!.*!@example", DirectRouting: true},
		impu, scscf + v(634, "sip:!.*!@example") + v(653, u32(1)), success,
	},
	"an originating request": {
		302, LIR{public, true, AuthorizeWithCapabilities}, LIA{Result: UnregisteredService},
		vm(633, u32(0)) + impu + vm(623, u32(2)), "", experimental(2003),
	},
}

func call(ctx context.Context, c *Client, request any) (any, error) {
	switch r := request.(type) {
	case UAR:
		return c.Authorize(ctx, r)
	case MAR:
		return c.Authenticate(ctx, r)
	case SAR:
		return c.Assign(ctx, r)
	default:
		return c.Locate(ctx, r.(LIR))
	}
}

func TestEachRequestAndAnswerHasTheStandardsBytes(t *testing.T) {
	for name, c := range exchanges {
		t.Run(name, func(t *testing.T) {
			f := start(t)
			f.will(c.answer, nil)
			p := f.peer()
			expectEqual(t, "the answer", p.roundTrip(rawRequest(c.command, c.rawRequest)), rawAnswer(c.command, c.result, c.rawAnswer))
			_, request := f.asked()
			expectEqual(t, "the request", request, c.request)
			p.Close()

			f.will(c.answer, nil)
			answer, err := call(t.Context(), f.client(ClientConfig{}), c.request)
			_, request = f.asked()
			expectEqual(t, "the client's exchange", []any{request, answer, err}, []any{c.request, c.answer, nil})
		})
	}
}

func TestTheOriginAndCanonicalIdentities(t *testing.T) {
	f := start(t)
	asSent := ietf(1, "alice@EXAMPLE") + vm(601, "SIP:alice@Example")
	answer := f.peer().roundTrip(rawRequest(303, asSent, vm(612), vm(607, u32(1)), scscf, ietf(282, "CSCF.example"), ietf(282, "dra")))
	expectWithin(t, answer, asSent)
	origin, request := f.asked()
	expectEqual(t, "the request", request, MAR{Private: private, Public: public, ServerName: "sip:scscf.example", Items: 1})
	expectEqual(t, "the origin", origin,
		Origin{"cscf.example", "example", f.node.Links()[0], []identity.Host{"cscf.example", "dra"}, 7, "cscf.example;1;1"})
}

func TestRefusals(t *testing.T) {
	features := func(flags uint32) string {
		return rawAVP(628, flags, u32(10415), ietf(266, u32(10415)), v(629, u32(1)), v(630, u32(4)))
	}
	result := func(code uint32) string { return ietf(268, u32(code)) }
	for name, c := range map[string]struct {
		request string
		err     error
		want    []string
	}{
		"no visited network":   {rawRequest(300, impi, impu), nil, []string{result(5005), ietf(279, vm(600))}},
		"an unknown type":      {rawRequest(300, rawUAR, vm(623, u32(3))), nil, []string{result(5004), ietf(279, vm(623, u32(3)))}},
		"an unknown direction": {rawRequest(302, impu, vm(633, u32(1))), nil, []string{result(5004), ietf(279, vm(633, u32(1)))}},
		"a type of SWx":        {rawRequest(301, impu, scscf, vm(614, u32(12)), vm(624, u32(0))), nil, []string{result(5004), "SWx"}},
		"a required feature":   {rawRequest(302, impu, features(0xc0)), nil, []string{experimental(5011), "IMSRestorationInd"}},
		"an offered feature":   {rawRequest(302, impu, features(0x80)), nil, []string{success}},
		"a request of the HSS": {rawRequest(304, impi), nil, []string{result(3001)}},
		"a short AUTS": {
			rawRequest(303, impi, impu, vm(612, vm(610, "short")), vm(607, u32(1)), scscf), nil,
			[]string{result(5004), impi + impu, "has 5 bytes"},
		},
		"an unknown user": {
			rawRequest(303, rawResync), &Error{Result: UserUnknown, Message: "who?"},
			[]string{experimental(5001), impi + impu, "who?"},
		},
		"a failure": {
			rawRequest(303, rawResync), errors.New("/secret/path"),
			[]string{result(5012), impi + impu, "whose log has the cause"},
		},
		"another S-CSCF": {
			rawRequest(301, rawSAR), &Error{Result: IdentityAlreadyRegistered, ServerName: "sip:b"},
			[]string{experimental(5005), vm(602, "sip:b")},
		},
		"a wildcard": {
			rawRequest(301, rawSAR), &Error{Result: InAssignmentType, Wildcard: "sip:!.*!@b"},
			[]string{v(634, "sip:!.*!@b")},
		},
		"a missing User-Name": {rawRequest(301, rawSAR), &Error{Result: diameter.MissingAVP}, []string{result(5005), ietf(279, ietf(1))}},
		"an identity too many": {
			rawRequest(301, rawSAR, vm(601, "tel:+1")), &Error{Result: diameter.AVPOccursTooManyTimes},
			[]string{ietf(279, vm(601, "tel:+1"))},
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t)
			f.will(nil, c.err)
			expectWithin(t, f.peer().roundTrip(c.request), c.want...)
		})
	}
}

func TestAClientReturnsARefusal(t *testing.T) {
	f := start(t)
	refusal := &Error{IdentityAlreadyRegistered, "taken", "sip:b", "sip:!.*!@b"}
	f.will(nil, refusal)
	_, err := f.client(ClientConfig{}).Assign(t.Context(), SAR{ServerName: "sip:a"})
	expectEqual(t, "the error", err, refusal)
}

var (
	termination = RTR{"cscf.example", "example", private, []identity.Private{"b@example"}, []identity.Public{public}, ServerChange, "moved"}
	profile     = PPR{"cscf.example", "example", private, []byte("<IMSSubscription/>"), charging, &digest}
	toCSCF      = ietf(293, "cscf.example") + ietf(283, "example")
	rawPPR      = toCSCF + impi + vm(606, "<IMSSubscription/>") + rawCharging + rawDigest
)

// answering has the scripted peer answer the request that send makes, and returns that request.
func (p peer) answering(send func(), avps ...string) string {
	done := make(chan struct{})
	go func() { defer close(done); send() }()
	request := p.receive()
	answer := rawMessage(0, 0, 0, avps...)
	p.send(answer[:4] + "\x40" + request[5:20] + answer[20:])
	<-done
	return request
}

func TestPushesHaveTheStandardsBytes(t *testing.T) {
	f := start(t)
	p, pusher := f.peer(), NewPusher(f.node)
	request := p.answering(func() {
		answer, err := pusher.Terminate(t.Context(), "cscf.example", termination)
		expectEqual(t, "the RTA", []any{answer, err},
			[]any{RTA{diameter.LimitedSuccess, []identity.Private{private}, []User{{private, public}}}, nil})
	}, ietf(268, u32(2002)), v(632, impi), v(651, impi, impu))
	expectEqual(t, "the RTR", request[4:12]+afterOrigin(request, hssOrigin),
		u32(0xc0<<24|304)+u32(16777216)+toCSCF+impi+v(632, ietf(1, "b@example"))+impu+vm(615, vm(616, u32(2)), vm(617, "moved")))

	request = p.answering(func() {
		expectEqual(t, "the PPA", pusher.PushProfile(t.Context(), "cscf.example", profile), &Error{Result: TooMuchData})
	}, experimental(5008))
	expectEqual(t, "the PPR", request[4:12]+afterOrigin(request, hssOrigin), u32(0xc0<<24|305)+u32(16777216)+rawPPR)

	err := pusher.PushProfile(t.Context(), "other.example", profile)
	if !errors.Is(err, diameter.ErrNoRoute) || pusher.Connected("other.example") {
		t.Errorf("to a stranger: %v", err)
	}
}

func TestAClientTakesPushes(t *testing.T) {
	f, got := start(t), make(chan any, 2)
	kept := RTA{Result: diameter.UnableToComply, Emergency: []User{{private, public}}}
	client := f.client(ClientConfig{
		OnTerminate: func(r RTR) (RTA, error) {
			got <- r
			return kept, &Error{Result: kept.Result, Message: "in an emergency"}
		},
		OnPushProfile: func(r PPR) error { got <- r; return ErrNoAnswer },
	})
	pusher := NewPusher(f.node)
	answer, err := pusher.Terminate(t.Context(), "cscf.example", termination)
	expectEqual(t, "the termination", []any{<-got, answer, err},
		[]any{termination, kept, &Error{Result: kept.Result, Message: "in an emergency"}})

	outcome := make(chan error)
	go func() { outcome <- pusher.PushProfile(t.Context(), "cscf.example", profile) }()
	expectEqual(t, "the PPR", <-got, profile)
	expectEqual(t, "closing", []any{client.Close(), <-outcome, client.Err()}, []any{nil, diameter.ErrLinkLost, net.ErrClosed})
}
