// Package change is the one commit path. Every operation alters a subscriber through an Edit, whose
// Commit stores the data, the items that follow from it, the history entry and the outbox's marks
// in one transaction. It knows nothing of Diameter or HTTP.
//
// A request is refused with a *refusal.Error. Any other error is a fault of the store.
package change
