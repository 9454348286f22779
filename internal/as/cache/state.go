package cache

// State is the cache and its link at one moment.
type State struct {
	HSSs       []string
	Linked     string // the one of those to which there is a link, or ""
	Ailing     bool   // that one has given no data for Timeout, and no other takes a link
	PolicyRead bool
	Users      int
	Blocklist  int // entries
	Counts
}

// Counts are of what has happened since Start.
type Counts struct {
	Links, PNRs             int
	Hits, Misses, Evictions int
}

// State asks nothing of the HSS.
func (c *Cache) State() State {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := State{HSSs: c.hsss, Linked: c.linked, Ailing: c.ailing, Users: len(c.users), Blocklist: c.policy.Blocklist.Len(), Counts: c.counts}
	select {
	case <-c.policyRead:
		s.PolicyRead = true
	default:
	}
	return s
}
