package b2bua

import (
	"cmp"
	"net"
	"strconv"

	"github.com/emiago/sipgo/sip"
)

// incoming is a server transaction.
type incoming struct {
	call     *Call
	request  *sip.Request
	back     *wayBack
	tx       *sip.ServerTx
	tag      string // ours, in the last response
	status   int    // of the final response, or 0
	onCancel func(cancel *sip.Request)
}

// accept starts a transaction, unless the connection has closed. The agent is locked.
func (a *Agent) accept(c *Call, request *sip.Request, key string) *incoming {
	conn, err := a.transport.layer.GetConnection(request.Transport(), request.Source())
	if err != nil {
		return nil
	}
	back := &wayBack{Connection: conn, agent: a, request: request}
	in := &incoming{call: c, request: request, back: back, tx: sip.NewServerTx(key, request, back, a.sipLog), tag: newTag()}
	_ = in.tx.Init() // it only sets a timer
	in.tx.OnTerminate(func(string, error) { a.update(func() { delete(a.incoming, key) }) })
	a.incoming[key] = in
	return in
}

// wayBack is the connection that a request came by. If the peer has closed that, as it
// may while a call rings, a response takes a new one (RFC 3261 §18.2.2).
type wayBack struct {
	sip.Connection
	agent   *Agent
	request *sip.Request
	lane    queue // so that the call does not wait for TCP
}

func (w *wayBack) WriteMsg(response sip.Message) error {
	err := w.Connection.WriteMsg(response)
	if err == nil || w.request.Transport() != tcp {
		return err
	}
	host, _, _ := net.SplitHostPort(w.request.Source())
	to := hopAt(tcp, host, w.request.Via().Port)
	w.lane.post(func() {
		if conn, err := w.agent.transport.connect(w.agent.ctx, w.request.Clone(), to); err == nil {
			_ = conn.WriteMsg(response) // a peer that is gone is found out by the timers
			_, _ = conn.TryClose()
		}
	})
	return nil
}

// receive takes a retransmission, an ACK or a CANCEL.
func (in *incoming) receive(request *sip.Request) {
	switch {
	case request.IsCancel():
		// sipgo would answer 487 itself, under a tag of its own, and even to a re-INVITE
		// that the other side goes on to accept.
		in.call.agent.sendResponse(request, responseTo(request, sip.StatusOK, "OK", in.tag))
		if in.status == 0 && in.onCancel != nil {
			in.onCancel(request)
		}
	case request.IsAck() && in.status < 300:
		in.call.acknowledged(request)
	default:
		_ = in.tx.Receive(request) // it refuses only other methods, which have other keys
	}
}

func (in *incoming) response(status int, phrase string) *sip.Response {
	return responseTo(in.request, status, phrase, in.tag)
}

// respond sends a response, unless a final one has gone.
func (in *incoming) respond(response *sip.Response) {
	if in.status != 0 {
		return
	}
	if !response.IsProvisional() {
		in.status = response.StatusCode
	}
	_ = in.tx.Respond(response) // a peer that is gone is found out by the timers
}

func (in *incoming) reply(reply Reply) {
	response := in.response(reply.Status, Phrase(reply.Status))
	reply.writeTo(response)
	in.respond(response)
}

// responseTo builds a response and addresses it as RFC 3261 §18.2 and RFC 3581 say.
func responseTo(request *sip.Request, status int, phrase, tag string) *sip.Response {
	response := sip.NewResponseFromRequest(request, status, phrase, nil)
	if tag != "" && status != sip.StatusTrying && !request.To().Params.Has("tag") {
		response.To().Params.Add("tag", tag)
	}
	host, _, _ := net.SplitHostPort(request.Source())
	via := response.Via()
	if via.Host != host {
		via.Params.Add("received", host)
	}
	if !via.Params.Has("rport") {
		response.SetDestination(net.JoinHostPort(host, strconv.Itoa(cmp.Or(via.Port, sip.DefaultUdpPort))))
	}
	return response
}
