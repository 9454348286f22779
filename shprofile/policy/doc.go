// Package policy is what an operator sets once for many subscribers: declared reasons, plans and the blocklist.
package policy
