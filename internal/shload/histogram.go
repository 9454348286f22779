package shload

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Each doubling of a duration is divided into 2^precision buckets.
const precision = 7

// Histogram counts durations to within one part in 128. It may be used concurrently.
type Histogram struct {
	buckets [(64 - precision) << precision]atomic.Int64
	longest atomic.Int64
}

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-precision-1, 0)
	return shift<<precision + int(d>>shift)
}

// upperBound is the longest duration in a bucket.
func upperBound(bucket int) time.Duration {
	shift := max(bucket>>precision-1, 0)
	return time.Duration(bucket-shift<<precision+1)<<shift - 1
}

// Add counts a duration. A negative one counts as zero.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	h.buckets[bucketOf(d)].Add(1)
	for longest := h.longest.Load(); int64(d) > longest && !h.longest.CompareAndSwap(longest, int64(d)); {
		longest = h.longest.Load()
	}
}

// Latency describes the times from when requests were due to when they ended.
type Latency struct {
	Count                    int
	P50, P90, P99, P999, Max time.Duration
}

// LatencyOf gives percentiles by nearest rank, rounded up to their buckets.
func LatencyOf(histograms ...*Histogram) (l Latency) {
	counts := make([]int, len(histograms[0].buckets))
	for _, h := range histograms {
		for i := range h.buckets {
			n := int(h.buckets[i].Load())
			counts[i] += n
			l.Count += n
		}
		l.Max = max(l.Max, time.Duration(h.longest.Load()))
	}
	percentile := func(perMille int) time.Duration {
		rank := int(math.Ceil(float64(l.Count*perMille) / 1000))
		for bucket, n := range counts {
			rank -= n
			if rank <= 0 {
				return min(upperBound(bucket), l.Max)
			}
		}
		return l.Max
	}
	l.P50, l.P90, l.P99, l.P999 = percentile(500), percentile(900), percentile(990), percentile(999)
	return l
}
