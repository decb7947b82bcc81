package ingest

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/snappy"
)

const (
	// pipeKept is how much of a pipe is kept in memory, to be read twice.
	pipeKept = 8 << 20
	// membersKept is how much memory the members of archives may take, compressed,
	// before the rest are read from their archives again instead.
	membersKept = 32 << 20
)

// addText adds a file that is no archive, if it is text.
func (in *Input) addText(f *file, c *content) error {
	if f.offset > 0 {
		if err := f.skipToOffset(c); err != nil {
			return err
		}
	}
	start, text := peek(asText(c), headSize)
	if len(start) == 0 {
		if _, err := text.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			return fileError(f.name, 0, err)
		}
		f.empty = true // it stays, or it would look missing from its series
	}
	if why := whyNotText(start); why != "" {
		in.skip(f.name, why)
		return nil
	}
	f.head = readHead(start, in.Keywords)
	if f.costly {
		if err := in.holdMember(f, text); err != nil {
			return err
		}
	} else if f.piped {
		holdPipe(f, c, text)
	}
	in.Files++
	in.Bytes += f.size
	in.files = append(in.files, f)
	return nil
}

func holdPipe(f *file, c *content, text io.Reader) {
	kept, whole := peek(text, pipeKept)
	_, _ = io.CopyN(io.Discard, whole, int64(len(kept))) // from memory, so it cannot fail
	f.decoded = true
	var end error // of a pipe that fitted
	if len(kept) < pipeKept {
		_, end = whole.Read(make([]byte, 1))
		c.Close()
	}
	f.open = func(how reading) (*content, error) {
		rest, closer := io.Reader(watched{whole, how}), c.Closer
		switch {
		case end != nil:
			rest, closer = failing{end}, io.NopCloser(nil)
		case how.peek:
			rest, closer = failing{ErrPeeked}, io.NopCloser(nil)
		}
		return &content{Reader: io.MultiReader(bytes.NewReader(kept), rest), Closer: closer}, nil
	}
}

// holdMember reads a member of an archive to its end, and keeps it in memory if
// there is room. Of one that has no wanted line it keeps nothing.
func (in *Input) holdMember(f *file, text io.Reader) (err error) {
	room := membersKept - in.held
	if f.piped {
		room = maxHeld - in.held
	}
	var (
		blocks      [][]byte
		size, lines int
		wanted      bool
		split       = splitter{text: text}
	)
	for err == nil {
		c := split.next()
		wanted = wanted || in.Keywords.match(c.text) || f.head.wrapped && in.Keywords.match(stripColour(c.text))
		lines += bytes.Count(c.text, []byte{'\n'})
		if size <= room {
			blocks = append(blocks, bytes.Clone(snappy.Encode(nil, c.text)))
			size += len(blocks[len(blocks)-1])
		}
		err = c.err
		c.recycle()
	}
	switch {
	case !errors.Is(err, io.EOF):
		return fileError(f.name, lines+1, err)
	case !wanted:
		in.Lines += lines
		blocks = nil
	case size > room && f.piped:
		return fileError(f.name, 0, errHeld)
	case size > room:
		return nil
	default:
		in.held += size
	}
	f.decoded = true
	f.open = func(reading) (*content, error) {
		return &content{Reader: &heldBlocks{blocks: blocks}, Closer: io.NopCloser(nil)}, nil
	}
	return nil
}

type heldBlocks struct {
	blocks       [][]byte
	buffer, rest []byte
}

func (h *heldBlocks) Read(p []byte) (n int, err error) {
	for len(h.rest) == 0 {
		if len(h.blocks) == 0 {
			return 0, io.EOF
		}
		if h.buffer, err = snappy.Decode(h.buffer[:cap(h.buffer)], h.blocks[0]); err != nil {
			return 0, err
		}
		h.blocks, h.rest = h.blocks[1:], h.buffer
	}
	n = copy(p, h.rest)
	h.rest = h.rest[n:]
	return n, nil
}
