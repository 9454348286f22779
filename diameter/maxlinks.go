package diameter

import (
	"errors"
	"slices"
)

var errNoRoom = errors.New("the limit on links is reached")

// makeRoom holds the connections to Config.MaxLinks. The one that has been longest without
// a link opening gives way to a new one. If all are open, it closes the new one and returns false.
func (n *Node) makeRoom(c *conn) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.unopened = append(n.unopened, c)
	if len(n.conns) < n.config.MaxLinks {
		return true
	}
	n.fullLog.Warn().Int("limit", n.config.MaxLinks).Msg("too many Diameter connections; closing those without a CER, and then new ones")
	oldest := n.unopened[0]
	oldest.abort(errNoRoom)
	n.dropUnopened(oldest)
	delete(n.conns, oldest)
	return oldest != c
}

// dropUnopened is called with mu held.
func (n *Node) dropUnopened(c *conn) {
	if i := slices.Index(n.unopened, c); i >= 0 {
		n.unopened = slices.Delete(n.unopened, i, i+1)
	}
}
