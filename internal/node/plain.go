package node

import "net"

// staysClosed reports, and logs, that a listener without a certificate would let others read the secrets that it is sent.
// That is no reason to keep the ASs from their data, so the rest of the server starts.
func (n *Node) staysClosed(flag, address, secrets string) bool {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if n.config.PlainHTTP || err != nil || resolved.IP.IsLoopback() { // listening gives the error
		return false
	}
	n.config.Log.Error().Str("address", address).Msgf("%s stays closed, since %s would cross the network unencrypted; "+
		"add %[1]s-cert and %[1]s-key, or --plain-http if that is meant", flag, secrets)
	return true
}
