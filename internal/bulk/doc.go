// Package bulk works on lists of subscribers: import and export, barring by file or by
// block of numbers, and the undoing of such a job.
//
// Every job goes the same way. Its rows are sorted on disk by subscriber, so that memory
// does not grow with them and the store is written in the order of its keys. Each
// subscriber's change is then tried on a snapshot, which finds every bad row before
// anything is written. Only what would alter something is carried out, in short transactions.
package bulk
