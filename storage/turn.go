package storage

import (
	"time"

	"example.com/shush/odb"
)

// Turn is a bulk job's place in the line of those that run or wait.
type Turn struct {
	ID     int64
	Reason odb.Reason // the job changes nothing but this reason's bars; "" if it may change anything
	What   string     // the job, for an operator
	Job    Revision   // the entry that opens it, once it has stored something
	Lapsed bool       // its lease has run out, as when its server is dead or frozen
}

// Turns is the part of a Tx that keeps that line. It is in no backup or copy, and a store
// that only one server can open keeps it in memory, with no leases and no rollback.
type Turns interface {
	// Turns returns the line, from its head.
	Turns() ([]Turn, error)
	// PutTurn starts a turn's lease anew. One that is not in the line goes to its end.
	PutTurn(_ Turn, lease time.Duration) error
	DeleteTurn(id int64) error
}
