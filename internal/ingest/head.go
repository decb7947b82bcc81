package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"
)

// headSize is how much of a file's text is looked at before it is read.
const headSize = 64 << 10

// head is what the start of a file shows of the whole.
type head struct {
	wrapped     bool
	newestFirst bool
	filtered    string
	clippedAt   int // the column at which its lines were cut, or 0
	writers     int // of wanted lines
	byPid       map[string]bool
	start       time.Time
}

func readHead(text []byte, keywords *Keywords) head {
	var (
		h      head
		u      Unwrapper
		record Record
		filter = Filter{Keywords: keywords}
		order  = map[string]*trend{}
		wanted = map[string]bool{}
		widths ruler
		// These count the lines that have the prefix of grep -H and no number.
		grepped, greppedWanted int
	)
	for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
		// A line past a limit is refused when the file is read.
		found, _ := u.Unwrap("", 1, line[:len(line)-1], &filter, &record)
		if found {
			wanted[record.Stream.ID] = true
		}
		p := &u.scratch
		if p.grepFile > 0 && p.grepped == 0 {
			if grepped++; found {
				greppedWanted++
			}
		}
		if p.frame.channel == 0 { // a runtime's parts are of one width too
			widths.add(line)
		}
		h.wrapped = h.wrapped || !p.plain()
		t := stamp(p.text)
		if t.IsZero() {
			t = p.time
		}
		if t.IsZero() {
			continue
		}
		if h.start.IsZero() {
			h.start = t
		}
		key := u.Section.ID + "/" + string(p.writer)
		if order[key] == nil {
			order[key] = &trend{}
		}
		order[key].add(t)
	}
	var all trend
	for _, t := range order {
		all.lines, all.up, all.down = all.lines+t.lines, all.up+t.up, all.down+t.down
	}
	h.newestFirst, h.filtered, h.writers, h.byPid = all.falls(), u.Filtered, len(wanted), u.Layout.ByPid
	switch h.clippedAt = widths.column(); {
	case h.clippedAt > 0:
		h.filtered = fmt.Sprintf("its lines stop at column %d, as if cut or wrapped there, and those that reach it are left out", h.clippedAt)
	case h.filtered == "" && keywords != nil && greppedWanted*5 > grepped*4:
		h.filtered = "it has grep's file names, and hardly any of the other lines that a server writes"
	}
	return h
}

// A trend counts how often time rises and falls from one line to the next.
type trend struct {
	last            time.Time
	lines, up, down int
}

func (t *trend) add(next time.Time) {
	if t.lines++; t.lines > 1 {
		switch CompareTimes(t.last, next) {
		case -1:
			t.up++
		case 1:
			t.down++
		}
	}
	t.last = next
}

// falls reports whether the lines are newest first. A clock that is set back
// makes time fall once, and threads make it fall now and then, so it must fall
// nearly always.
func (t *trend) falls() bool {
	if t.up == 0 {
		return t.down >= 2 || t.down == 1 && t.lines <= 8
	}
	return t.down >= 8 && t.down >= 4*t.up
}

// reversed returns the lines of text, last first, and their number.
func reversed(text io.Reader) (io.Reader, int, error) {
	all, err := io.ReadAll(io.LimitReader(text, maxHeld+1))
	if err != nil && !errors.Is(err, ErrPeeked) {
		return nil, 0, err
	}
	if len(all) > maxHeld {
		return nil, 0, errReversed
	}
	// The oldest line may have lost its end.
	lines := bytes.Count(all, []byte{'\n'})
	var unended io.Reader = bytes.NewReader(nil)
	if end := bytes.LastIndexByte(all, '\n') + 1; end < len(all) {
		var p peeled
		line := []byte{'\n'}
		if p.peel(all[end:]); !p.tooDeep && isWhole(all[end:], &p) {
			line = append(all[end:], '\n')
		}
		all, unended, lines = all[:end], bytes.NewReader(line), lines+1
	}
	if err == nil {
		err = io.EOF
	}
	return io.MultiReader(unended, &backwards{rest: all}, failing{err}), lines, nil
}

type backwards struct{ rest, line []byte }

func (b *backwards) Read(p []byte) (int, error) {
	if len(b.line) == 0 {
		if len(b.rest) == 0 {
			return 0, io.EOF
		}
		start := bytes.LastIndexByte(b.rest[:len(b.rest)-1], '\n') + 1
		b.rest, b.line = b.rest[:start], b.rest[start:]
	}
	n := copy(p, b.line)
	b.line = b.line[n:]
	return n, nil
}
