// Package storage declares the store: its records, and the transactions in which they are read and written.
// It holds no rule of the service. Packages bolt and postgres implement it, and internal/storagetest checks them both.
//
// A new kind of record has a file here, with a reader and a writer that Reader and Tx embed, and a line in Kinds.
// Package bolt gives it a bucket, and package postgres a table. It is then copied, backed up, erased and verified.
package storage
