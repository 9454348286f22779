package diameter

import "time"

// Overload is measured by waiting: a request that has found no handler within
// Config.BusyAfter gets 3004, while its sender still has time to try elsewhere (RFC 6733
// §7.1.3). Time in which the peer was not reading its answers does not count. That is
// no overload of ours, and is met by back-pressure alone.

// overdue reports whether a job has waited too long. The caller holds c.mu.
func (c *conn) overdue(j job) bool {
	limit := c.node.config.BusyAfter
	return limit > 0 && time.Since(j.arrived) >= limit && c.answers.freeFor() >= limit
}

// watchBacklog has shed called while there is a backlog, since the handlers that would
// find its jobs overdue may all be stuck. The caller holds c.mu.
func (c *conn) watchBacklog() {
	if limit := c.node.config.BusyAfter; limit > 0 && !c.watching {
		c.watching = true
		c.tasks.Go(func() { c.shed(limit) })
	}
}

func (c *conn) shed(limit time.Duration) {
	tick := time.NewTicker(max(limit/8, time.Millisecond))
	defer tick.Stop()
	for {
		c.mu.Lock()
		if len(c.backlog) == 0 || c.ctx.Err() != nil {
			c.watching = false
			c.mu.Unlock()
			return
		}
		if c.overdue(c.backlog[0]) {
			j := c.pop()
			c.mu.Unlock()
			c.serve(j)
			c.finishJob(j)
			continue
		}
		c.mu.Unlock()
		select {
		case <-tick.C:
		case <-c.ctx.Done():
		}
	}
}

func (n *Node) tooBusy() *Error {
	n.busyLog.Warn().Stringer("limit", n.config.BusyAfter).Msg("overloaded: requests that wait past the limit get 3004")
	return Errorf(TooBusy, nil, "%s is overloaded, and the request has waited past the limit of %s; send it again later, or to another node",
		n.config.Host, n.config.BusyAfter)
}
