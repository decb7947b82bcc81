package watch

import (
	"bytes"
	"sync"

	"tracecheck/internal/envelope"
	"tracecheck/internal/ingest"
	"tracecheck/internal/kafka"
)

// opener does for one partition's records all that needs no state, so that it can
// be done beside the check, on the goroutine that fetches them.
type opener struct {
	envelopes *envelope.Opener
	previewer *ingest.Previewer
}

// opened is the lines of a batch's records.
type opened struct {
	lines []envelope.Line
	ends  []int         // in lines, of each record
	errs  map[int]error // by the place of a record that cannot be opened
}

var spareOpened = sync.Pool{New: func() any { return &opened{errs: map[int]error{}} }}

func (o opener) open(records []kafka.Record) *opened {
	all := spareOpened.Get().(*opened)
	for i := range records {
		var err error
		if all.lines, err = o.envelopes.Open(all.lines, &records[i]); err != nil {
			all.errs[i] = err
		}
		all.ends = append(all.ends, len(all.lines))
	}
	for i := range all.lines {
		if line := &all.lines[i]; bytes.IndexByte(line.Text, '\n') < 0 {
			line.Preview = o.previewer.Preview(line.Text)
		}
	}
	return all
}

func (all *opened) linesOf(record int) ([]envelope.Line, error) {
	start := 0
	if record > 0 {
		start = all.ends[record-1]
	}
	return all.lines[start:all.ends[record]], all.errs[record]
}

func (all *opened) recycle() {
	clear(all.lines)
	clear(all.errs)
	all.lines, all.ends = all.lines[:0], all.ends[:0]
	spareOpened.Put(all)
}
