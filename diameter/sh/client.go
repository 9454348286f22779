package sh

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// reloadingProduct is the Product-Name by which ClientConfig.Reloads is told to the HSS.
const reloadingProduct = "Shush AS"

// Reloads reports whether the peer of a link has set ClientConfig.Reloads.
func Reloads(link diameter.Link) bool { return link.Product == reloadingProduct }

// ClientConfig describes an AS. Host and Realm are required.
type ClientConfig struct {
	Host, Realm      identity.Host
	DestinationHost  identity.Host // optional; behind a relay it picks one HSS
	DestinationRealm identity.Host // by default the realm of the peer's CEA
	// Features are those that the AS has. Several items in one request need NotifEff or UpdateEff.
	Features Features
	// OnNotify gets each PNR, one at a time and in the order received. It may be slow,
	// and may call the Client. Nil is answered with 2001, an *Error with its result, and
	// any other error with 5012. Without OnNotify, every PNR gets 5107.
	//
	// It runs beside the Client's callers, so it can see a PNR before Subscribe has
	// returned the older data of the SNA.
	OnNotify func(Notification) error
	// Reloads says that the AS dials again when its link ends, and then reads and subscribes anew.
	// Shush ends such a link after a reset or a change of permissions, which no PNR can report.
	// While it is up, other links of the same Host get no PNR, and may only read.
	Reloads bool
	// Credentials are needed for an address with tls://.
	Credentials diameter.Credentials
	// Unparsed leaves Data empty in answers and notifications, for a caller that needs only
	// UserData and would otherwise spend most of its time on XML.
	Unparsed bool
	Watchdog time.Duration // by default diameter.DefaultWatchdog
	Log      zerolog.Logger
}

// Client is one link from an AS to an HSS or to a relay. Its methods may be called
// concurrently. A result other than 2001 is returned as an *Error.
type Client struct {
	config   ClientConfig
	link     *tgpp.Client
	features atomic.Uint32 // the HSS's
}

// Dial connects to HOST:PORT, tls://HOST:PORT or sctp://HOST:PORT. The context bounds
// only that. If the peer refuses the CER, the error wraps an *Error.
func Dial(ctx context.Context, address string, config ClientConfig) (*Client, error) {
	product := diameter.DefaultProduct
	if config.Reloads {
		product = reloadingProduct
	}
	c := &Client{config: config}
	var err error
	c.link, err = tgpp.NewClient(diameter.Config{
		Host:        config.Host,
		Realm:       config.Realm,
		Product:     product,
		Credentials: config.Credentials,
		Watchdog:    config.Watchdog,
		Log:         config.Log,
	}, diameter.Service{
		Application: application, EveryAnswer: config.Features.avps(false), Handlers: map[uint32]diameter.Handler{pnr: c.notified},
	})
	if err != nil {
		return nil, err
	}
	c.config.Host, c.config.Realm = c.link.Host, c.link.Realm
	if err := c.link.Dial(ctx, address, config.DestinationHost, config.DestinationRealm); err != nil {
		if refusal, ok := errors.AsType[*diameter.Error](err); ok {
			err = fmt.Errorf("exchange capabilities with %s: %w", address, &Error{Result: refusal.Result, Message: refusal.Message})
		}
		return nil, err
	}
	return c, nil
}

// Pull sends a UDR. If the User-Data is no Sh-Data document, it returns both an error
// and the bytes.
func (c *Client) Pull(ctx context.Context, request PullRequest) (PullAnswer, error) {
	used := request.uses()
	if used != 0 && slices.Contains(request.References, shprofile.MSISDN) {
		used |= c.config.Features & AdditionalMSISDN // one list cannot insist on some features and offer others
	}
	avps, err := c.exchange(ctx, udr, used, request.avps(shprofile.Pull))
	if refusal, ok := errors.AsType[*Error](err); ok && refusal.Result == FeatureUnsupported && used != request.uses() {
		avps, err = c.exchange(ctx, udr, request.uses(), request.avps(shprofile.Pull))
	}
	if err != nil {
		return PullAnswer{}, err
	}
	answer := PullAnswer{UserData: bytesOf(avps)}
	answer.Data, err = c.parseData(answer.UserData)
	return answer, err
}

