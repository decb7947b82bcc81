// Package adapters defines how a system's log lines become steps of a spec.
// Each system is a package below it.
package adapters

import "tracecheck/trace"

// Adapter reads the logs of one system. Every adapter is offered each line
// that holds one of its keywords, so a system is detected by its steps, and one
// file may hold several systems. An adapter must therefore be strict: it leaves
// alone any line that is not unmistakably its own.
type Adapter struct {
	System  string // as --system takes it and reports show it: "etcd"
	Summary string // what it reads, versions included
	Spec    string // the spec that its events belong to; empty if that varies
	// Departures are switched on for each step that names none itself.
	Departures trace.Departures
	// Advice tells the user of an inconclusive check what to collect.
	Advice string
	// Signs are strings that its logs hold even where nothing happens. They only
	// choose whose Advice to give when no line shows a step.
	Signs []string

	// Keywords are byte strings of which every relevant line holds at least
	// one. All other lines are skipped unparsed, so make them rare in irrelevant
	// lines and at least 8 bytes long. They may be looked for before a wrapper's
	// JSON escapes are undone: use no quote, backslash, tab, '<', '>' or '&'.
	Keywords []string
	// Decode, if set, parses a line that holds a keyword, with no state and on
	// any goroutine, for Record.Decoded. It returns nil for a line that is not
	// the system's, and may be offered any line after one that it decoded. It
	// pays only where nearly every line is relevant. spare is nil, or what some
	// Decode returned earlier and is now free to be written over.
	Decode func(text string, spare trace.Decoded) trace.Decoded
	// NewReader returns the reader for one stream.
	NewReader func() Reader
}

// Reader turns one stream's records into steps, in order. It is a pointer to a
// struct whose state is all in exported fields, since checkpoints store it with
// encoding/gob and restore it into a fresh NewReader. Leave those fields zero in
// NewReader: gob does not write zeros over them.
type Reader interface {
	// Read takes the next record. It may keep the record's strings, but neither
	// the pointer nor Decoded. After a Gap it must forget what the missing lines
	// could have changed; the pipeline has called Flush, and tells the matcher itself.
	Read(record *trace.Record, out Sink)
	// Flush emits any step that was held back to see the lines after it. It is
	// called before a gap and at the end of the stream. A followed stream may
	// never end, so hold a step back only where the next line is sure to come.
	Flush(out Sink)
}

// Sink takes what a Reader makes of its lines.
type Sink interface {
	// Step passes on a step, and with it the event's memory.
	Step(step trace.Step)
	// Unreadable reports a line of this system that may have changed a node's
	// state but cannot be used, because it is malformed or cut short. It is
	// counted, and makes a gap in the stream.
	Unreadable(at trace.Line, why string)
	// Unattributed reports a line whose writer cannot be told. It is counted,
	// and makes no gap.
	Unattributed(at trace.Line)
	// Unsupported reports a line from a release or a setting that the adapter
	// cannot read. The check then cannot end in "conforms".
	Unsupported(at trace.Line, why string)
	// Refuse stops the check with exit status 2, for input that is plainly
	// wrong, such as a native trace of a newer version.
	Refuse(at trace.Line, why string)
}
