package ingest

import (
	"bytes"
	"slices"
)

// Keywords finds any of a set of strings at a cost that does not grow with
// their number. A nil *Keywords matches every line.
type Keywords struct {
	long, short [][]byte
	passes      []pass
}

// A pass looks for some of the keywords. Its index returns where one starts, on
// the first line of text that has one, or -1.
type pass interface{ index(text []byte) int }

// single is a keyword with a pass of its own.
type single []byte

func (s single) index(text []byte) int { return bytes.Index(text, s) }

// NewKeywords prepares a search for words. An empty word matches every line.
func NewKeywords(words []string) *Keywords {
	if slices.Contains(words, "") {
		return nil
	}
	var k Keywords
	for _, word := range slices.Compact(slices.Sorted(slices.Values(words))) {
		if len(word) >= longKeyword {
			k.long = append(k.long, []byte(word))
		} else {
			k.short = append(k.short, []byte(word))
		}
	}
	return k.tunedTo(nil)
}

// longKeyword is the length that adapters are asked for. Shorter keywords get a
// sieve of their own, so that they do not slow the search for the rest.
const longKeyword = 8

// tunedTo returns the same search, made faster for text that is like the sample.
func (k *Keywords) tunedTo(sample []byte) *Keywords {
	if k == nil {
		return nil
	}
	tuned := &Keywords{long: k.long, short: k.short}
	for _, words := range [][][]byte{k.long, k.short} {
		switch {
		case len(words) == 1:
			tuned.passes = append(tuned.passes, single(words[0]))
		case len(words) > 1:
			tuned.passes = append(tuned.passes, newSieve(words, sample))
		}
	}
	return tuned
}

// Match reports whether line holds a keyword.
func (k *Keywords) Match(line string) bool { return k.match(readOnly(line)) }

func (k *Keywords) match(line []byte) bool {
	return k == nil || slices.ContainsFunc(k.passes, func(p pass) bool { return p.index(line) >= 0 })
}

// A search finds the lines of one text that hold a keyword, first to last.
type search struct {
	keywords *Keywords
	text     []byte
	found    []int // by each pass, so that none goes over a byte twice
}

func (k *Keywords) search(text []byte) search {
	if k == nil {
		return search{text: text}
	}
	return search{k, text, slices.Repeat([]int{-1}, len(k.passes))}
}

// next returns a place in the first line at or after from that holds a keyword,
// or the length of the text.
func (s *search) next(from int) int {
	if s.keywords == nil {
		return from
	}
	first := len(s.text)
	for i, p := range s.keywords.passes {
		if s.found[i] < from {
			s.found[i] = len(s.text)
			if at := p.index(s.text[from:]); at >= 0 {
				s.found[i] = from + at
			}
		}
		first = min(first, s.found[i])
	}
	return first
}
