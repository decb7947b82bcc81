package main

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

const (
	// heapFloor is the size that the heap may reach before it is collected. Little
	// stays live, so by Go's own rule the collector would run very often, and the
	// size of the process would follow each checkpoint up and down.
	heapFloor = 56 << 20
	// usualGrowth is the percentage by which a heap above the floor may grow.
	usualGrowth = 50
)

// heapGrowth, if set, replaces usualGrowth from the next collection on.
var heapGrowth atomic.Int64

// keepHeapFloor sets the collector's pace after each of its runs, unless the
// user has.
func keepHeapFloor() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(gcPercent(bytesOf("/gc/heap/live"), cmp.Or(int(heapGrowth.Load()), usualGrowth)))

	// A checkpoint's large buffers fit in none of the heap's holes. Under a limit the
	// runtime gives those back as it takes new pages, and not some minutes later.
	debug.SetMemoryLimit(math.MaxInt64)
	heap := bytesOf("/memory/classes/heap/objects") + bytesOf("/memory/classes/heap/free") + bytesOf("/memory/classes/heap/released")
	goal, overhead := bytesOf("/gc/heap/goal"), bytesOf("/memory/classes/total")-heap
	debug.SetMemoryLimit(int64(goal + goal/8 + overhead))

	runtime.AddCleanup(new([32]byte), func(struct{}) { keepHeapFloor() }, struct{}{})
}

func bytesOf(metric string) uint64 {
	sample := []metrics.Sample{{Name: metric + ":bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// gcPercent lets the heap grow to the floor, or by a percentage if that is more.
func gcPercent(live uint64, growth int) int {
	const leastLive = 4 << 20 // the runtime applies the percentage to no less
	return max(int(100*heapFloor/max(live, leastLive))-100, growth)
}
