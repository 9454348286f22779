package astest

import (
	"encoding/binary"
	"io"
	"net"
	"sync"
	"testing"
)

// AVP codes of TS 29.329 §6.3.
const (
	supportedFeatures = 628
	serviceIndication = 704
)

// WithoutFeatures returns an address at which an HSS has no Notif-Eff, since no message
// has Supported-Features. A request there for several items fails the test.
func WithoutFeatures(t testing.TB, hss string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	t.Cleanup(func() {
		listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", hss)
			if err != nil {
				near.Close()
				continue
			}
			running.Go(func() { copyWithoutFeatures(t, far, near) })
			running.Go(func() { copyWithoutFeatures(t, near, far) })
		}
	})
	return listener.Addr().String()
}

// copyWithoutFeatures knows only the framing of RFC 6733 §3 and §4.1.
func copyWithoutFeatures(t testing.TB, to, from net.Conn) {
	defer to.Close()
	const headerSize, lengthMask, version = 20, 1<<24 - 1, 1 << 24
	for {
		message := make([]byte, headerSize)
		if _, err := io.ReadFull(from, message); err != nil {
			return
		}
		avps := make([]byte, binary.BigEndian.Uint32(message)&lengthMask-headerSize)
		if _, err := io.ReadFull(from, avps); err != nil {
			return
		}
		counts := map[uint32]int{}
		for len(avps) > 0 {
			code, padded := binary.BigEndian.Uint32(avps), (binary.BigEndian.Uint32(avps[4:])&lengthMask+3)&^3
			counts[code]++
			if code != supportedFeatures {
				message = append(message, avps[:padded]...)
			}
			avps = avps[padded:]
		}
		if counts[serviceIndication] > 1 {
			t.Errorf("an HSS without Notif-Eff got a request for %d items", counts[serviceIndication])
		}
		binary.BigEndian.PutUint32(message, version|uint32(len(message)))
		if _, err := to.Write(message); err != nil {
			return
		}
	}
}
