// Package robustness has only tests. They run servers as processes, load them by Sh, REST
// and Ut, break things, and give what the clients saw to package judge. They need Linux.
// docs/reliability.md says what they show, and scripts/robustness runs them at length.
package robustness
