package main

import (
	"flag"
	"io"
	"testing"

	"github.com/stretchr/testify/require"
)

var profiled = flag.String("input", "../../testdata/hashicorp-raft/leader-kill-restart-info", "what BenchmarkCheck checks")

// BenchmarkCheck is for profiles, such as default.pgo: see docs/performance.md.
func BenchmarkCheck(b *testing.B) {
	keepHeapFloor()
	for b.Loop() {
		require.Zero(b, run([]string{"check", *profiled}, nil, io.Discard, io.Discard))
	}
}
