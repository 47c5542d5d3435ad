package study

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/optimizer"
)

// BenchmarkOverhead runs sweeps of small solves on one core. Its peer is the
// optimiser alone on the same cases, in memory, so the overhead includes
// checking, reading the case and writing the run folder.
func BenchmarkOverhead(tb *testing.B) {
	for _, runs := range []int{100, 1000} {
		tb.Run(fmt.Sprintf("runs=%d", runs), func(tb *testing.B) {
			var study, bare time.Duration
			var peakBytes uint64
			for tb.Loop() {
				prices := make([]string, runs)
				for i := range prices {
					prices[i] = strconv.Itoa(i)
				}
				b := newBench(tb, "screening", "steps: [{name: s, kind: solve, sweep: {grid: {co2_price: ["+strings.Join(prices, ",")+"]}}}]")
				bare += b.timeOptimiser(prices)
				took, heapBytes := b.timeStudy(runs)
				study, peakBytes = study+took, max(peakBytes, heapBytes)
			}
			perRun := func(d time.Duration) float64 { return d.Seconds() * 1000 / float64(runs*tb.N) }
			tb.ReportMetric(perRun(study-bare), "overhead-ms/run")
			tb.ReportMetric(perRun(bare), "optimiser-ms/run")
			tb.ReportMetric(float64(peakBytes)/1e6, "peak-live-heap-MB")
		})
	}
}

func (b *bench) timeOptimiser(prices []string) (total time.Duration) {
	options := optimizer.DefaultOptions()
	options.Jobs = 1
	for _, price := range prices {
		file, err := casefile.Load(filepath.Join(b.dir, "a"), "co2_price="+price)
		b.must(err)
		start := time.Now()
		_, err = optimizer.Solve(b.Context(), file.Case, options)
		total += time.Since(start)
		b.must(err)
	}
	return total
}

// timeStudy also measures the heap, ten times on the way.
func (b *bench) timeStudy(runs int) (took time.Duration, peakBytes uint64) {
	notices, start := 0, time.Now()
	status, err := Run(b.Context(), b.workflow(), Options{Dir: b.out, Jobs: 1, Notify: func(string) {
		if notices++; notices%(runs/10) == 0 {
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			peakBytes = max(peakBytes, memory.HeapAlloc)
		}
	}})
	b.must(err)
	if !status.AllDone() {
		b.Fatal(status)
	}
	return time.Since(start), peakBytes
}