// Update sends a PUR, with UserData exactly as given.
func (c *Client) Update(ctx context.Context, request UpdateRequest) error {
	var used Features
	if bytes.Count(request.UserData, []byte("<RepositoryData")) > 1 { // a payload may have such elements too
		if data, err := shprofile.ParseData(request.UserData, 0); err == nil && len(data.RepositoryData) > 1 {
			used = UpdateEff
		}
	}
	if len(request.References) > 1 {
		used = UpdateEff | UpdateEffEnhance
	}
	_, err := c.exchange(ctx, pur, used,
		slices.Concat(request.User.avps(), referenceAVPs(request.References), diameter.AVPs{bytesAVP(request.UserData)}))
	return err
}

// Subscribe sends an SNR. It treats User-Data as Pull does.
func (c *Client) Subscribe(ctx context.Context, request SubscribeRequest) (SubscribeAnswer, error) {
	kind := subscribe
	if request.Unsubscribe {
		kind = unsubscribe
	}
	avps := append(request.avps(shprofile.Subscribe), kind)
	if request.SendData {
		avps = append(avps, dataRequested)
	}
	if request.OneTime || slices.Contains(request.References, shprofile.UEReachabilityForIP) {
		avps = append(avps, oneTime)
	}
	avps, err := c.exchange(ctx, snr, request.uses(), append(avps, expiryAVPs(request.Expiry)...))
	if err != nil {
		return SubscribeAnswer{}, err
	}
	answer := SubscribeAnswer{Expiry: expiryOf(avps), UserData: bytesOf(avps), LastingName: UserOf(avps).Public}
	answer.Data, err = c.parseData(answer.UserData)
	return answer, err
}

func (c *Client) exchange(ctx context.Context, command uint32, used Features, avps diameter.AVPs) (diameter.AVPs, error) {
	answer, err := c.link.Exchange(ctx, command, slices.Concat(c.config.Features.offer(used), avps))
	if err != nil {
		return nil, err
	}
	// A refusal without features may be a relay's, and says nothing of the HSS.
	if features := featuresOf(answer.AVPs); features != 0 || answer.Refusal == nil {
		c.features.Store(uint32(features))
	}
	return answer.AVPs, errorOf(answer)
}

// parseData takes empty User-Data as absent, as some HSSs mean it.
func (c *Client) parseData(document []byte) (shprofile.Data, error) {
	if c.config.Unparsed || len(bytes.TrimSpace(document)) == 0 {
		return shprofile.Data{}, nil
	}
	data, err := shprofile.ParseData(document, 0)
	if err != nil {
		return data, fmt.Errorf("read User-Data: %w", err)
	}
	return data, nil
}

func (c *Client) notified(_ context.Context, r *diameter.Request) {
	user, fault := accept(r, c.config.Features)
	if fault != nil {
		r.Refuse(fault)
		return
	}
	reply(r, &c.config.Log, nil, c.notify(user, bytesOf(r.AVPs)))
}

func (c *Client) notify(user User, document []byte) error {
	data, err := c.parseData(document)
	switch {
	case c.link.Closing():
		return &Error{Result: diameter.TooBusy, Message: "this AS is closing the link"}
	case c.config.OnNotify == nil:
		return &Error{Result: NoSubscriptionToData, Message: "this AS takes no notifications"}
	case err != nil:
		c.config.Log.Warn().Err(err).Msg("PNR refused")
		return &Error{Result: UserDataNotRecognized, Message: err.Error()}
	}
	return c.config.OnNotify(Notification{Host: c.config.Host, Realm: c.config.Realm, User: user, Data: data, UserData: document})
}

// Link returns the link as it was when it opened.
func (c *Client) Link() diameter.Link { return c.link.Link() }

// Features returns those of the HSS, which are unknown, and zero, until it has answered.
func (c *Client) Features() Features { return Features(c.features.Load()) }

// Done returns a channel that is closed when the link has ended.
func (c *Client) Done() <-chan struct{} { return c.link.Done() }

// Err returns nil until Done is closed. Then it says why: net.ErrClosed after Close,
// and otherwise an error that wraps diameter.ErrLinkLost.
func (c *Client) Err() error { return c.link.Err() }

// Close answers the PNR in progress, sends a DPR and closes the link. After two seconds
// it cuts the link and returns an error, even if OnNotify has not returned.
func (c *Client) Close() error { return c.link.Close() }
