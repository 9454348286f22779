// Package notify drains the outbox, so that every subscribed AS ends on the latest
// data (Sh-Notif, TS 29.328 §6.1.4).
//
// The outbox in the store is the truth; what is kept here only says when to look at
// it, and is bounded. Each AS has a lane of its own, so none waits for another. In a
// lane one PNR is in flight for an item, it carries the data as it is when it leaves,
// and a deletion goes before whatever followed it. A PNR may be sent twice.
//
// Servers that share a store claim a mark before they push it, so the same holds for an
// AS that is connected to several of them.
package notify
