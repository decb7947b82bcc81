package ingest

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"
)

// A pager, `cut -c` or a terminal that wraps leaves lines that stop at one column,
// and "term 12" may then read "term 1". No line that reaches it is trusted.

const (
	leastWidth, mostWidth = 60, 500
	// leastWordings is how many kinds of line must have just the greatest length.
	leastWordings = 6
)

// A ruler finds the column at which a file's lines were cut.
type ruler struct {
	width, lines, full int
	wordings           map[string]bool // of the lines of that width
}

func widthOf(line []byte) int { return utf8.RuneCount(trimEnd(line)) }

func (r *ruler) add(line []byte) {
	r.lines++
	switch width := widthOf(line); {
	case width < r.width:
		return
	case width > r.width:
		r.width, r.full = width, 0
		clear(r.wordings)
	}
	if r.full++; len(r.wordings) < leastWordings && r.width <= mostWidth {
		put(&r.wordings, wording(line), true)
	}
}

// wording is a line without what ids, times and numbers are made of.
func wording(line []byte) string {
	return string(bytes.Map(func(r rune) rune {
		if r >= 'g' && r <= 'z' {
			return r
		}
		return -1
	}, line))
}

// column returns 0 if the lines end where they like.
func (r *ruler) column() int {
	if r.width < leastWidth || len(r.wordings) < leastWordings || r.full*5 < r.lines {
		return 0
	}
	return r.width
}

// unclipped blanks the lines of just one width.
type unclipped struct {
	text  *bufio.Reader
	width int

	rest    []byte
	midLine bool
	err     error
}

func (u *unclipped) Read(p []byte) (int, error) {
	for len(u.rest) == 0 {
		if u.err != nil {
			return 0, u.err
		}
		u.rest, u.err = u.text.ReadSlice('\n')
		if !u.midLine && widthOf(u.rest) == u.width {
			u.rest = []byte{'\n'}
		}
		if u.midLine = errors.Is(u.err, bufio.ErrBufferFull); u.midLine {
			u.err = nil
		}
	}
	n := copy(p, u.rest)
	u.rest = u.rest[n:]
	return n, nil
}

func withoutClipped(text io.Reader, width int) io.Reader {
	return &unclipped{text: bufio.NewReader(text), width: width}
}
