package ingest

import (
	"time"

	"tracecheck/trace"
)

// Record is a line that a Filter wanted, with what only ingest knows of it.
type Record struct {
	trace.Record
	// WhyGap says what shows that lines are missing, if Gap is set.
	WhyGap string

	wrapperTime time.Time
}

// Time is when the line was written, by the line itself or else by its wrapper,
// or zero. It serves to put one writer's files in order, never to judge a line.
func (r *Record) Time() time.Time { return timeOf(r.Text, r.wrapperTime) }

// OwnTime is the time that the line itself shows, or zero.
func (r *Record) OwnTime() time.Time { return timeOf(r.Text, time.Time{}) }

func timeOf(text string, wrapperTime time.Time) time.Time {
	if t := stamp(readOnly(text)); !t.IsZero() {
		return t
	}
	return wrapperTime
}

// Filter says which lines matter. All others are only counted.
type Filter struct {
	// Keywords are what a line must hold. Nil lets every line through.
	Keywords *Keywords
	// Decoders are tried in turn to fill Record.Decoded.
	Decoders []Decoder
}

// Decoder parses lines ahead of their use.
type Decoder struct {
	Keywords *Keywords
	// Decode is called on any goroutine, for lines that hold one of Keywords, and
	// perhaps for any line after one that it decoded. It may return nil, and may
	// write over spare, which is nil or an earlier result that is no longer in use.
	Decode func(text string, spare trace.Decoded) trace.Decoded
}

// wanted is the text of a line that passed a Filter. That of any other is empty.
type wanted struct {
	text    string
	decoded trace.Decoded
}

func (f *Filter) apply(text []byte) wanted {
	if len(text) == 0 || !f.Keywords.match(text) {
		return wanted{}
	}
	w, _ := f.accept(text)
	return w
}

// accept takes a line that holds a keyword, and returns who decoded it, or nil.
func (f *Filter) accept(text []byte) (wanted, *Decoder) {
	w := wanted{text: string(text)}
	for i := range f.Decoders {
		if d := &f.Decoders[i]; d.Keywords.match(text) {
			if w.decoded = d.Decode(w.text, nil); w.decoded != nil {
				return w, d
			}
		}
	}
	return w, nil
}
