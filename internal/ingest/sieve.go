package ingest

import (
	"bytes"
	"math"
	"slices"
)

// A sieve looks at one group of a few bytes in every stride, and asks a hash
// table whether some keyword holds that group. Each keyword puts in the groups
// at stride places in a row, so it cannot slip between two looks.
type sieve struct {
	stride int
	// multiplier hashes a group. Its low zero bits make it blind to the bytes after.
	multiplier uint64
	table      [1 << tableBits]uint8 // an index into slots; 0 for none
	slots      [][]anchor
}

const (
	tableBits = 15 // so that the table stays in the first-level cache
	wordSize  = 8
	// usualStride is that of keywords of eight bytes or more.
	usualStride = 4
	// batch is how many looks share one branch.
	batch = 8
)

// An anchor is one group of a keyword.
type anchor struct {
	hash    uint64
	offset  int
	keyword []byte
}

// newSieve anchors each keyword where its groups are rarest in the sample.
func newSieve(words [][]byte, sample []byte) *sieve {
	shortest := len(slices.MinFunc(words, func(a, b []byte) int { return len(a) - len(b) }))
	group := min(max(shortest/2+1, shortest-usualStride+1), wordSize)
	shortest = min(shortest, group+usualStride-1)
	s := &sieve{stride: shortest - group + 1, multiplier: 0x9e3779b97f4a7c15 << (8 * (wordSize - group)), slots: make([][]anchor, 1)}
	var seen []int32
	if sample != nil {
		seen = make([]int32, len(s.table))
		for i := 0; i+wordSize <= len(sample); i++ {
			seen[slot(s.hash(sample[i:]))]++
		}
	}
	for _, keyword := range words {
		best, fewest := 0, int32(math.MaxInt32)
		for start := 0; seen != nil && start+shortest <= len(keyword); start++ {
			var hits int32
			for offset := range s.stride {
				hits += seen[slot(s.hash(keyword[start+offset:]))]
			}
			if hits < fewest {
				best, fewest = start, hits
			}
		}
		for offset := best; offset < best+s.stride; offset++ {
			s.add(anchor{s.hash(keyword[offset:]), offset, keyword})
		}
	}
	return s
}

func (s *sieve) add(a anchor) {
	at := &s.table[slot(a.hash)]
	if *at == 0 {
		if len(s.slots) <= math.MaxUint8 {
			*at, s.slots = uint8(len(s.slots)), append(s.slots, nil)
		} else {
			*at = uint8(1 + slot(a.hash)%math.MaxUint8) // places in the table start to share
		}
	}
	s.slots[*at] = append(s.slots[*at], a)
}

// hash takes the group that text starts with.
func (s *sieve) hash(text []byte) uint64 {
	if len(text) < wordSize {
		var padded [wordSize]byte
		copy(padded[:], text)
		return word(padded[:]) * s.multiplier
	}
	return word(text) * s.multiplier
}

func slot(hash uint64) uint64 { return hash >> (64 - tableBits) }

func (s *sieve) index(text []byte) int {
	for i := 0; i < len(text); {
		i += s.skip(text[i:])
		for end := min(i+batch*s.stride, len(text)); i < end; i += s.stride {
			hash := s.hash(text[i:])
			for _, a := range s.slots[s.table[slot(hash)]] {
				if start := i - a.offset; a.hash == hash && start >= 0 && bytes.HasPrefix(text[start:], a.keyword) {
					return start
				}
			}
		}
	}
	return -1
}

// skip returns how many bytes of text pass with no look finding anything. Nearly
// all the time of a large check goes here, so the usual stride is spelled out:
// with constant offsets there is no bounds check.
func (s *sieve) skip(text []byte) int {
	if s.stride != usualStride {
		i := 0
		for i+wordSize <= len(text) && s.table[slot(word(text[i:])*s.multiplier)] == 0 {
			i += s.stride
		}
		return i
	}
	table, m, rest := &s.table, s.multiplier, text
	for len(rest) >= batch*usualStride+wordSize {
		if table[slot(word(rest)*m)]|table[slot(word(rest[4:])*m)]|table[slot(word(rest[8:])*m)]|table[slot(word(rest[12:])*m)]|
			table[slot(word(rest[16:])*m)]|table[slot(word(rest[20:])*m)]|table[slot(word(rest[24:])*m)]|table[slot(word(rest[28:])*m)] != 0 {
			break
		}
		rest = rest[batch*usualStride:]
	}
	return len(text) - len(rest)
}
