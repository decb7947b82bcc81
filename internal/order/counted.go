package order

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"tracecheck/internal/envelope"
	"tracecheck/internal/ingest"
)

// Spans of stamps, in milliseconds.
const (
	stampJitter   = 1000
	stragglerTime = 5 * 60 * 1000
)

// cursor is how far a stream that counts bytes or lines has come. The count
// starts again with each file, and most shippers do not say which file is which.
type cursor struct {
	Begun bool
	File  string
	// The last line delivered.
	Span  envelope.Span
	Sum   uint64
	Stamp int64
	// The first line delivered of this file.
	FirstStart int64
	FirstSum   uint64
	// Restarted is the stamp of this file's first line, and Former the last line
	// of the file before it. Both are zero in the first file.
	Restarted int64
	Former    envelope.Span
}

func adjoins(last, next envelope.Span) bool {
	return last.Start+last.Least <= next.Start && next.Start <= last.Start+last.Most
}

// isAhead reports whether a line lies past the cursor in the cursor's file.
func (c *cursor) isAhead(e *entry) bool {
	return !c.Begun || e.File == c.File && e.Span.Start >= c.Span.Start+c.Span.Least
}

func (c *cursor) isNext(e *entry) bool {
	return c.Begun && e.File == c.File && adjoins(c.Span, e.Span)
}

// isTop reports whether no line can lie before this one in its file.
func isTop(span envelope.Span) bool { return span.Start <= min(max(span.Most-span.Least, 1), 8) }

// provesNewFile reports whether a line that is not ahead cannot be a repeat.
func (c *cursor) provesNewFile(e *entry) bool {
	if e.File != c.File {
		return ingest.RotationOf(e.File).Compare(ingest.RotationOf(c.File)) > 0
	}
	if e.Stamp < c.Stamp {
		return false
	}
	if e.Span.Start+e.Span.Least > c.Span.Start {
		return e.Span.Start != c.Span.Start || e.Sum != c.Sum
	}
	return isTop(e.Span) && e.Span.Start <= c.FirstStart && e.Sum != c.FirstSum
}

// isStraggler reports whether a line goes on from the file before the cursor's,
// which a shipper may still be reading for a while.
func (c *cursor) isStraggler(e *entry) bool {
	return c.Former.Least > 0 && adjoins(c.Former, e.Span) && e.Stamp < c.Restarted+stragglerTime
}

func (s *stream) addCounted(line *envelope.Line, a *Arrival) error {
	s.arrive(line, a)
	e := entryOf(line, a)
	e.Sum = xxhash.Sum64(e.Text)
	if err := s.sort(e, s.Spread && s.fellBack(&e)); err != nil {
		return err
	}
	return s.releaseCounted(math.MinInt64)
}

// fellBack reports whether a line's position is not past the last that its own
// partition gave. A partition that is read early can be a whole file ahead, so
// such a line is in doubt even if it seems to fit.
func (s *stream) fellBack(e *entry) bool {
	last, seen := s.Latest[e.Partition]
	if s.Latest == nil {
		s.Latest = map[int]int64{}
	}
	s.Latest[e.Partition] = e.Span.Start
	return seen && e.Span.Start <= last
}

// fits reports whether a line can be delivered without waiting.
func (s *stream) fits(e *entry) bool {
	return s.Cursor.isNext(e) && (!s.Spread || e.Stamp <= s.q.Horizon)
}

// sort delivers a line, drops it, or puts it with those that wait.
func (s *stream) sort(e entry, doubtful bool) error {
	c := &s.Cursor
	switch {
	case e.Stamp < c.Restarted:
		s.q.Dropped++
	case doubtful || !c.isAhead(&e):
		s.Behind = append(s.Behind, s.keep(e))
		if !s.Spread {
			return s.judgeBehind(math.MaxInt64)
		}
	case len(s.Behind) == 0 && s.fits(&e), !c.Begun && !s.Spread:
		return s.advance(&e)
	default:
		s.holdAhead(e)
	}
	return nil
}

// advance delivers a line as the next of the cursor's file, if it can be that.
func (s *stream) advance(e *entry) error {
	c := &s.Cursor
	switch {
	case !c.isAhead(e):
		s.q.Dropped++
		return nil
	case !c.Begun:
		c.Begun, c.File, c.FirstStart, c.FirstSum = true, e.File, e.Span.Start, e.Sum
		if !isTop(e.Span) {
			e.Gap = cmp.Or(e.Gap, lateStart)
		}
	case c.isNext(e):
	case c.isStraggler(e):
		c.Former = e.Span
		s.q.Dropped++
		return nil
	default:
		e.Gap = hole
	}
	c.Span, c.Sum, c.Stamp = e.Span, e.Sum, e.Stamp
	return s.emit(e)
}

