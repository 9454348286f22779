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
	in := &incoming{call: c, request: request, tx: sip.NewServerTx(key, request, conn, a.sipLog), tag: newTag()}
	_ = in.tx.Init() // it only sets a timer
	in.tx.OnTerminate(func(string, error) { a.update(func() { delete(a.incoming, key) }) })
	a.incoming[key] = in
	return in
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
