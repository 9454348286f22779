package hss

// Findings is what a task saw.
type Findings struct{}
