// Package storage declares the store: its records, and the transactions in which
// they are read and written. It holds no rule of the service.
//
// Packages bolt and postgres implement it, and internal/storagetest checks them both. Its
// interfaces are for other programs to call, not to implement: they may gain methods.
package storage
