package watch

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/cespare/xxhash/v2"

	"tracecheck/internal/envelope"
	"tracecheck/internal/ingest"
	"tracecheck/internal/kafka"
	"tracecheck/internal/order"
	"tracecheck/trace"
)

// The codes of the warnings about records. Their pages are the pipeline's.
const (
	codeGap       = "input/gap"
	codeBadRecord = "input/bad-record"
)

const maxEnvelopeKeys = 4096

// records turns the records of some partitions into checked lines.
type records struct {
	*session
	address kafka.Address
	// grouped says that other processes read the other partitions, and sole that
	// there are none.
	grouped, sole bool
	// strict makes a refused line an error, as it is for a check of files.
	strict bool
	// warnings keeps those about records, for a report, if strict.
	warnings []trace.Warning

	sequencer *order.Sequencer
	began     time.Time      // the zero of the sequencer's clock
	places    map[int]string // the name of each partition

	// Most lines are of the same origin as the last.
	vetted     *envelope.Origin
	lastSource order.Source
	last       *cluster
	lastStream trace.Stream
}

func newRecords(s *session, address kafka.Address, grouped bool) *records {
	r := &records{
		session: s, address: address, grouped: grouped, began: time.Now(),
		places: map[int]string{},
	}
	r.sequencer = order.New(&s.state.Order, 0, r.check)
	if s.state.Cursors == nil {
		s.state.Cursors = map[int]kafka.Cursor{}
	}
	return r
}

func (r *records) newOpener() opener {
	return opener{envelope.NewOpener(r.Fields, r.grouped), &ingest.Previewer{Filter: r.filter}}
}

// take checks a batch, and moves its partition's cursor past it.
func (r *records) take(batch kafka.Batch, content *opened) error {
	defer content.recycle()
	from := r.state.Cursors[batch.Partition].Next
	if batch.Lost > 0 {
		r.sequencer.Lose(batch.Partition)
		r.warn(codeGap, batch.Partition, from,
			fmt.Sprintf("%s of partition %d were removed before they were read, so the state of its nodes is taken as unknown",
				plural(int(batch.Lost), "record"), batch.Partition),
			"the topic's retention is shorter than the time that tracecheck was down or behind")
	}
	arrival := order.Arrival{Partition: batch.Partition, Sole: r.sole, Seen: r.clock(time.Now())}
	for i := range batch.Records {
		record := &batch.Records[i]
		arrival.Offset, arrival.Key, arrival.Stamp = record.Offset, record.Key, record.Time.UnixMilli()
		lines, err := content.linesOf(i)
		if err := r.takeRecord(lines, err, &arrival); err != nil {
			return fmt.Errorf("%s, offset %d: %w", r.place(batch.Partition), record.Offset, err)
		}
	}
	r.state.Cursors[batch.Partition] = batch.Cursor
	r.unsaved = r.unsaved || batch.Cursor.Next != from
	return r.failure
}

func (r *records) clock(t time.Time) int64 { return t.Sub(r.began).Milliseconds() }

// takeRecord takes the lines of a record, or why it could not be opened.
func (r *records) takeRecord(lines []envelope.Line, err error, arrival *order.Arrival) error {
	if errors.Is(err, envelope.ErrNewerLabel) {
		return err
	}
	if err == nil && len(lines) > 0 && r.isStray(&lines[0], arrival.Key) {
		err = errors.New("it has no envelope, though the records around it do")
	}
	if err != nil {
		r.skip(arrival, err)
		return nil
	}
	for i := range lines {
		line := &lines[i]
		if line.Origin != r.vetted || r.grouped && len(arrival.Key) == 0 {
			if err := r.vet(line, arrival.Key); err != nil {
				return err
			}
		}
		if err := r.sequencer.Add(line, arrival); err != nil {
			return err
		}
	}
	return nil
}

