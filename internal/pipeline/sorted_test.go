package pipeline

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"tracecheck/internal/ingest"
)

func TestARepeatedPairOfLinesIsNoSignOfSorting(t *testing.T) {
	looksSorted := func(words ...string) bool {
		var c collation
		for second := range 50 {
			for _, word := range words {
				var record ingest.Record
				record.Text = fmt.Sprintf("2026-03-04 10:00:%02d.123 %s", second, word)
				c.add(&record)
			}
		}
		return c.sorted()
	}
	assert.False(t, looksSorted("probing", "succeeded"))
	assert.True(t, looksSorted("granted", "lost", "probing", "received", "succeeded", "won"))
}
