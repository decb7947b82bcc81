// Package native reads and writes tracecheck's own trace format, for systems
// that can be instrumented. A trace is one JSON object a line:
//
//	{"tracecheck_format":1,"spec":"raft","node":"n1","event":{"action":"Timeout","term":2}}
//
// There is no header. Each line stands alone, so a trace may be cut anywhere,
// rotated, sent through Kafka or mixed into a program's other output.
package native

import (
	"tracecheck/adapters"
	"tracecheck/matcher"
	"tracecheck/trace"
)

const (
	system = "native"
	// formatVersion is the newest version of the format, and the one written.
	formatVersion = 1
	// versionKey both marks a line as native and holds its version.
	versionKey = "tracecheck_format"
)

// NewAdapter returns the adapter for native traces of these protocols.
func NewAdapter(protocols []*matcher.Protocol) *adapters.Adapter {
	d := &decoder{protocols: protocols}
	return &adapters.Adapter{
		System:    system,
		Summary:   "tracecheck's own NDJSON format, version 1, for any spec",
		Advice:    "record more of each node's steps; `tracecheck schema` lists the actions and fields",
		Keywords:  []string{versionKey},
		Decode:    d.decode,
		NewReader: func() adapters.Reader { return &reader{decoder: d} },
	}
}

// reader needs no state, since each line stands alone.
type reader struct {
	// Lines gives encoding/gob the exported field that it insists on.
	Lines int

	decoder *decoder
}

func (r *reader) Read(record *trace.Record, out adapters.Sink) {
	l, ok := record.Decoded.(*decoded)
	if !ok {
		if l, ok = r.decoder.decode(record.Text, nil).(*decoded); !ok {
			return
		}
	}
	r.Lines++
	switch {
	case l.torn:
		out.Unreadable(record.Line, "the line is not valid JSON; was it cut short?")
	case l.err != nil:
		out.Refuse(record.Line, l.err.Error())
	default:
		l.step.At = record.Line
		out.Step(l.step)
	}
}

func (*reader) Flush(adapters.Sink) {}
