package sh

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
)

// mirror answers with all that it was told, so that equal answers mean equal readings.
type mirror struct{ fakeHSS }

func (*mirror) Pull(_ context.Context, o Origin, r PullRequest) (shprofile.Data, error) {
	o.SessionID, o.EndToEnd = "", 0
	if r.User.Public == "sip:nothing@example" {
		return shprofile.Data{}, nil
	}
	return shprofile.Data{RepositoryData: []shprofile.Item{{ServiceIndication: "a", ServiceData: fmt.Appendf(nil, "%+v %#v", o, r)}}}, nil
}

type fastMirror struct {
	mirror
	taken atomic.Int64
}

func (h *fastMirror) PullFast(o Origin, r PullRequest, answer func(shprofile.Data) bool) {
	if data, _ := h.Pull(context.Background(), o, r); answer(data) {
		h.taken.Add(1)
	}
}

func linkTo(t *testing.T, hss HSS) *diameter.Node {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	f := &fixture{t: t, tap: &tap{Listener: listener}, Server: NewServer(diameter.Config{Host: "hss.example", Realm: "example"}, hss)}
	go func() { _ = f.Serve(listener) }()
	t.Cleanup(func() { _ = f.Shutdown(t.Context()) })
	return f.client(ClientConfig{}).link.Node
}

func TestFastPullAnswersAsPullDoes(t *testing.T) {
	named := func(text string) *diam.AVP { return userIdentity.Group(publicIdentity.Text(text)) }
	list := func(vendor, id uint32, features Features) *diam.AVP {
		return supportedFeatures.Group(vendorID.Number(vendor), featureListID.Number(id), featureList.Number(uint32(features)))
	}
	users := diameter.AVPs{
		named("tel:+15551234567"), named("SIP:Alice@Example;x=y"), named("sip:nothing@example"),
		named("no URI"), named("sip:a!.*!@example"), named(""),
		userIdentity.Group(msisdn.Text(encodeTBCD("15551234567"))),
		userIdentity.Group(publicIdentity.Text("tel:+15551234567"), externalIdentifier.Text("a@b")),
	}
	extras := diameter.AVPs{
		serviceIndication.Text("a"), serviceIndication.Text("b"), serviceIndication.Text("c"), serviceIndication.Text(" d"),
		dataReference.Number(0), dataReference.Number(11), identitySet.Number(0), identitySet.Number(1),
		NotifEff.avps(true)[0], AllFeatures.avps(false)[0], UpdateEff.avps(false)[0], Features(33).avps(true)[0], Features(33).avps(false)[0],
		list(1, 1, NotifEff), list(10415, 2, NotifEff),
		userName.Text("alice"), wildcardedIMPU.Text("sip:a!.*!@example"), serverName.Text("sip:as"),
		application.Attribute("Route-Record").Text("relay"),
		application.Attribute("Proxy-Info").Group(
			application.Attribute("Proxy-Host").Text("relay"), application.Attribute("Proxy-State").Text("x")),
	}
	fast := new(fastMirror)
	toSlow, toFast, random := linkTo(t, new(mirror)), linkTo(t, fast), rand.New(rand.NewPCG(1, 2))
	const rounds = 3000
	for range rounds {
		avps := diameter.AVPs{users[random.IntN(len(users))], dataReference.Number(17 * (random.Uint32N(10) / 9))}
		if random.IntN(10) > 0 {
			avps = append(avps, serviceIndication.Text("a"))
		}
		for range random.IntN(4) {
			avps = append(avps, extras[random.IntN(len(extras))])
		}
		random.Shuffle(len(avps), func(i, j int) { avps[i], avps[j] = avps[j], avps[i] })
		// The first AVP is the Session-Id, which each client makes up.
		if got, want := exchange(t, toFast, udr, avps).AVPs[1:], exchange(t, toSlow, udr, avps).AVPs[1:]; !reflect.DeepEqual(got, want) {
			t.Fatalf("%v\ngot  %v\nwant %v", avps, got, want)
		}
	}
	if taken := fast.taken.Load(); taken < rounds/10 || taken > rounds/2 {
		t.Errorf("the fast path took %d of %d", taken, rounds)
	}
}
