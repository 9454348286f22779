package bulk_test

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"example.com/shush/internal/bulk"
)

// BenchmarkImport loads shuffled rows into an empty store, then again, and then bars a tenth
// of them by a sync. The yardstick is a bare sorted bbolt load of as many 1 KB values.
// An IMSI either rises with its number, as in a block that was issued together, or is unrelated.
func BenchmarkImport(b *testing.B) {
	for _, imsis := range []string{"rising", "unrelated"} {
		for _, rows := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("imsis=%s/rows=%d", imsis, rows), func(b *testing.B) {
				for b.Loop() {
					benchmarkImport(b, rows, imsis == "unrelated")
				}
			})
		}
	}
}

func benchmarkImport(b *testing.B, rows int, unrelated bool) {
	bare := timed(func() { loadBare(b, rows) })
	s := newSite(b)
	defer s.Stop()
	stop := watchHeap()
	load := func(want func(bulk.Report) int) cost {
		return timed(func() {
			if r := s.must(s.tryImport(bulk.Importing{File: bulk.File{Reader: shuffled(rows, 1, unrelated)}})); want(r) != rows {
				b.Fatalf("got %+v", r)
			}
		})
	}
	first := load(func(r bulk.Report) int { return r.Added })
	size, err := os.Stat(s.Node.Server().Store)
	if err != nil {
		b.Fatal(err)
	}
	again := load(func(r bulk.Report) int { return r.Unchanged })
	barring := timed(func() {
		if r := s.must(s.tryBar(bulk.Barring{List: bulk.List{File: bulk.File{Reader: shuffled(rows, 10, unrelated)}},
			Sync: true})); r.Changed != rows/10 {
			b.Fatalf("got %+v", r)
		}
	})
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(first.wall.Seconds(), "import-s")
	b.ReportMetric(first.cpu.Seconds(), "import-cpu-s")
	b.ReportMetric(bare.cpu.Seconds(), "bbolt-cpu-s")
	b.ReportMetric(float64(first.wall)/float64(bare.wall), "x-bbolt")
	b.ReportMetric(again.wall.Seconds(), "again-s")
	b.ReportMetric(barring.wall.Seconds(), "sync-s")
	b.ReportMetric(float64(stop())/1e6, "heap-MB")
	b.ReportMetric(float64(size.Size())/float64(rows), "file-B/row")
}

// cost has the processor time too, which says more on a machine that is busy with other work.
type cost struct{ wall, cpu time.Duration }

func timed(fn func()) cost {
	cpu := func() time.Duration {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start, used := time.Now(), cpu()
	fn()
	return cost{time.Since(start), cpu() - used}
}

// shuffled writes every step-th of n subscribers. Multiplying by a prime permutes them.
func shuffled(n, step int, unrelated bool) io.Reader {
	r, w := io.Pipe()
	go func() {
		out := bufio.NewWriter(w)
		fmt.Fprintln(out, "msisdn,imsi,identities,bars,reason")
		for i := range n / step {
			k := int64(i) * 7_368_787 % int64(n/step) * int64(step)
			imsi, bars := k, ""
			if unrelated {
				imsi = k * 2_654_435_761 % 10_000_000_000
			}
			if k%7 == 0 {
				bars = "outgoing-international"
			}
			fmt.Fprintf(out, "+4930%07d,26201%010d,sip:+4930%07[1]d@ims.example,%[3]s,fraud\n", k, imsi, bars)
		}
		w.CloseWithError(out.Flush())
	}()
	return r
}

func loadBare(b *testing.B, rows int) {
	const batch = 10_000
	path := filepath.Join(b.TempDir(), "bare.db")
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{InitialMmapSize: min(8<<30, math.MaxInt/4), NoFreelistSync: true})
	value := make([]byte, 1000)
	for from := 0; from < rows && err == nil; from += batch {
		err = db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists([]byte("values"))
			for i := from; i < from+batch && err == nil; i++ {
				bucket.FillPercent = 1
				err = bucket.Put(binary.BigEndian.AppendUint64(nil, uint64(i)), value)
			}
			return err
		})
	}
	if err != nil || errors.Join(db.Close(), os.Remove(path)) != nil {
		b.Fatal("the yardstick has failed: ", err)
	}
}

// watchHeap samples the heap in use, garbage included, and returns its peak when stopped.
func watchHeap() (stop func() uint64) {
	runtime.GC()
	var (
		peak     uint64
		sampling sync.WaitGroup
		done     = make(chan struct{})
	)
	sampling.Go(func() {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for tick := time.Tick(10 * time.Millisecond); ; {
			metrics.Read(sample)
			peak = max(peak, sample[0].Value.Uint64())
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	return func() uint64 {
		close(done)
		sampling.Wait()
		return peak
	}
}
