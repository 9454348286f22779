package astest

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Client is the AS that an HSS pushes to.
var Client = sh.ClientConfig{Host: "as.ims.example", Realm: "ims.example", Features: sh.NotifEff}

// HSS is one of another make. It has only the items that it is given, has no Notif-Eff,
// sends no data in an SNA, and forgets subscriptions and PNRs when it restarts.
type HSS struct {
	Address string
	inner   string // where the server itself listens
	t       testing.TB

	mu         sync.Mutex
	server     *sh.Server
	items      map[identity.Public]map[shprofile.ServiceIndication]shprofile.Item
	subscribed map[string]bool
	aliases    []identity.Public
	requests   []string
	grant      time.Duration
	intercept  func(request string) error
}

// NewHSS starts one, which stops when the test ends.
func NewHSS(t testing.TB, address string) *HSS {
	h := &HSS{
		Address: WithoutFeatures(t, address), inner: address, t: t, items: map[identity.Public]map[shprofile.ServiceIndication]shprofile.Item{},
	}
	h.Start()
	t.Cleanup(h.Stop)
	return h
}

// Start listens again after Stop.
func (h *HSS) Start() {
	h.t.Helper()
	listener, err := net.Listen("tcp", h.inner)
	if err != nil {
		h.t.Fatal(err)
	}
	server := sh.NewServer(diameter.Config{Host: "hss.other.example", Realm: "ims.example"}, h)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.server, h.subscribed = server, map[string]bool{}
	go func() { _ = server.Serve(listener) }()
}

// Stop closes every link.
func (h *HSS) Stop() {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	_ = h.server.Shutdown(ctx)
}

// Grant cuts each subscription down to that length.
func (h *HSS) Grant(length time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.grant = length
}

// Intercept has f see each request, such as "SNR tel:+4930123456 MMTEL-Services", after
// its answer is made and before that is sent. An error replaces the answer.
func (h *HSS) Intercept(f func(request string) error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.intercept = f
}

// Count returns how often a request has come.
func (h *HSS) Count(request string) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(h.requests), func(r string) bool { return r != request }))
}

// Put stores the next version of an item, and waits for the PNA if the AS is subscribed.
// A nil document deletes the item.
func (h *HSS) Put(user identity.Public, name shprofile.ServiceIndication, document []byte) {
	h.mu.Lock()
	it := shprofile.Item{ServiceIndication: name, SequenceNumber: h.items[user][name].SequenceNumber.Next(), ServiceData: document}
	h.store(user, it)
	key := fmt.Sprint(user, " ", name)
	subscribed := h.subscribed[key]
	h.subscribed[key] = subscribed && it.Exists()
	h.mu.Unlock()
	if subscribed {
		h.Push(user, shprofile.Data{RepositoryData: []shprofile.Item{it}})
	}
}

// SetAliases makes the one alias set that can be read.
func (h *HSS) SetAliases(aliases ...identity.Public) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.aliases = aliases
}

// Delete deletes an identity, and waits for the PNA.
func (h *HSS) Delete(user identity.Public) {
	h.mu.Lock()
	delete(h.items, user)
	h.mu.Unlock()
	h.Push(user, shprofile.Data{DeletedIdentities: []identity.Public{user}})
}

// Store stores an item as it is, and tells nobody.
func (h *HSS) Store(user identity.Public, it shprofile.Item) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.store(user, it)
}

func (h *HSS) store(user identity.Public, it shprofile.Item) {
	if h.items[user] == nil {
		h.items[user] = map[shprofile.ServiceIndication]shprofile.Item{}
	}
	h.items[user][it.ServiceIndication] = it
}

// Item returns what is stored.
func (h *HSS) Item(user identity.Public, name shprofile.ServiceIndication) shprofile.Item {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.items[user][name]
}

// Push sends a PNR, which must be confirmed.
func (h *HSS) Push(user identity.Public, data shprofile.Data) {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	h.mu.Lock()
	server := h.server
	h.mu.Unlock()
	wait, err := server.Notify(ctx, Client.Host,
		sh.Notification{Host: Client.Host, Realm: Client.Realm, User: sh.User{Public: user}, Data: data})
	if err == nil {
		err = wait(ctx)
	}
	if err != nil {
		h.t.Errorf("PNR for %s: %v", user, err)
	}
}

func (h *HSS) serve(command string, s sh.Selection, answer func(shprofile.Item) diameter.Result) error {
	if len(s.ServiceIndications) == 0 {
		return &sh.Error{Result: sh.UserDataCannotBeRead}
	}
	request := fmt.Sprint(command, " ", s.User.Public, " ", s.ServiceIndications[0])
	h.mu.Lock()
	result, intercept := sh.UserUnknown, h.intercept
	if items := h.items[s.User.Public]; items != nil {
		result = answer(items[s.ServiceIndications[0]])
	}
	h.requests = append(h.requests, request)
	h.mu.Unlock()
	if intercept != nil {
		if err := intercept(request); err != nil {
			return err
		}
	}
	if result.Code != 0 {
		return &sh.Error{Result: result}
	}
	return nil
}

// Turn implements sh.HSS. It lets a PNR overtake an answer.
func (h *HSS) Turn(sh.Origin, sh.User) func() { return func() {} }

// Pull implements sh.HSS.
func (h *HSS) Pull(_ context.Context, _ sh.Origin, r sh.PullRequest) (data shprofile.Data, err error) {
	h.mu.Lock()
	aliases := h.aliases
	h.mu.Unlock()
	if slices.Contains(r.References, shprofile.IMSPublicIdentity) && slices.Contains(aliases, r.User.Public) {
		var list string
		for _, alias := range aliases {
			list += "<IMSPublicIdentity>" + string(alias) + "</IMSPublicIdentity>"
		}
		return shprofile.ParseData([]byte("<Sh-Data><PublicIdentifiers>"+list+"</PublicIdentifiers></Sh-Data>"), 0)
	}
	err = h.serve("UDR", r.Selection, func(it shprofile.Item) (success diameter.Result) {
		if it.Exists() {
			data.RepositoryData = []shprofile.Item{it}
		}
		return success
	})
	return data, err
}

// Subscribe implements sh.HSS.
func (h *HSS) Subscribe(_ context.Context, _ sh.Origin, r sh.SubscribeRequest) (answer sh.SubscribeAnswer, err error) {
	err = h.serve("SNR", r.Selection, func(it shprofile.Item) (success diameter.Result) {
		if !it.Exists() {
			return sh.SubsDataAbsent
		}
		h.subscribed[fmt.Sprint(r.User.Public, " ", it.ServiceIndication)] = true
		if h.grant > 0 {
			answer.Expiry = time.Now().Add(h.grant)
		}
		return success
	})
	return answer, err
}

// Update implements sh.HSS.
func (h *HSS) Update(_ context.Context, _ sh.Origin, r sh.UpdateRequest) error {
	data, err := shprofile.ParseData(r.UserData, 0)
	if err != nil {
		return err
	}
	next := data.RepositoryData[0]
	return h.serve("PUR", sh.Selection{User: r.User, ServiceIndications: []shprofile.ServiceIndication{next.ServiceIndication}},
		func(it shprofile.Item) (success diameter.Result) {
			if it.Exists() && next.SequenceNumber != it.SequenceNumber.Next() || !it.Exists() && next.SequenceNumber != 0 {
				return sh.TransparentDataOutOfSync
			}
			h.store(r.User.Public, next)
			return success
		})
}
