package diameter

import (
	"context"
	"testing"
)

func TestTapSeesEveryMessageAsItIsOnTheWire(t *testing.T) {
	seen := make(chan Message, 10)
	b := overTCP(t, Config{Tap: func(m Message) { seen <- m.Clone() }}, nil)
	p, broken := b.connect(), pull(1).with(u32(1))
	expect := func(sent bool, want string) Message {
		t.Helper()
		m := <-seen
		if got := string(m.Header.Serialize()) + string(m.Body); got != want || m.Sent != sent ||
			m.Local.String() != b.address || m.Link.Address.String() != p.LocalAddr().String() {
			t.Errorf("got %+v, want %x", m, want)
		}
		return m
	}
	for i, request := range []message{cer(), broken} {
		answer, _ := p.roundTrip(request, []uint32{2001, 5014}[i]).Serialize()
		if avps, fault := expect(false, request.String()).AVPs(); avps.First(originHost) == nil || (fault != nil) != (i == 1) {
			t.Errorf("decoded as %v, %v", avps, fault)
		}
		if result := expect(true, string(answer)).Result(); (result == Success) != (i == 0) || result.Code == 0 {
			t.Errorf("the result is %s", result)
		}
	}
	b.push()
	push, _ := p.request(pnr).Serialize()
	expect(true, string(push))
}

func TestInterceptMayIgnoreOrCut(t *testing.T) {
	var b *bench
	b = overTCP(t, Config{Concurrency: 1, Intercept: func(next Handler) Handler {
		return func(ctx context.Context, r *Request) {
			switch r.Header.HopByHopID {
			case 1:
				r.Ignore()
			case 2:
				next(ctx, r)
			default:
				r.Ignore()
				b.Cut(func(l Link) bool { return l == r.Link })
			}
		}
	}}, nil)
	p := b.link("as.example")
	p.send(pull(1))
	p.roundTrip(pull(2), 2001)
	p.send(pull(3))
	p.expectClosed()
}
