package sh

import (
	"context"
	"net/netip"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// HSS is what a Server needs of the data behind it. Requests reach it with their
// grammar and features checked; the numbered steps of TS 29.328 §6.1 are its own.
// It refuses with an *Error. Any other error is logged and answered with 5012.
type HSS interface {
	// Turn is called before each request, and done once the answer is queued. An HSS
	// that holds back PNRs in between keeps them from overtaking that answer.
	Turn(Origin, User) (done func())
	Pull(context.Context, Origin, PullRequest) (shprofile.Data, error)
	Update(context.Context, Origin, UpdateRequest) error
	Subscribe(context.Context, Origin, SubscribeRequest) (SubscribeAnswer, error)
}

// Witness is an HSS that wants to hear of the requests that a Server refuses for their
// keys or features, with as much of the selection as could be read.
type Witness interface {
	Refused(Origin, shprofile.Operation, Selection, *Error)
}

// Origin says where a request came from.
type Origin struct {
	Host, Realm identity.Host // as the request states them
	Peer        identity.Host // the adjacent node: Host itself, or a relay
	Address     netip.Addr    // of Peer
	EndToEnd    uint32        // with Host, the same in a retransmission (RFC 6733 §3)
	SessionID   string
	Features    Features // those that both sides have
	Reloads     bool     // whether Peer has set ClientConfig.Reloads; a FastHSS is not told
}

// User is a User-Identity, of which one field is set, and any User-Name.
type User struct {
	Public             identity.Public // canonical; as it was sent if it cannot be parsed
	MSISDN             identity.Number
	ExternalIdentifier string
	UserName           string
	// At most one of these is set: the range that Public lies in.
	WildcardedPSI, WildcardedIMPU identity.Public
}

// Selection names the data that a UDR or SNR is about.
type Selection struct {
	User               User
	References         []shprofile.DataReference
	ServiceIndications []shprofile.ServiceIndication
	shprofile.Keys
}

// PullRequest is a UDR.
type PullRequest struct{ Selection }

// PullAnswer is what a Client gets from a successful UDA.
type PullAnswer struct {
	Data     shprofile.Data
	UserData []byte // exactly as it arrived; nil if there was none
}

// UpdateRequest is a PUR. UserData is not parsed, since a fault in it ranks behind
// the checks of permission and identity.
type UpdateRequest struct {
	User       User
	References []shprofile.DataReference
	UserData   []byte
}

// SubscribeRequest is an SNR.
type SubscribeRequest struct {
	Selection
	Unsubscribe bool
	SendData    bool
	OneTime     bool      // it ends with the first PNR; a Client sets it where the reference demands it
	Expiry      time.Time // zero: unlimited
}

// SubscribeAnswer is what a successful SNA carries.
type SubscribeAnswer struct {
	Data     shprofile.Data
	Expiry   time.Time // zero: unlimited
	UserData []byte    // for a Client, Data exactly as it arrived; a Server ignores it
	// LastingName leads to the subscriber whatever becomes of its identities. Shush gives it, as a
	// User-Identity, to an AS that subscribes to SHUSH-CONTEXT.
	LastingName identity.Public
}

// Notification is a PNR.
type Notification struct {
	Host, Realm identity.Host // of the AS
	User        User
	Data        shprofile.Data
	UserData    []byte // for a Client, Data exactly as it arrived; a Server ignores it
}

// Features is a Feature-List of list 1 (TS 29.329 §7.1).
type Features uint32

// The features of Sh.
const (
	NotifEff Features = 1 << iota
	UpdateEff
	UpdateEffEnhance
	AdditionalMSISDN

	AllFeatures = NotifEff | UpdateEff | UpdateEffEnhance | AdditionalMSISDN
)
