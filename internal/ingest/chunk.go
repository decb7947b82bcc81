package ingest

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"tracecheck/trace"
)

// chunkSize lets a chunk stay in a core's cache from its read to its last scan.
const chunkSize = 256 << 10

var (
	buffers = sync.Pool{New: func() any { return new([chunkSize]byte) }}
	chunks  = sync.Pool{New: func() any { return new(chunk) }}
)

// A chunk is some whole lines of a file, and what a scan found in them.
type chunk struct {
	buffer *[chunkSize]byte // under text, unless a line outgrew it
	text   []byte
	size   int // of text, which goes when the scan needs it no more
	// unended says that text is the file's last line, and has no line end.
	unended bool
	err     error // follows the text; io.EOF after the last chunk

	lines   int
	entries []entry
	peeled  []peeled
	// spares holds what was decoded in the chunk's earlier uses, by entry.
	spares []trace.Decoded
}

// An entry is a line that is wanted, or is not plain.
type entry struct {
	wanted
	line   int32 // from 0, in the chunk
	peeled int32 // its place in the chunk's peeled lines, or -1 if it is plain
}

func (c *chunk) dropText() {
	if c.buffer != nil {
		buffers.Put(c.buffer)
	}
	c.buffer, c.text = nil, nil
}

func (c *chunk) recycle() {
	c.dropText()
	clear(c.entries)
	for i := range c.peeled {
		c.peeled[i] = peeled{writer: c.peeled[i].writer}
	}
	*c = chunk{entries: c.entries[:0], peeled: c.peeled[:0], spares: c.spares}
	chunks.Put(c)
}

// A splitter cuts text into chunks at line ends. Where it cuts depends on the
// text alone, so the result is the same for any number of threads.
type splitter struct {
	text io.Reader
	rest []byte // the start of the next chunk's first line
	err  error
}

func (s *splitter) next() *chunk {
	c := chunks.Get().(*chunk)
	if s.err != nil {
		c.text, c.size, c.unended, c.err = s.rest, len(s.rest), len(s.rest) > 0 && errors.Is(s.err, io.EOF), s.err
		if s.rest = nil; !c.unended {
			c.text = nil
		}
		return c
	}
	c.buffer = buffers.Get().(*[chunkSize]byte)
	text := append(c.buffer[:0], s.rest...)
	end, nuls := -1, 0
	for end < 0 && s.err == nil && len(text) <= MaxLine {
		if len(text) == cap(text) {
			text = append(make([]byte, 0, min(4*len(text), MaxLine+chunkSize)), text...)
		}
		start := len(text)
		text = s.fill(text, min(cap(text), start+chunkSize))
		if end = bytes.LastIndexByte(text[start:], '\n'); end >= 0 {
			end += start
		} else if last := bytes.LastIndexByte(text[start:], 0); last >= 0 {
			// Nothing before a NUL on a line is read, so one NUL can stand for it all.
			text = append(text[:0], text[start+last:]...)
			if nuls += last; nuls > maxNULRun {
				s.err = errNULRun
			}
		}
	}
	if len(text) > MaxLine && bytes.IndexByte(text[:MaxLine+1], '\n') < 0 {
		s.err, end = errLongLine, -1
	}
	c.text, c.size = text[:end+1], end+1
	if s.rest = s.rest[:0]; s.err == nil || errors.Is(s.err, io.EOF) {
		s.rest = append(s.rest, text[end+1:]...)
	}
	return c
}

// fill reads until text has size bytes.
func (s *splitter) fill(text []byte, size int) []byte {
	for len(text) < size && s.err == nil {
		var n int
		n, s.err = s.text.Read(text[len(text):size])
		text = text[:len(text)+n]
	}
	return text
}

// scan finds the chunk's entries. It peels every line if thorough is set, or if
// a sample shows wrappers; otherwise only those that hold a keyword.
func (c *chunk) scan(filter *Filter, thorough bool) {
	if c.buffer != nil && len(c.text) < chunkSize/4 { // a folder may hold thousands of small files
		text := bytes.Clone(c.text)
		c.dropText()
		c.text = text
	}
	if thorough || c.unended || !c.looksPlain() || !c.scanPlain(filter) {
		c.scanWrapped(filter)
	}
	if len(c.peeled) == 0 {
		c.dropText()
	}
}

