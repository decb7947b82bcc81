package matcher

import (
	"hash/maphash"
	"math/bits"
)

// ledgerFact is a deed that was done, and the least step that relied on it.
type ledgerFact[D Deed] struct {
	Deed      D
	Claim     *Site
	Retracted *Site
	// Final says that it will not be retracted, so that no claim need be kept.
	Final bool
}

// generation is a set of facts, in the order of their coming. Nearly every search
// is for a recent one. A map would scatter those over a megabyte and miss the
// cache each time.
type generation[D Deed] struct {
	Facts []ledgerFact[D]

	// slots is an open-addressed index of Facts, and about half full at most.
	slots []factSlot `checkpoint:"-"`
}

// factSlot is empty, or holds a fact's place from 1 and some bits of its hash.
type factSlot struct{ place, tag uint16 }

const generationSize = 4096

var deedSeed = maphash.MakeSeed()

func hashOf[D Deed](deed *D) uint64 { return maphash.Comparable(deedSeed, *deed) }

// find returns a deed's fact, or nil. It is good until the next add.
func (g *generation[D]) find(deed *D, hash uint64) *ledgerFact[D] {
	if len(g.slots) < 2*max(len(g.Facts), 1) {
		g.reindex()
	}
	mask := uint64(len(g.slots) - 1)
	for at := hash & mask; g.slots[at].place != 0; at = (at + 1) & mask {
		if slot := g.slots[at]; slot.tag == tagOf(hash) && g.Facts[slot.place-1].Deed == *deed {
			return &g.Facts[slot.place-1]
		}
	}
	return nil
}

// add makes the fact of a deed that find has just missed.
func (g *generation[D]) add(deed *D, hash uint64) *ledgerFact[D] {
	g.Facts = append(g.Facts, ledgerFact[D]{Deed: *deed})
	g.index(len(g.Facts), hash)
	return &g.Facts[len(g.Facts)-1]
}

func (g *generation[D]) index(place int, hash uint64) {
	mask := uint64(len(g.slots) - 1)
	at := hash & mask
	for g.slots[at].place != 0 {
		at = (at + 1) & mask
	}
	g.slots[at] = factSlot{uint16(place), tagOf(hash)}
}

func tagOf(hash uint64) uint16 { return uint16(hash >> 48) }

func (g *generation[D]) reindex() {
	g.slots = make([]factSlot, 2<<bits.Len(uint(len(g.Facts))))
	for i := range g.Facts {
		g.index(i+1, hashOf(&g.Facts[i].Deed))
	}
}

func (g *generation[D]) empty() {
	clear(g.Facts)
	clear(g.slots)
	g.Facts = g.Facts[:0]
}
