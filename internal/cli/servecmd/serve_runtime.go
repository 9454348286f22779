package servecmd

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneRuntime leaves alone what Go's own variables have set.
func tuneRuntime() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < leastThreads {
		runtime.GOMAXPROCS(leastThreads)
	}
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		leaveHeapRoom()
	}
}

// Go reads no socket for up to 10 ms while all its threads are busy, as two are with the
// store's writer and a backup or an import. With some to spare, the kernel lets requests in.
const leastThreads = 4

// heapRoom is the least garbage that may gather between two collections. The data is in the
// store, so a server's heap is small, and Go's rule of twice that would have it collect
// hundreds of times a second.
const heapRoom = 48 << 20

// The pace is set from the last collection's heap, so one that has grown suddenly would get
// several times the room. A soft limit prevents that: this much, or else twice the heap.
const leastMemoryLimit = 160 << 20

// leaveHeapRoom sets the collector's pace anew after each collection.
func leaveHeapRoom() {
	// The percentage applies to the sum of these, and to no less than Go's least heap.
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}, {Name: "/gc/scan/globals:bytes"}}
	metrics.Read(samples)
	var live uint64
	for _, s := range samples {
		live += s.Value.Uint64()
	}
	debug.SetGCPercent(int(max(100, 100*heapRoom/max(live, 4<<20))))
	debug.SetMemoryLimit(int64(max(leastMemoryLimit, 2*live)))
	runtime.AddCleanup(new(*byte), func(struct{}) { leaveHeapRoom() }, struct{}{})
}
