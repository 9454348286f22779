// Package view is the JSON form of subscribers, groups, peers, changes and verdicts, in which the endpoints of
// package api answer. The names of its types and members are a contract.
package view
