package ingest

// Preview is what a Filter makes of a line that has no wrapper. That needs no
// Unwrapper's state, so it can be worked out ahead, on another goroutine. The zero
// Preview says nothing.
type Preview struct {
	line  wanted
	plain bool
}

// Previewer makes Previews. Set Filter and leave the rest zero. It is not safe for
// concurrent use.
type Previewer struct {
	Filter *Filter

	scratch peeled
	last    *Decoder // that took the last line, and in dense input takes the next
}

// Preview looks at a line, and keeps none of its memory.
func (v *Previewer) Preview(line []byte) Preview {
	if len(line) > MaxLine {
		return Preview{}
	}
	p := &v.scratch
	if p.peel(line); !p.plain() || p.indented || len(p.text) == 0 {
		return Preview{}
	}
	if v.last != nil {
		text := string(p.text)
		if decoded := v.last.Decode(text, nil); decoded != nil {
			return Preview{wanted{text, decoded}, true}
		}
	}
	preview := Preview{plain: true}
	if v.last = nil; v.Filter.Keywords.match(p.text) {
		preview.line, v.last = v.Filter.accept(p.text)
	}
	return preview
}

// UnwrapPreviewed is Unwrap for a line that an equal filter has looked at.
func (u *Unwrapper) UnwrapPreviewed(file string, number int, line []byte, preview Preview, filter *Filter, record *Record) (bool, error) {
	if !preview.plain {
		return u.Unwrap(file, number, line, filter, record)
	}
	u.scratch = peeled{writer: u.scratch.writer[:0]}
	return u.take(file, number, &u.scratch, preview.line, filter, record)
}
