//go:build !unix

package diameter

import "net"

func offerTo(net.Conn) func([]byte) (written int) { return nil }
