package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheHeapGrowsToTheFloorOrByHalf(t *testing.T) {
	for liveMB, goalMB := range map[uint64]float64{4: 56, 10: 56, 28: 56, 40: 60, 1000: 1500} {
		assert.InDelta(t, goalMB, float64(liveMB)*(1+float64(gcPercent(liveMB<<20, usualGrowth))/100), 0.5)
	}
	assert.Equal(t, gcPercent(4<<20, usualGrowth), gcPercent(0, usualGrowth), "before the first collection")
}
