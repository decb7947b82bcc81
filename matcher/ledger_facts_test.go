package matcher

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/specs"
	"tracecheck/trace"
)

type numberedDeed int

func (numberedDeed) Doer() string                { return "n" }
func (numberedDeed) Clock() trace.Clock          { return trace.Clock{} }
func (numberedDeed) Guard() *specs.Guard         { return nil }
func (numberedDeed) Refute(*Context, Refutation) {}

func TestAGenerationFindsWhatAMapWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var g generation[numberedDeed]
	for range 3 {
		held := map[numberedDeed]bool{}
		for len(held) < generationSize {
			deed := numberedDeed(random.IntN(2 * generationSize))
			if random.IntN(1000) == 0 {
				g.slots = nil // as after a checkpoint
			}
			fact := g.find(&deed, hashOf(&deed))
			require.Equal(t, held[deed], fact != nil)
			if fact == nil {
				fact, held[deed] = g.add(&deed, hashOf(&deed)), true
			}
			require.Equal(t, deed, fact.Deed)
		}
		g.empty()
	}
}

func TestAGenerationTellsApartDeedsOfOneHash(t *testing.T) {
	first, second := numberedDeed(1), numberedDeed(2)
	var g generation[numberedDeed]
	require.Nil(t, g.find(&first, hashOf(&first)))
	g.add(&first, hashOf(&first))
	require.Nil(t, g.find(&second, hashOf(&first)))
}
