package follow

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"time"

	"github.com/cespare/xxhash/v2"

	"tracecheck/internal/ingest"
	"tracecheck/internal/logtime"
)

// printSize is how many bytes a fingerprint covers at most.
const printSize = 1024

// fingerprint stands for a few bytes of a file.
type fingerprint struct {
	Size int
	Sum  uint64
}

func fingerprintOf(data []byte) fingerprint { return fingerprint{len(data), xxhash.Sum64(data)} }

func (p fingerprint) begins(data []byte) bool {
	return p.Size == 0 || len(data) >= p.Size && fingerprintOf(data[:p.Size]) == p
}

// file is an open file, addressed by the offsets of its decompressed content.
type file struct {
	path   string
	handle *os.File
	info   fs.FileInfo
	head   fingerprint // of its first bytes when it was opened
	start  time.Time   // the first timestamp among them, if there is one

	// Compressed content is read in order. window holds the part of it that
	// begins at windowAt and ends where inflater stands.
	inflater io.Reader
	window   []byte
	windowAt int64
}

// openMember fails with fs.ErrNotExist if the name has passed to another file.
func openMember(m member) (*file, error) {
	handle, err := openShared(m.path)
	if err != nil {
		return nil, err
	}
	f := &file{path: m.path, handle: handle}
	if f.info, err = handle.Stat(); err == nil && !os.SameFile(f.info, m.info) {
		err = fs.ErrNotExist
	}
	if err == nil {
		err = f.rewind()
	}
	if err != nil {
		f.close()
		return nil, fmt.Errorf("%s: %w", m.path, err)
	}
	return f, nil
}

func (f *file) rewind() error {
	f.inflater = nil
	content, compressed, err := ingest.Decompress(io.NewSectionReader(f.handle, 0, math.MaxInt64))
	if compressed && err == nil {
		f.inflater, f.window, f.windowAt = content, nil, 0
	}
	return err
}

func (f *file) close() { _ = f.handle.Close() } // it was only read

// readAt fills as much of p as the content allows. The end is not an error.
func (f *file) readAt(p []byte, offset int64) (n int, err error) {
	if f.inflater == nil {
		n, err = f.handle.ReadAt(p, offset)
	} else {
		n, err = f.inflateAt(p, offset)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

func (f *file) inflateAt(p []byte, offset int64) (int, error) {
	if offset < f.windowAt {
		if err := f.rewind(); err != nil || f.inflater == nil {
			return 0, errors.Join(err, io.ErrUnexpectedEOF)
		}
	}
	drop := min(offset-f.windowAt, int64(len(f.window)))
	f.window, f.windowAt = f.window[drop:], f.windowAt+drop
	skipped, err := io.CopyN(io.Discard, f.inflater, offset-f.windowAt)
	if f.windowAt += skipped; err != nil {
		return 0, err
	}
	window := bytes.NewBuffer(f.window)
	_, err = io.CopyN(window, f.inflater, int64(len(p)-len(f.window)))
	f.window = window.Bytes()
	return copy(p, f.window), err
}

// holds reports whether the bytes from offset on have the fingerprint.
func (f *file) holds(want fingerprint, offset int64) bool {
	data := make([]byte, want.Size)
	n, _ := f.readAt(data, offset) // what cannot be read does not match
	return want.begins(data[:n])
}

// sniff reads the file's head, reports whether there is one yet, and fails if it
// is not text.
func (f *file) sniff() (hasContent bool, err error) {
	head := make([]byte, printSize)
	n, err := f.readAt(head, 0)
	if n == 0 && err != nil {
		return false, fmt.Errorf("%s: %w", f.path, err)
	}
	// A log may hold a run of NULs after a crash or a truncation, but not many runs.
	if runs := bytes.FieldsFunc(head[:n], func(r rune) bool { return r != 0 }); len(runs) > 2 {
		return false, fmt.Errorf("%s: it is binary or UTF-16, and only UTF-8 and its like can be followed", f.path)
	}
	f.head = fingerprintOf(head[:n])
	f.start, _ = logtime.Of(string(head[:n]))
	return n > 0, nil
}