// releaseCounted delivers the lines that are next, or were seen by a time.
// Nothing moves while a line behind is in doubt: if it is of a new file, those
// ahead may be too.
func (s *stream) releaseCounted(seenBy int64) error {
	for {
		if len(s.Behind) > 0 {
			if s.Behind[0].Seen > seenBy {
				return nil
			}
			if err := s.judgeBehind(seenBy); err != nil {
				return err
			}
			continue
		}
		if len(s.Ahead) == 0 {
			return nil
		}
		c, e := &s.Cursor, s.Ahead[0]
		if c.isAhead(e) && !s.fits(e) && e.Seen > seenBy {
			return nil
		}
		if err := s.advanceHeld(); err != nil {
			return err
		}
	}
}

// advanceHeld delivers the earliest line ahead, whatever is missing before it.
func (s *stream) advanceHeld() error {
	if !s.Cursor.Begun {
		return s.begin()
	}
	return s.advance(s.popAhead())
}

// begin delivers the first line of a spread stream. Those held may be of several
// files, so it is the earliest stamped, and the others are sorted anew.
func (s *stream) begin() error {
	held := s.takeAll()
	first := slices.MinFunc(held, byStamp)
	// Stamps can fall a little out of step with lines.
	for _, e := range held {
		if e.File == first.File && e.Span.Start < first.Span.Start && e.Stamp <= first.Stamp+stampJitter {
			first = e
		}
	}
	return s.startWith(first, held)
}

func byStamp(a, b *entry) int {
	return cmp.Or(cmp.Compare(a.Stamp, b.Stamp), cmp.Compare(a.Span.Start, b.Span.Start))
}

// judgeBehind decides whether the lines behind the cursor, of those seen by a
// time, are repeats or the start of a new file.
func (s *stream) judgeBehind(seenBy int64) error {
	if !s.Cursor.Begun {
		return s.begin()
	}
	var first *entry
	for _, e := range s.Behind {
		if !s.Cursor.isAhead(e) && s.Cursor.provesNewFile(e) && (first == nil || byStamp(e, first) < 0) {
			first = e
		}
	}
	if first != nil {
		return s.restart(first)
	}
	s.Behind = slices.DeleteFunc(s.Behind, func(e *entry) bool {
		switch {
		case e.Seen > seenBy:
			return false
		case s.Cursor.isAhead(e):
			heap.Push(&s.Ahead, e)
		default:
			s.account(e, -1)
			s.q.Dropped++
		}
		return true
	})
	return nil
}

// restart finishes the cursor's file and goes on to the one that first begins.
func (s *stream) restart(first *entry) error {
	var later []*entry
	held := s.takeAll()
	slices.SortStableFunc(held, func(a, b *entry) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
	for _, e := range held {
		switch {
		case e == first:
		case s.Spread && e.Stamp > first.Stamp:
			later = append(later, e)
		case s.Spread && e.Stamp == first.Stamp && !s.Cursor.isAhead(e):
			later = append(later, e)
		case s.Spread && e.Stamp == first.Stamp && !s.Cursor.isNext(e):
			s.q.Dropped++ // it could be of either file
		default:
			if err := s.advance(e); err != nil {
				return err
			}
		}
	}
	s.Cursor = cursor{Restarted: first.Stamp, Former: s.Cursor.Span}
	first.Gap = rotated
	return s.startWith(first, later)
}

// startWith delivers one of the held lines as a file's first, and sorts the rest.
func (s *stream) startWith(first *entry, held []*entry) error {
	if err := s.advance(first); err != nil {
		return err
	}
	slices.SortStableFunc(held, func(a, b *entry) int { return cmp.Compare(a.Seen, b.Seen) })
	for _, e := range held {
		switch {
		case e == first:
		case s.Cursor.isAhead(e):
			s.holdAhead(*e)
		default:
			s.Behind = append(s.Behind, s.keep(*e))
		}
	}
	return nil
}

func (s *stream) takeAll() []*entry {
	held := slices.Concat(s.Ahead, s.Behind)
	for _, e := range held {
		s.account(e, -1)
	}
	s.Ahead, s.Behind = nil, nil
	return held
}
