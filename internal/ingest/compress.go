package ingest

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// magicSize is enough of a file's start to tell its format, tar's included.
const magicSize = 512

type codec struct {
	name string
	open func(io.Reader) (io.Reader, error)
}

func codecOf(magic []byte) *codec {
	switch {
	case hasPrefix(magic, "\x1f\x8b"):
		return &codec{"gzip", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }}
	case hasPrefix(magic, "\x28\xb5\x2f\xfd"), hasPrefix(magic, "\x50\x2a\x4d\x18"):
		// With one goroutine the decoder works in its caller's, and needs no Close.
		return &codec{"zstd", func(r io.Reader) (io.Reader, error) {
			return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		}}
	case hasPrefix(magic, "\xfd7zXZ\x00"):
		return &codec{"xz", func(r io.Reader) (io.Reader, error) { return xz.NewReader(r) }}
	case hasShape(magic, "BZh0") && (hasPrefix(magic[4:], "1AY&SY") || hasPrefix(magic[4:], "\x17rE8P")):
		return &codec{"bzip2", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }}
	}
	return nil
}

// Decompress returns the content of r, which may be compressed with gzip, zstd,
// xz or bzip2. Its first bytes decide.
func Decompress(r io.Reader) (content io.Reader, compressed bool, err error) {
	magic, r := peek(r, magicSize)
	c := codecOf(magic)
	if c == nil {
		return r, false, nil
	}
	packed := &meter{Reader: r}
	content, err = c.expand(packed, packed)
	return content, true, err
}

// expand decompresses r. outermost counts the bytes taken from the file that
// holds r, so that layers cannot multiply their allowance.
func (c *codec) expand(r io.Reader, outermost *meter) (io.Reader, error) {
	content, err := c.open(bufio.NewReaderSize(r, 64<<10))
	if err != nil {
		return nil, damaged(c.name, err)
	}
	return &expansion{content: content, format: c.name, packed: outermost}, nil
}

// A meter counts the bytes read through it.
type meter struct {
	io.Reader
	bytes int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.bytes += int64(n)
	return n, err
}

type expansion struct {
	content io.Reader
	format  string
	packed  *meter
	bytes   int64
}

func (e *expansion) Read(p []byte) (int, error) {
	n, err := e.content.Read(p)
	if e.bytes += int64(n); overexpands(e.packed.bytes, e.bytes) {
		return n, errExpansion
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(e.format, err)
	}
	return n, err
}

func overexpands(packed, expanded int64) bool {
	return expanded > freeExpansion && expanded/maxExpansion > packed
}

// damaged words a decoder's error, unless it only passes on one of ours.
func damaged(format string, err error) error {
	var ours refusal
	switch {
	case errors.As(err, &ours) || interrupted(err):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return refusal(fmt.Sprintf("the %s data is cut short; copy the file again", format))
	case errors.Is(err, zstd.ErrWindowSizeExceeded):
		return errWindow
	}
	return refusal(fmt.Sprintf("the %s data is damaged: %v", format, err))
}
