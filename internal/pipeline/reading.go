package pipeline

import (
	"container/heap"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// turnLength is how many records a source gives before the one that is furthest
// behind is chosen again.
const turnLength = 32

// A reading feeds a plan's sources to a Core. It reads next from the source that
// is furthest behind in logical time, so the matcher has little to remember.
type reading struct {
	core     *Core
	plan     *plan
	progress *Progress
	tally    tally
	failures []ingest.Failure

	active  cursors
	waiting []*survey
	ended   map[*ingest.Source]bool
}

type cursor struct {
	source *ingest.Source
	reader *ingest.Reader
	clock  trace.Clock
	turn   int // when it was last read, so that equals take turns
}

func (r *reading) readAll(ctx context.Context) error {
	r.ended = map[*ingest.Source]bool{}
	for _, s := range r.plan.surveys {
		switch {
		case s.barren():
			r.tally.skip(s)
		case s.order.sorted():
			r.failures = append(r.failures, ingest.Failure{File: s.source.Stream.ID, Err: fmt.Errorf("%s: %s", s.source.Stream.ID, whySorted)})
		default:
			r.waiting = append(r.waiting, s)
		}
		s.profiles, s.byStream, s.translator = nil, nil, translator{}
	}
	if len(r.waiting) == 0 {
		r.tally.recognize(ctx, r.plan.surveys, r.core.options.Adapters)
	}
	// With many sources there is always another to scan, and memory is dearer.
	ahead := max(8*min(runtime.GOMAXPROCS(0), 4)/max(len(r.waiting), 1), 1)
	options := ingest.ReadOptions{
		Filter: &r.core.state.Translator.systems.filter, Ahead: ahead,
		Progress: func(bytes int) { r.progress.advance(int64(bytes)) },
	}
	defer func() {
		for _, c := range r.active {
			c.reader.Close()
		}
	}()
	r.start(ctx, options)
	for turn := 1; len(r.active) > 0; turn++ {
		c := r.active[0]
		ended, err := r.take(ctx, c)
		if err != nil {
			return err
		}
		if c.turn = turn; !ended {
			heap.Fix(&r.active, 0)
			continue
		}
		heap.Pop(&r.active)
		r.end(c)
		r.start(ctx, options)
	}
	return nil
}

// start opens the sources that wait for no other.
func (r *reading) start(ctx context.Context, options ingest.ReadOptions) {
	r.waiting = slices.DeleteFunc(r.waiting, func(s *survey) bool {
		ready := every(r.plan.after[s.source], func(before *ingest.Source) bool { return r.ended[before] })
		if ready {
			heap.Push(&r.active, &cursor{source: s.source, reader: s.source.Read(ctx, options)})
		}
		return ready
	})
}

// take gives a source its turn.
func (r *reading) take(ctx context.Context, c *cursor) (ended bool, err error) {
	r.core.clock = c.clock
	for range turnLength {
		record, err := c.reader.Next()
		switch {
		case err == nil:
		case errors.Is(err, io.EOF), ctx.Err() != nil:
			return true, nil
		case c.source.Named():
			return true, err
		default:
			r.failures = append(r.failures, ingest.Failure{File: c.source.Stream.ID, Err: err})
			r.breakOff(c)
			return true, nil
		}
		r.core.state.Translator.route(record)
		if r.plan.splices != nil && !r.plan.admit(record) {
			continue
		}
		if err := r.core.feed(record); err != nil {
			return true, err
		}
	}
	c.clock = r.core.clock
	return false, nil
}

func (r *reading) end(c *cursor) {
	c.reader.Close()
	r.ended[c.source] = true
	r.tally.add(&c.reader.Unwrapper)
	for _, file := range c.source.NewestFirst() {
		r.core.state.Notes.notice("%s %s", file, readUpwards)
	}
	for _, line := range c.reader.CutShort {
		r.core.complaint(cutShort(line))
		r.breakOff(c)
	}
}

// breakOff says that a source's streams go on past what was read.
func (r *reading) breakOff(c *cursor) {
	streams := map[string]int{}
	c.reader.Unwrapper.StreamLines(streams)
	t := &r.core.state.Translator
	for _, id := range slices.Sorted(maps.Keys(streams)) {
		if s := t.Streams[id]; s != nil {
			t.interrupt(s)
		}
	}
}

func (r *reading) finish() (trace.Report, error) {
	t := &r.core.state.Translator
	var causes []error
	for _, failure := range r.failures {
		causes = append(causes, failure.Err)
		if n := &r.core.state.Notes; len(n.Unchecked) < maxNotes {
			n.Unchecked = append(n.Unchecked, failure.Err.Error())
		}
	}
	if r.tally.interrupted { // what was not read must not count as absent
		for _, id := range slices.Sorted(maps.Keys(t.Streams)) {
			t.interrupt(t.Streams[id])
		}
	}
	for id, s := range r.plan.splices {
		if stream := r.plan.continued(s.as); stream.ID != id {
			r.tally.streamLines[stream.ID] += max(r.tally.streamLines[id]-s.lastSkipped, 0)
		}
	}
	report, err := r.core.finish(r.tally)
	if err == nil && len(report.Runs) == 0 {
		err = errors.Join(causes[:min(len(causes), maxNotes)]...)
	}
	return report, err
}

// cursors is a heap, with the source that is furthest behind on top.
type cursors []*cursor

func (h cursors) Len() int      { return len(h) }
func (h cursors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)   { *h = append(*h, c.(*cursor)) }

func (h cursors) Less(i, j int) bool {
	return h[i].clock.Before(h[j].clock) || h[i].clock == h[j].clock && h[i].turn < h[j].turn
}

func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
