package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// heapFloor is the size that the heap may reach before it is collected. Little
// stays live, so by Go's own rule the collector would run very often, and the
// size of the process would follow each checkpoint up and down.
const heapFloor = 56 << 20

// keepHeapFloor sets the collector's pace after each of its runs, unless the
// user has.
func keepHeapFloor() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new([32]byte), func(struct{}) { keepHeapFloor() }, struct{}{})
}

// gcPercent lets the heap grow to the floor, or by half of what is live.
func gcPercent(live uint64) int {
	const leastLive = 4 << 20 // the runtime applies the percentage to no less
	return max(int(100*heapFloor/max(live, leastLive))-100, 50)
}