// isStray reports whether a raw record is more likely a damaged envelope than a line.
func (r *records) isStray(line *envelope.Line, key []byte) bool {
	known := r.state.EnvelopeKeys
	return line.Format == envelope.Raw && len(known) > 0 && (len(key) == 0 || known[xxhash.Sum64(key)])
}

// vet looks at the first of a run of lines from one origin.
func (r *records) vet(line *envelope.Line, key []byte) error {
	r.vetted = line.Origin
	// A program's own JSON can pass for Fluent Bit's barest envelope.
	sure := line.Format != envelope.Raw && (line.Format != envelope.FluentBit || line.Numbering != envelope.Unnumbered)
	if sure && len(r.state.EnvelopeKeys) < maxEnvelopeKeys {
		if r.state.EnvelopeKeys == nil {
			r.state.EnvelopeKeys = map[uint64]bool{}
		}
		r.state.EnvelopeKeys[xxhash.Sum64(key)] = true
	}
	if !r.grouped || r.sole || line.Format == envelope.Ship {
		return nil
	}
	if len(key) == 0 || string(key) == line.Node {
		return fmt.Errorf("the record is not keyed by its cluster, so a group would see each cluster's nodes apart: %s, or leave out --group",
			line.Format.ClusterKeyAdvice())
	}
	return nil
}

// skip counts a record that cannot be opened, and leaves a gap for it.
func (r *records) skip(arrival *order.Arrival, why error) {
	r.sequencer.Lose(arrival.Partition)
	r.state.BadRecords++
	// A flood of them gets ever fewer warnings.
	if n := r.state.BadRecords; n&(n-1) == 0 {
		message := fmt.Sprintf("the record at offset %d cannot be read: %v", arrival.Offset, why)
		if n > 1 {
			message += fmt.Sprintf("; that makes %d", n)
		}
		r.warn(codeBadRecord, arrival.Partition, arrival.Offset, message, "")
	}
}

func (r *records) warn(code string, partition int, offset int64, message, cause string) {
	id := sha256.Sum256(fmt.Append(nil, code, r.address.Topic, " ", partition, offset))
	w := trace.Warning{
		ID: fmt.Sprintf("%.8x", id), Code: code, Message: message, Cause: cause,
		At: trace.Line{File: r.place(partition), Number: lineOf(offset)}, Evidence: []trace.Evidence{},
	}
	if r.strict {
		r.warnings = append(r.warnings, w)
	}
	r.failure = cmp.Or(r.failure, r.Output.warning("", w))
}

// place stands for the file of a line that does not say where it was in its own.
func (r *records) place(partition int) string {
	if r.places[partition] == "" {
		r.places[partition] = fmt.Sprintf("%s/%d", r.address, partition)
	}
	return r.places[partition]
}

// lineOf counts records from 1, as every format of report counts lines.
func lineOf(offset int64) int { return int(offset) + 1 }

// check takes a line whose turn has come.
func (r *records) check(line *order.Line) (err error) {
	if r.last == nil || line.Source != r.lastSource {
		declared := line.Format == envelope.Ship || r.Fields.Cluster != ""
		if r.last, err = r.cluster(line.Source.Cluster, declared); err != nil {
			return err
		}
		r.lastSource, r.lastStream = line.Source, r.last.streamOf(line.Source, line.Format)
	}
	file, number, gap := line.File, line.Number, line.Gap
	if file == "" {
		file, number = r.place(line.Partition), lineOf(line.Offset)
	}
	r.unsaved = true
	// A shipper may have joined the lines of a stack trace.
	for rest, more := line.Text, true; more; gap = (order.Gap{}) {
		var text []byte
		text, rest, _ = bytes.Cut(rest, []byte{'\n'})
		more = len(rest) > 0
		if err := r.last.push(r.lastStream, file, number, text, line.Preview, gap); err != nil && r.strict {
			return err
		} else if err != nil {
			r.refused(r.lastStream, err)
		}
	}
	return nil
}
