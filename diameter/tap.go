package diameter

import (
	"net/netip"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

// Message is one message as Config.Tap sees it, not yet decoded. To keep it past that call, use Clone.
type Message struct {
	Time   time.Time
	Link   Link           // until the peer's CER or CEA has been read, without its names
	Local  netip.AddrPort // our end of the link
	Sent   bool           // by this node
	Header diam.Header
	Body   []byte // not to be changed; of a message past the limit, only the start

	node     *Node
	succeeds bool // see frame
}

// Clone returns the message with a Body of its own, in which every Secret is masked. Only a clone may be shown.
func (m Message) Clone() Message {
	m.Body = m.node.masked(m.frame()).body
	return m
}

// Application returns the one by whose dictionary AVPs reads the message.
func (m Message) Application() *Application { return m.node.applicationOf(m.Header) }

// Name returns the abbreviation, as in "CER", or "" for a command that the node does not know.
func (m Message) Name() string {
	application := base
	if s := m.node.services.find(m.Header.ApplicationID); s != nil {
		application = s.Application
	}
	return application.Abbreviation(m.Header.CommandCode, m.IsRequest())
}

// IsRequest reports whether the R flag is set.
func (m Message) IsRequest() bool { return m.frame().isRequest() }

// AVPs returns those that can be read, and what is wrong with the others.
func (m Message) AVPs() (AVPs, *Error) { return m.node.decode(m.frame()) }

// Result returns that of an answer.
func (m Message) Result() Result {
	if m.succeeds {
		return Success
	}
	avps, _ := m.AVPs()
	return ResultOf(avps)
}

func (m Message) frame() frame {
	return frame{header: m.Header, body: m.Body, oversize: diam.HeaderLength+len(m.Body) < int(m.Header.MessageLength)}
}

func (c *conn) tap(f frame, sent bool, now time.Time) {
	if tap := c.node.config.Tap; tap != nil {
		tap(Message{Time: now, Link: c.link, Local: c.local, Sent: sent, Header: f.header, Body: f.body, node: c.node, succeeds: f.succeeds})
	}
}

// queue gives a whole message, already charged to its budget, to the writer.
func (c *conn) queue(message []byte, charged *budget) {
	if c.node.config.Tap != nil {
		f := frame{body: message[diam.HeaderLength:]}
		_ = f.header.DecodeFromBytes(message) // we have just encoded it
		c.tap(f, true, time.Now())
	}
	c.out.put(message, charged)
}
