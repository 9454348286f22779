// Package storage declares the store: its records, and the transactions in which
// they are read and written. It holds no rule of the service.
//
// Packages bolt and postgres implement it, and package storagetest checks an implementation.
package storage
