package b2bua

import "sync/atomic"

// AfterSending calls f once the requests that have been asked for so far, such as the BYEs of a Release, have left. It does not wait.
func (c *Call) AfterSending(f func()) {
	c.queue.post(func() {
		var passed atomic.Int32
		for side := range c.lanes {
			c.lanes[side].post(func() { // the way of a request; see connect
				if int(passed.Add(1)) == len(c.lanes) {
					c.queue.post(f)
				}
			})
		}
	})
}
