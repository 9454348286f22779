// Package bolt keeps a store in one bbolt file.
//
// One goroutine writes. It runs whatever updates are waiting in one bbolt
// transaction, so they share a commit and its fsyncs, and takes back the writes of
// any that fails. Only one process can have the file open.
package bolt
