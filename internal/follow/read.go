package follow

import (
	"bytes"
	"errors"
	"fmt"

	"tracecheck/internal/ingest"
)

// chunkSize is how much of one stream is read before the next has its turn.
const chunkSize = 32 << 10

// errChanged means that a file no longer holds what was read from it.
var errChanged = errors.New("the file changed")

// chunk is some bytes of a file: those that the place's tail covers, and then
// the new ones.
type chunk struct {
	data []byte
	at   int64 // the offset of data
	used int   // how much of data is behind the place
}

// readChunk reads on from the place, to at least the end of a line if it can.
// The one read also shows whether the file was truncated meanwhile.
func (s *stream) readChunk(buffer *[]byte) (chunk, error) {
	c := chunk{at: s.Offset - int64(s.Tail.Size), used: s.Tail.Size}
	for size := chunkSize; ; size = min(4*size, ingest.MaxLine+1) {
		if cap(*buffer) < c.used+size {
			*buffer = make([]byte, printSize+size)
		}
		n, err := s.file.readAt((*buffer)[:c.used+size], c.at)
		c.data = (*buffer)[:n]
		if n >= c.used && bytes.IndexByte(c.data[c.used:], '\n') >= 0 {
			err = nil // the lines before the damage come first
		}
		switch {
		case err != nil:
			return c, fmt.Errorf("%s: %w", s.file.path, err)
		case !s.Tail.begins(c.data) || c.at == 0 && !s.File.Head.begins(c.data):
			return c, errChanged
		case n < c.used+size || size > ingest.MaxLine || bytes.ContainsAny(c.data[c.used:], "\n\x00"):
			return c, nil
		}
	}
}

// consume passes on the whole lines of a chunk, and moves the place past them.
func (s *stream) consume(c *chunk, emit func(Line) error) (err error) {
	for err == nil && c.used < len(c.data) {
		rest := c.data[c.used:]
		end := bytes.IndexByte(rest, '\n')
		if end < 0 {
			s.consumeUnfinished(c)
			break
		}
		c.used += end + 1
		err = s.pass(rest[:end], c.at+int64(c.used), emit)
	}
	if c.at == 0 {
		s.File.Head = fingerprintOf(c.data[:min(len(c.data), printSize)])
	}
	s.Offset, s.Tail = c.at+int64(c.used), fingerprintOf(c.data[max(c.used-printSize, 0):c.used])
	return err
}

// consumeUnfinished leaves a half-written line for later, unless it can never
// be passed on.
func (s *stream) consumeUnfinished(c *chunk) {
	rest := c.data[c.used:]
	if hole := bytes.LastIndexByte(rest, 0); hole >= 0 {
		s.lose(CutShort)
		c.used += hole + 1
	} else if s.InLongLine || len(rest) > ingest.MaxLine {
		s.InLongLine, c.used = true, len(c.data)
	}
}

// pass counts a line that ends at an offset, and emits it if it is wanted.
func (s *stream) pass(text []byte, end int64, emit func(Line) error) error {
	// NULs stand for what a crash lost, or for what lay before a truncation.
	if bytes.IndexByte(text, 0) >= 0 {
		s.lose(CutShort)
		text = text[bytes.LastIndexByte(text, 0)+1:]
	}
	if s.Number++; s.File.Part == 0 {
		s.namePart(text)
	}
	if s.InLongLine {
		s.InLongLine = false
		s.lose(TooLong)
		return nil
	}
	if end <= s.SkipTo {
		return nil
	}
	line := Line{Stream: s.Stream, File: s.file.path, Mark: Mark{s.File.Part, s.Number}, Text: text, After: s.After, Gap: s.Gap}
	s.After, s.Gap = Mark{}, NoGap
	return emit(line)
}
