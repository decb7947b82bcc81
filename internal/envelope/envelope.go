// Package envelope opens Kafka records: it finds the log lines in each, who
// wrote them, and where they stand in their writer's order.
package envelope

import (
	"bytes"
	"cmp"
	"errors"
	"strings"

	"tracecheck/internal/follow"
	"tracecheck/internal/ingest"
	"tracecheck/internal/kafka"
)

// Format is the kind of record that a line came in. Its values are stored.
type Format uint8

// The formats.
const (
	Raw Format = iota
	Ship
	Filebeat
	FluentBit
	Vector
	OpenTelemetry
	Custom
)

// Numbering is how a line's place in its stream is known. Its values are stored.
type Numbering uint8

// The numberings.
const (
	Unnumbered Numbering = iota
	ByMark               // Line.Mark, from "tracecheck ship"
	ByOffset             // Line.Span counts bytes
	BySequence           // Line.Span counts lines
)

// Origin says who wrote a line. Any part may be unknown, and so empty.
type Origin struct {
	Cluster string
	Node    string // a host or a pod, not the protocol's id
	File    string
	Family  string // the name that File shares with its rotated copies
}

// Span is the stretch of a file that a line takes up. Shippers drop blank lines
// and take off wrappers, so the next line starts from Least to Most after Start.
type Span struct{ Start, Least, Most int64 }

// Line is what one record says of one line.
type Line struct {
	*Origin
	Format    Format
	Numbering Numbering
	Span      Span

	// As the follower of "tracecheck ship" gave them.
	Mark, After follow.Mark
	Gap         follow.Gap

	Text []byte // several lines, if the shipper joined them
	// Preview is the caller's to fill.
	Preview ingest.Preview
}

// KeyField, given as a field, stands for the record's key.
const KeyField = "@key"

// Fields holds the gjson paths of a line's parts or, for OpenTelemetry, the names
// of attributes. One that is empty is looked for where the known shippers put it.
type Fields struct{ Line, Node, Cluster, Offset, Sequence string }

func (f Fields) hasPath() bool {
	return isPath(f.Line) || isPath(f.Node) || isPath(f.Cluster) || isPath(f.Offset) || isPath(f.Sequence)
}

func isPath(field string) bool { return field != "" && field != KeyField }

// maxOrigins bounds the cache of origins.
const maxOrigins = 4096

// Opener opens records. It is not safe for concurrent use.
type Opener struct {
	fields Fields
	// keyIsCluster makes the key name the cluster where no field does. Otherwise
	// it names the node where no field does.
	keyIsCluster bool

	origins map[Origin]*Origin
	// The origin of the last record that was raw or from ship, and what gave it.
	last              *Origin
	lastKey, lastName []byte
}

// NewOpener returns an Opener. With keyIsCluster, a record's key names its
// cluster unless a field does.
func NewOpener(fields Fields, keyIsCluster bool) *Opener {
	return &Opener{fields: fields, keyIsCluster: keyIsCluster, origins: map[Origin]*Origin{}}
}

// Open appends the lines of a record to lines. They may point into the record.
func (o *Opener) Open(lines []Line, record *kafka.Record) ([]Line, error) {
	value := record.Value
	switch {
	case record.Label != nil:
		return o.openShipped(lines, record)
	case value == nil:
		return lines, errors.New("it has no value")
	case len(value) > ingest.MaxLine:
		return lines, errors.New("it is longer than the limit of a line")
	case o.fields.Line != "":
		return o.openJSON(lines, record)
	case len(value) > 1 && value[0] == resourceLogsTag:
		if opened, err := o.openProtobuf(lines, record); err == nil || bytes.ContainsFunc(value, isBinary) {
			return opened, err
		}
	case len(value) > 0 && value[0] == '{' && (o.fields.hasPath() || mayBeEnvelope(value)):
		return o.openJSON(lines, record)
	}
	return o.openRaw(lines, record), nil
}

func isBinary(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\r\x1b", r) }

func (o *Opener) openRaw(lines []Line, record *kafka.Record) []Line {
	if o.last == nil || len(o.lastName) > 0 || !bytes.Equal(o.lastKey, record.Key) {
		o.last, o.lastKey, o.lastName = o.origin(Origin{}, record.Key), append(o.lastKey[:0], record.Key...), o.lastName[:0]
	}
	return append(lines, Line{Origin: o.last, Text: record.Value})
}

// origin fills in what the key says, and returns a copy that outlives the record.
func (o *Opener) origin(found Origin, key []byte) *Origin {
	if o.fields.Node == KeyField {
		found.Node = string(key)
	}
	if o.fields.Cluster == KeyField || o.keyIsCluster && found.Cluster == "" {
		found.Cluster = string(key)
	} else if found.Node == "" && found.Cluster != string(key) {
		found.Node = string(key)
	}
	return o.intern(found)
}

func (o *Opener) intern(found Origin) *Origin {
	if known := o.origins[found]; known != nil {
		return known
	}
	if len(o.origins) == maxOrigins {
		clear(o.origins)
	}
	found = Origin{strings.Clone(found.Cluster), strings.Clone(found.Node), strings.Clone(found.File), strings.Clone(found.Family)}
	kept := found
	if kept.File != "" {
		kept.Family = cmp.Or(kept.Family, ingest.RotationOf(kept.File).Family)
	}
	o.origins[found] = &kept
	return &kept
}
