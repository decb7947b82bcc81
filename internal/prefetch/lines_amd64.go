package prefetch

import "unsafe"

// lines gives a hint for each cache line of size bytes. A hint never faults.
//
//go:noescape
func lines(start unsafe.Pointer, size uintptr)
