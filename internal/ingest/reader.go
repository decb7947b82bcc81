package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"tracecheck/trace"
)

// Reader reads a source's wanted lines in order.
type Reader struct {
	// Unwrapper counts the lines read so far.
	Unwrapper Unwrapper
	// CutShort lists the wanted lines that were skipped because their end is missing.
	CutShort []trace.Line
	// Bytes is how much text has been read.
	Bytes int64

	ctx     context.Context
	source  *Source
	options ReadOptions

	opened  int // how many of the source's files
	file    *file
	scanner *scanner
	chunk   *chunk
	entry   int // the next in the chunk
	counted int // lines of the chunk
	// The line after the last chunk is number+step: step is -1 in a file whose
	// lines are newest first.
	number, step int

	seam   seam
	record Record
}

// ReadOptions say how to read a source.
type ReadOptions struct {
	Filter *Filter
	// Ahead is how many chunks to read and scan ahead, on other cores.
	Ahead int
	// Peek leaves a pipe unread past the start that is kept in memory, so that
	// it can be read again.
	Peek bool
	// Progress, if set, hears of the bytes taken from disk, on any goroutine.
	Progress func(bytes int)
	// Unattributed, if set, hears of each wanted line whose writer is not shown.
	Unattributed func(trace.Line)
}

// ErrPeeked ends the reading of a pipe under ReadOptions.Peek.
var ErrPeeked = errors.New("the rest of the pipe is left unread")

// Read starts to read the source. The caller closes the Reader.
func (s *Source) Read(ctx context.Context, options ReadOptions) *Reader {
	r := &Reader{ctx: ctx, source: s, options: options, Unwrapper: Unwrapper{Source: s.Stream}}
	r.Unwrapper.Layout.Alone = namesNode(s.Stream.Name)
	for _, f := range s.files {
		r.Unwrapper.Filtered = cmp.Or(r.Unwrapper.Filtered, f.head.filtered)
		r.Unwrapper.Layout.Alone = r.Unwrapper.Layout.Alone && f.head.writers <= 1
		for program := range maps.Keys(f.head.byPid) {
			put(&r.Unwrapper.Layout.ByPid, program, true)
		}
	}
	return r
}

// Next returns the next record, which is good until the next call, or io.EOF.
func (r *Reader) Next() (*Record, error) {
	for {
		if r.chunk == nil || r.entry == len(r.chunk.entries) {
			if err := r.nextChunk(); err != nil {
				return nil, err
			}
			continue
		}
		e := &r.chunk.entries[r.entry]
		r.entry++
		before := r.Unwrapper.Unattributed
		switch found, err := r.take(e); {
		case err != nil:
			return nil, err
		case found:
			return &r.record, nil
		case r.options.Unattributed != nil && r.Unwrapper.Unattributed > before:
			r.options.Unattributed(r.Unwrapper.LastUnattributed)
		}
	}
}

// Close releases the open file.
func (r *Reader) Close() {
	if r.chunk != nil {
		r.chunk.recycle()
	}
	if r.scanner != nil {
		r.scanner.close()
	}
	r.chunk, r.scanner = nil, nil
}

func (r *Reader) take(e *entry) (found bool, err error) {
	u := &r.Unwrapper
	if skipped := int(e.line) - r.counted; skipped > 0 {
		u.skipBare(skipped)
	}
	r.counted = int(e.line) + 1
	at := trace.Line{File: r.file.name, Number: r.number + r.step*r.counted}
	if e.peeled < 0 {
		u.Lines++
		r.seam.cross(u, at.File, e.text, time.Time{})
		return u.takeBare(at, &e.wanted, false, &r.record), nil
	}
	p := &r.chunk.peeled[e.peeled]
	if r.chunk.unended && !p.tooDeep && !isWhole(r.chunk.text, p) {
		r.skipUnended(at, e.text)
		return false, nil
	}
	if e.text != "" {
		r.seam.cross(u, at.File, e.text, p.time)
	}
	return u.take(at.File, at.Number, p, e.wanted, r.options.Filter, &r.record)
}

// isWhole reports whether a line with no line end can be read. One that ends in
// a word may have lost a digit: "term 1" of "term 12".
func isWhole(raw []byte, p *peeled) bool {
	switch {
	case bytes.HasSuffix(raw, []byte{'\r'}):
		return true
	case hasPrefix(unindent(raw), "{"):
		return gjson.ValidBytes(unindent(raw))
	case hasPrefix(p.text, "{"):
		return gjson.ValidBytes(p.text)
	}
	return len(p.text) > 0 && bytes.IndexByte([]byte(`?!)]}"`), p.text[len(p.text)-1]) >= 0
}

func (r *Reader) skipUnended(at trace.Line, text string) {
	r.Unwrapper.skipBare(1)
	if at.Text = text; text != "" {
		r.CutShort = append(r.CutShort, at)
	}
	r.Unwrapper.Gap(fmt.Sprintf("the last line of %s is cut short", at.File))
}

func (r *Reader) nextChunk() error {
	if c := r.chunk; c != nil {
		r.Unwrapper.skipBare(c.lines - r.counted)
		r.number += r.step * c.lines
		err := c.err
		c.recycle()
		if r.chunk = nil; err != nil {
			r.Close()
			if !errors.Is(err, io.EOF) {
				return fileError(r.file.name, r.number+r.step, err)
			}
		}
	}
	if r.scanner == nil {
		if err := r.nextFile(); err != nil {
			return err
		}
	}
	r.chunk, r.entry, r.counted = r.scanner.next(), 0, 0
	r.Bytes += int64(r.chunk.size)
	return nil
}

func (r *Reader) nextFile() error {
	if r.opened == len(r.source.files) {
		r.endFragments()
		return io.EOF
	}
	r.file = r.source.files[r.opened]
	r.opened++
	r.seam.open(r.opened > 1, r.opened < len(r.source.files))
	if r.file.whyGap != "" {
		r.Unwrapper.Gap(r.file.whyGap)
	}
	content, err := r.file.openText(reading{r.ctx, r.options.Peek, r.options.Progress})
	if err != nil {
		return fileError(r.file.name, 0, err)
	}
	var text io.Reader = content
	r.number, r.step = r.file.linesBefore, 1
	if r.file.head.clippedAt > 0 {
		text = withoutClipped(text, r.file.head.clippedAt)
	}
	if r.file.head.newestFirst {
		var lines int
		text, lines, err = reversed(text)
		r.number, r.step = r.number+lines+1, -1
	}
	if err != nil {
		content.Close()
		return fileError(r.file.name, 0, err)
	}
	r.scanner = newScanner(text, content, r.options.Filter, r.file.head.wrapped, r.options.Ahead)
	return nil
}

// endFragments counts the split lines whose last part never came.
func (r *Reader) endFragments() {
	for _, key := range slices.Sorted(maps.Keys(r.Unwrapper.Fragments)) {
		if f := r.Unwrapper.Fragments[key]; r.options.Filter.Keywords.match(f.Text) {
			r.CutShort = append(r.CutShort, trace.Line{File: f.File, Number: f.Number, Text: string(toUTF8(f.Text))})
		}
	}
	clear(r.Unwrapper.Fragments)
}
