package screen

import "slices"

// IsPSAP reports whether a caller has one of the numbers from which, by the network's
// settings, an emergency service calls back (RFC 7090).
func (p *Profile) IsPSAP(caller Party) bool {
	return slices.ContainsFunc(caller.keys, func(key string) bool { return slices.Contains(p.network.PSAPNumbers, key) })
}
