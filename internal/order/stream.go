package order

import (
	"bytes"
	"cmp"
	"container/heap"
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"tracecheck/internal/envelope"
	"tracecheck/internal/ingest"
)

// stream is the state of one source.
type stream struct {
	Source    Source
	Format    envelope.Format
	Numbering envelope.Numbering
	Partition int    // of the first record
	KeySum    uint64 // of the first record's key
	Arrived   bool   // there was a first record
	// Spread says that the records lack one key that keeps them in one partition.
	Spread  bool
	Pending Gap // goes with the next unnumbered line

	Echo   echo
	Marks  marks
	Cursor cursor
	Latest map[int]int64 // the position that each partition gave last

	Ahead  entries  // lines that wait for earlier ones
	Behind []*entry // lines that are repeats, unless they prove to be of a new file

	q         *Sequencer
	heldBytes int
}

// entry is a line that may have to wait.
type entry struct {
	Span        envelope.Span
	File        string
	Text        []byte
	Sum         uint64 // of Text
	Gap         Gap
	Partition   int
	Offset      int64
	Stamp, Seen int64

	preview ingest.Preview
}

func entryOf(line *envelope.Line, a *Arrival) entry {
	return entry{
		Span: line.Span, File: line.File, Text: line.Text, preview: line.Preview,
		Partition: a.Partition, Offset: a.Offset, Stamp: a.Stamp, Seen: a.Seen,
	}
}

// entries is a heap, with the lowest position first.
type entries []*entry

func (h entries) Len() int           { return len(h) }
func (h entries) Less(i, j int) bool { return h[i].Span.Start < h[j].Span.Start }
func (h entries) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *entries) Push(e any)        { *h = append(*h, e.(*entry)) }

func (h *entries) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return e
}

// arrive notes how a record came, and so whether partition order is line order.
func (s *stream) arrive(line *envelope.Line, a *Arrival) {
	keySum := xxhash.Sum64(a.Key)
	if !s.Arrived {
		s.Arrived, s.Partition, s.KeySum = true, a.Partition, keySum
	}
	s.Format, s.Numbering = line.Format, line.Numbering
	s.Spread = s.Spread || !a.Sole && (len(a.Key) == 0 || keySum != s.KeySum || a.Partition != s.Partition)
}

// addUnnumbered takes a line whose only order is that of its partition.
func (s *stream) addUnnumbered(line *envelope.Line, a *Arrival) error {
	if !s.Arrived && s.q.state.Incomplete {
		s.Pending = lateStart
	}
	if s.arrive(line, a); a.Partition != s.Partition {
		return s.refuse(fmt.Sprintf("are spread over partitions %d and %d", s.Partition, a.Partition))
	}
	repeat, brokenOff := s.Echo.hear(line.Text)
	if brokenOff {
		s.Pending = cmp.Or(s.Pending, resent)
	}
	if repeat {
		s.q.Dropped++
		return nil
	}
	e := entryOf(line, a)
	e.Span.Start, e.Gap, s.Pending = a.Offset, s.Pending, Gap{}
	if !s.Spread {
		return s.emit(&e)
	}
	// Its place is sure only once no other partition has shown a line of the stream.
	// The lines of one record share an offset, so they are counted instead.
	s.Cursor.Span.Start++
	e.Span.Start = s.Cursor.Span.Start
	s.holdAhead(e)
	return nil
}

func (s *stream) refuse(symptom string) error {
	return fmt.Errorf("the lines of %s %s and are not numbered, so their order cannot be known: %s", s.Source, symptom, s.Format.OrderAdvice())
}

func (s *stream) emit(e *entry) error {
	s.q.line = Line{Source: s.Source, Format: s.Format, Partition: e.Partition, Offset: e.Offset, Text: e.Text, Preview: e.preview, Gap: e.Gap}
	if s.Numbering == envelope.BySequence && s.Format == envelope.OpenTelemetry {
		s.q.line.File, s.q.line.Number = e.File, int(e.Span.Start)
	}
	return s.q.deliver(&s.q.line)
}

func (s *stream) holdAhead(e entry) { heap.Push(&s.Ahead, s.keep(e)) }

func (s *stream) popAhead() *entry {
	e := heap.Pop(&s.Ahead).(*entry)
	s.account(e, -1)
	return e
}

// keep returns a copy that does not pin the batch which the line came in.
func (s *stream) keep(e entry) *entry {
	e.Text, e.preview = bytes.Clone(e.Text), ingest.Preview{}
	s.account(&e, +1)
	return &e
}

func (s *stream) account(e *entry, sign int) {
	const overhead = 150
	size := sign * (len(e.Text) + overhead)
	s.heldBytes += size
	s.q.heldBytes += size
	if s.heldBytes > 0 {
		s.q.waiting[s] = true
	} else {
		delete(s.q.waiting, s)
	}
}

// release delivers the lines seen by a time, whatever is missing before them.
func (s *stream) release(seenBy int64) error {
	if s.Numbering != envelope.Unnumbered {
		return s.releaseCounted(seenBy)
	}
	for len(s.Ahead) > 0 && s.Ahead[0].Seen <= seenBy {
		if err := s.emit(s.popAhead()); err != nil {
			return err
		}
	}
	return nil
}

// giveUp frees some memory, by waiting no longer for the earliest missing lines.
func (s *stream) giveUp() error {
	switch {
	case s.Numbering == envelope.Unnumbered:
		return s.refuse("have no key")
	case len(s.Behind) > 0:
		return s.judgeBehind(math.MaxInt64)
	}
	for goal := s.heldBytes * 3 / 4; s.heldBytes > goal && len(s.Behind) == 0; {
		if err := s.advanceHeld(); err != nil {
			return err
		}
	}
	return nil
}
