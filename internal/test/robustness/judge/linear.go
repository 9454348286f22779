package judge

import (
	"fmt"
	"math"
	"time"

	"github.com/anishathalye/porcupine"
)

const searchFor = 5 * time.Minute

// step is a request for the model. If the log has it, logged is the number that it left.
type step struct {
	Op
	logged *int
}

// apply is the model of an item (TS 29.328 §6.1.2.1).
func (s step) apply(now Version) (possible bool, next Version) {
	switch {
	case s.Kind == Read:
		return s.Version == now, now
	case s.Reply == Stale:
		return s.N != now.N+1, now
	case s.Kind == Swap:
		return s.N == now.N+1, s.Version
	case s.Data == now.Data:
		next = now
	case s.Reply == Unchanged:
		return false, now
	default:
		next = Version{now.N + 1, s.Data}
	}
	return s.logged == nil || *s.logged == next.N, next
}

// linearizable looks for an order of each item's requests that agrees with the model and
// with their times. The log decides whether a write without a clear answer took effect.
// That cannot hide a fault, since it only leaves fewer orders to choose from.
func linearizable(h History) error {
	logged, byKey := h.entriesByTag(), map[Key][]porcupine.Operation{}
	for _, op := range h.Ops {
		start := h.Ops[0].Call
		s, returned := step{Op: op}, int64(op.Return.Sub(start))
		e, kept := logged[op.Tag]
		if kept {
			s.logged = &e.After.N
		}
		switch {
		case op.Kind != Read && !op.Writes():
			continue
		case op.Succeeded() || op.Reply == Stale:
		case kept && op.Writes():
			returned = math.MaxInt64
		default:
			continue
		}
		byKey[op.Key] = append(byKey[op.Key], porcupine.Operation{Input: s, Call: int64(op.Call.Sub(start)), Return: returned})
	}
	for key, ops := range byKey {
		model := porcupine.Model{
			Init: func() any { return h.Initial[key] },
			Step: func(state, input, _ any) (bool, any) { return input.(step).apply(state.(Version)) },
		}
		switch porcupine.CheckOperationsTimeout(model, ops, searchFor) {
		case porcupine.Illegal:
			return fmt.Errorf("the %d requests about %v are not linearizable", len(ops), key)
		case porcupine.Unknown:
			return fmt.Errorf("no order of the %d requests about %v was found in %v", len(ops), key, searchFor)
		}
	}
	return nil
}
