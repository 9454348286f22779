//go:build !unix

package diameter

import "net"

func tryWriteTo(net.Conn) func([]byte) (written int) { return nil }
