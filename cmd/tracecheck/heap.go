package main

import (
	"cmp"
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
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64(), cmp.Or(int(heapGrowth.Load()), usualGrowth)))
	runtime.AddCleanup(new([32]byte), func(struct{}) { keepHeapFloor() }, struct{}{})
}

// gcPercent lets the heap grow to the floor, or by a percentage if that is more.
func gcPercent(live uint64, growth int) int {
	const leastLive = 4 << 20 // the runtime applies the percentage to no less
	return max(int(100*heapFloor/max(live, leastLive))-100, growth)
}