func (c *chunk) looksPlain() bool {
	if bytes.IndexByte(c.text, escape) >= 0 || bytes.IndexByte(c.text, 0) >= 0 {
		return false
	}
	var p peeled
	for _, at := range [...]int{0, len(c.text) / 2, len(c.text) - 1} {
		if len(c.text) > 0 {
			start, end := lineAround(c.text, 0, at)
			if p.peel(c.text[start:end]); !p.plain() {
				return false
			}
		}
	}
	return true
}

// lineAround finds the line that holds the byte at at. None starts before from.
func lineAround(text []byte, from, at int) (start, end int) {
	end = at + bytes.IndexByte(text[at:], '\n')
	// In dense input it is the very next line, and a search forward is the faster.
	if first := bytes.IndexByte(text[from:at], '\n'); first < 0 {
		return from, end
	}
	return from + bytes.LastIndexByte(text[from:at], '\n') + 1, end
}

// scanPlain gives up, and returns false, on meeting a wrapper.
func (c *chunk) scanPlain(filter *Filter) bool {
	var p peeled
	search := filter.Keywords.search(c.text)
	for from := 0; from < len(c.text); c.lines++ {
		at := search.next(from)
		if at == len(c.text) {
			c.lines += bytes.Count(c.text[from:], []byte{'\n'})
			break
		}
		start, end := lineAround(c.text, from, at)
		if start > from {
			c.lines += bytes.Count(c.text[from:start], []byte{'\n'})
		}
		p = peeled{}
		if p.peelFrom(c.text[start:end]); !p.plain() {
			clear(c.entries)
			c.lines, c.entries = 0, c.entries[:0]
			return false
		}
		from = end + 1
		if len(p.text) == 0 {
			continue
		}
		line, decoder := filter.accept(p.text)
		c.entries = append(c.entries, entry{line, int32(c.lines), -1})
		if decoder != nil {
			from = c.scanDense(decoder, from)
		}
	}
	return true
}

// scanDense takes lines for as long as they are bare JSON that the decoder knows,
// and returns where it stopped. In a trace they all are, so no keyword is sought.
func (c *chunk) scanDense(decoder *Decoder, from int) int {
	for from < len(c.text) {
		line := c.text[from : from+bytes.IndexByte(c.text[from:], '\n')]
		if !hasPrefix(line, "{") || line[len(line)-1] != '}' || mayBeEnvelope(line) || !isASCII(line) || tooDeep(line) {
			break
		}
		text := string(line)
		for len(c.spares) <= len(c.entries) {
			c.spares = append(c.spares, nil)
		}
		spare := &c.spares[len(c.entries)]
		if *spare = decoder.Decode(text, *spare); *spare == nil {
			break
		}
		c.lines++
		c.entries = append(c.entries, entry{wanted{text, *spare}, int32(c.lines), -1})
		from += len(line) + 1
	}
	return from
}

func (c *chunk) scanWrapped(filter *Filter) {
	for text := c.text; len(text) > 0; c.lines++ {
		var line []byte
		if line, text, _ = bytes.Cut(text, []byte{'\n'}); len(line) == 0 {
			continue
		}
		place := len(c.peeled)
		if place < cap(c.peeled) {
			c.peeled = c.peeled[:place+1] // with the storage of its writer
		} else {
			c.peeled = append(c.peeled, peeled{})
		}
		p := &c.peeled[place]
		p.peel(line)
		e := entry{p.wanted(filter), int32(c.lines), int32(place)}
		if p.plain() && !c.unended && (e.text == "" || !p.indented) {
			*p = peeled{writer: p.writer}
			if c.peeled, e.peeled = c.peeled[:place], -1; e.text == "" {
				continue
			}
		}
		c.entries = append(c.entries, e)
	}
}
