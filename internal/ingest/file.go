package ingest

import (
	"bytes"
	"context"
	"errors"
	"io"
)

// A file is one log, or what holds logs, wherever it lies.
type file struct {
	name  string
	open  func(reading) (*content, error)
	size  int64 // on disk; 0 inside an archive
	named bool  // by the user
	// piped says that the file can be read only once, and costly that opening it
	// again means reading an archive from its start.
	piped, costly bool
	decoded       bool // open gives what asText would make of it
	empty         bool
	// offset is where in its text to start, and linesBefore how many lines that skips.
	offset      int64
	linesBefore int

	head     head
	rotation Rotation
	whyGap   string // lines are missing before it
}

// reading is the circumstances in which a file is opened.
type reading struct {
	ctx      context.Context
	peek     bool
	progress func(bytes int)
}

// content is an open file.
type content struct {
	io.Reader
	io.Closer
	packed *meter // the bytes taken from the outermost file
	// at is set if the content can be read at any offset.
	at io.ReaderAt
}

func (c *content) through(r io.Reader) *content {
	return &content{Reader: r, Closer: c.Closer, packed: c.packed}
}

// stored returns the content of a file that was opened directly.
func (how reading) stored(opened io.ReadCloser) *content {
	packed := &meter{Reader: watched{opened, how}}
	at, _ := opened.(io.ReaderAt)
	return &content{Reader: packed, Closer: opened, packed: packed, at: at}
}

// watched stops reading when its context ends, and tells of its progress.
type watched struct {
	r   io.Reader
	how reading
}

func (w watched) Read(p []byte) (int, error) {
	if err := w.how.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.r.Read(p)
	if w.how.progress != nil {
		w.how.progress(n)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = bare(err)
	}
	return n, err
}

// A pipe gives up a read that blocks when its context ends.
type pipe struct {
	ctx    context.Context
	r      io.Reader
	buffer []byte // the abandoned read may still write to it
	err    error
}

func (p *pipe) Read(into []byte) (int, error) {
	if p.err != nil {
		return 0, p.err
	}
	if p.buffer == nil {
		p.buffer = make([]byte, chunkSize)
	}
	type result struct {
		n   int
		err error
	}
	done := make(chan result, 1)
	go func(buffer []byte) {
		n, err := p.r.Read(buffer)
		done <- result{n, err}
	}(p.buffer[:min(len(into), len(p.buffer))])
	select {
	case r := <-done:
		p.err = r.err
		return copy(into, p.buffer[:r.n]), r.err
	case <-p.ctx.Done():
		p.err = p.ctx.Err()
		return 0, p.err
	}
}

func (f *file) openText(how reading) (*content, error) {
	c, err := f.open(how)
	if err != nil || f.decoded {
		return c, err
	}
	return c.through(asText(c)), nil
}

// skipToOffset moves c, which is f's content, to f's offset, and makes f open there.
func (f *file) skipToOffset(c *content) error {
	var lines lineCounter
	if _, err := io.Copy(&lines, io.LimitReader(c, f.offset)); err != nil {
		return fileError(f.name, int(lines)+1, err)
	}
	f.linesBefore = int(lines)
	f.open = f.openThrough(func(c *content) (io.Reader, error) {
		var err error
		if seeker, ok := c.at.(io.Seeker); ok {
			_, err = seeker.Seek(f.offset, io.SeekStart)
		} else {
			_, err = io.Copy(io.Discard, io.LimitReader(c, f.offset))
		}
		return c, err
	})
	return nil
}

type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}

// peek reads the first size bytes of r, and returns a reader of all of it. An
// error comes again from that reader, in its place.
func peek(r io.Reader, size int) (start []byte, whole io.Reader) {
	start, err := io.ReadAll(io.LimitReader(r, int64(size)))
	switch {
	case err != nil:
		r = failing{err}
	case len(start) < size:
		r = failing{io.EOF}
	}
	return start, io.MultiReader(bytes.NewReader(start), r)
}
