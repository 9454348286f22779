package diameter

import (
	"runtime/debug"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
)

// job is a received request that waits for a worker. The backlog of jobs lets the
// reader go on to answers and watchdogs while handlers are slow.
type job struct {
	frame
	arrived time.Time
	late    bool // it came after we began to disconnect
	busy    bool // it has waited too long
}

// cost counts the job's own memory too, so that empty requests fill the budget.
func (j job) cost() int { return cap(j.body) + 5*diam.HeaderLength }

// enqueue waits while the backlog is full. The reader then stands still, and TCP
// holds the peer back.
func (c *conn) enqueue(j job) error {
	if c.inbound.spent() {
		c.out.flush()
	}
	if err := c.inbound.take(c.ctx, j.cost()); err != nil {
		return err
	}
	j.late = !c.beginAnswer()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.backlog = append(c.backlog, j)
	c.wakeWorker()
	return nil
}

// wakeWorker sees to it that a worker is on its way to the backlog. One is enough, as it
// wakes the next before it calls a handler: so handlers that wait get a goroutine each,
// and those that do not share a few. The caller holds c.mu.
func (c *conn) wakeWorker() {
	switch {
	case c.workerWoken:
	case c.spares > 0:
		c.workerWoken = true
		c.wakeSpare.Signal()
	case c.workers < c.node.config.Concurrency:
		c.workerWoken = true
		c.workers++
		c.tasks.Go(c.work)
	default:
		c.watchBacklog()
	}
}

// work serves jobs until there are none. It waits for room before it calls a handler,
// so that a handler, and what it holds, seldom waits for the peer to read.
func (c *conn) work() {
	for j, ok := c.nextJob(true); ok; j, ok = c.nextJob(false) {
		if c.answers.take(c.ctx, 0) == nil && c.ctx.Err() == nil {
			c.serve(j)
		}
		c.finishJob(j)
	}
}

// nextJob keeps an idle worker as a spare, since growing a new one's stack would cost
// more than a request. Once all are idle, only one stays.
func (c *conn) nextJob(first bool) (j job, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if first {
		c.workerWoken = false
	}
	for len(c.backlog) == 0 {
		if c.spares > 0 && c.spares == c.workers-1 || c.state == closed {
			c.workers--
			c.wakeSpare.Signal()
			return j, false
		}
		c.spares++
		c.wakeSpare.Wait()
		c.spares--
		c.workerWoken = false
	}
	j = c.pop()
	if len(c.backlog) > 0 {
		c.wakeWorker()
	}
	return j, true
}

// pop takes the oldest job. The caller holds c.mu.
func (c *conn) pop() (j job) {
	j, c.backlog[0] = c.backlog[0], job{}
	c.backlog = c.backlog[1:]
	j.busy = c.overdue(j)
	return j
}

func (c *conn) finishJob(j job) {
	c.inbound.add(-j.cost())
	if !j.late {
		c.endAnswer()
	}
}

// beginAnswer keeps the link from closing in order until endAnswer is called. It fails if that has begun.
func (c *conn) beginAnswer() (ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.state == open {
		c.unanswered++
	}
	return c.state == open
}

func (c *conn) endAnswer() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered--
	if c.unanswered == 0 && c.state != open {
		close(c.idle)
	}
}

func (c *conn) serve(j job) {
	config := &c.node.config
	r, fault := c.request(j.frame)
	r.arrived = j.arrived
	if j.late {
		fault = Errorf(TooBusy, nil, "%s is closing this link; send the request on another", config.Host)
	} else if j.busy && fault == nil {
		fault = c.node.tooBusy()
	}
	if fault != nil {
		r.Refuse(fault)
		return
	}
	defer func() {
		if cause := recover(); cause != nil || !r.answered {
			c.logFailure(j.header.CommandCode, cause)
			r.Refuse(Errorf(UnableToComply, nil, "%s failed while serving the request; its log has the cause", config.Host))
		}
	}()
	r.service.Handlers[j.header.CommandCode](c.ctx, r)
}

func (c *conn) logFailure(command uint32, panicked any) {
	c.node.config.Log.Error().Str("peer", string(c.link.Host)).Uint32("command", command).
		Interface("panic", panicked).Bytes("stack", debug.Stack()).Msg("Diameter handler failed")
}
