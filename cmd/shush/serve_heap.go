package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// heapRoom is the least garbage that may gather between two collections. The data is in the
// store, so a server's heap is small, and Go's rule of twice that would have it collect
// hundreds of times a second.
const heapRoom = 48 << 20

// leaveHeapRoom sets the collector's pace anew after each collection, unless GOGC is set.
func leaveHeapRoom() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The percentage applies to the sum of these, and to no less than Go's least heap.
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}, {Name: "/gc/scan/globals:bytes"}}
	metrics.Read(samples)
	var live uint64
	for _, s := range samples {
		live += s.Value.Uint64()
	}
	debug.SetGCPercent(int(max(100, 100*heapRoom/max(live, 4<<20))))
	runtime.AddCleanup(new(*byte), func(struct{}) { leaveHeapRoom() }, struct{}{})
}
