// Package postgres keeps a store in the schema "shush" of a PostgreSQL database, which
// any number of servers may share.
//
// Each writer locks the one row of the table store. That makes each Update serial
// and puts revisions in the order of their commits, without a retry under contention.
// A server's waiting updates share a transaction, in which their hinted reads travel
// together and so do their writes. Readers never wait for writers, and hinted ones share
// round trips too.
//
// One more connection listens for the commits of other servers and beats once a second.
// While it is lost, everything fails at once with storage.ErrUnavailable. Each beat also
// ends the session of any server that has fallen silent with a lock (silence.go).
//
// A record's columns follow from its fields' tags (package stored), so a new field of a stored type
// needs a tag, and a column in migrations/, unless it lies within a jsonb column.
package postgres
