// Package order puts the lines of Kafka records back into the order in which
// each node wrote them. It drops repeats, marks gaps, and refuses lines whose
// order cannot be known. It never passes on a line out of order: one that comes
// too late is dropped, and a gap has been marked in its place.
package order

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"tracecheck/internal/envelope"
	"tracecheck/internal/follow"
	"tracecheck/internal/ingest"
)

const (
	maxStreams = 100_000
	// maxHeld bounds the bytes that wait for earlier lines.
	maxHeld = 64 << 20
)

// Arrival says how a line came.
type Arrival struct {
	Partition int
	Offset    int64
	Key       []byte
	// Sole says that the topic has no other partition.
	Sole bool
	// Stamp is the record's own time, in milliseconds. It orders no lines, and
	// only tells which of two files of one name a line is from.
	Stamp int64
	// Seen is when the record was read, on the clock that Release is given.
	Seen int64
}

// Line is a line whose turn has come.
type Line struct {
	Source Source
	Format envelope.Format
	// File and Number are the line's place in its file, if the record tells that,
	// and otherwise empty.
	File      string
	Number    int
	Partition int
	Offset    int64
	Text      []byte
	Preview   ingest.Preview
	Gap       Gap // why lines may be missing just before this one
}

// Source identifies a stream of lines.
type Source struct{ Cluster, Node, Family string }

func (s Source) String() string {
	if s.Node != "" && s.Family != "" {
		return s.Node + ":" + s.Family
	}
	return cmp.Or(s.Node, s.Family, s.Cluster, "the topic")
}

// Gap is why lines may be missing. The zero Gap says that none are.
type Gap struct {
	Cause string
	// Routine gaps come of a setting, or were already warned of.
	Routine bool
}

// GapOf converts a gap that the follower of a file saw.
func GapOf(gap follow.Gap) Gap {
	if gap == follow.NoGap {
		return Gap{}
	}
	return Gap{gap.String(), gap.Routine()}
}

var (
	lateStart = GapOf(follow.LateStart)
	hole      = Gap{Cause: "the lines' numbering skips some, which were filtered out, lost on the way, or removed by retention"}
	rotated   = Gap{Cause: "the shipper went on to a new file, and does not say where the old one ended", Routine: true}
	resent    = Gap{Cause: "some lines seem to have come twice", Routine: true}
	lost      = Gap{Cause: "records were lost", Routine: true}
)

// State is all that a Sequencer knows. It is plain data, to be stored.
type State struct {
	Streams map[Source]*stream
	// Incomplete says that records were lost which may have begun a stream.
	Incomplete bool
}

// Sequencer orders the lines of many streams. It is not safe for concurrent use.
type Sequencer struct {
	// Dropped counts the lines that came twice, or too late.
	Dropped int
	// Horizon is the stamp up to which the partitions that lag have been read. A
	// spread line stamped later waits even if it seems to fit, since the start of a
	// new file may lie unread before it. The caller keeps it up to date.
	Horizon int64

	state   *State
	deliver func(*Line) error
	line    Line

	lastOrigin *envelope.Origin
	last       *stream
	waiting    map[*stream]bool // the streams that hold lines
	heldBytes  int
}

// New returns a Sequencer that goes on from state, which may be empty, and keeps
// it up to date. The lines that state holds count as seen at now. The line given
// to deliver is valid only during the call.
func New(state *State, now int64, deliver func(*Line) error) *Sequencer {
	if state.Streams == nil {
		state.Streams = map[Source]*stream{}
	}
	q := &Sequencer{Horizon: math.MaxInt64, state: state, deliver: deliver, waiting: map[*stream]bool{}}
	for _, s := range state.Streams {
		s.q = q
		for _, e := range slices.Concat(s.Ahead, s.Behind) {
			e.Seen = now
			s.account(e, +1)
		}
	}
	return q
}

// Add takes a line. It is delivered at once if it follows its stream's last, and
// otherwise held until the lines before it come or Release gives up on them.
func (q *Sequencer) Add(line *envelope.Line, arrival *Arrival) error {
	s, err := q.streamOf(line.Origin)
	if err != nil {
		return err
	}
	switch line.Numbering {
	case envelope.ByMark:
		return s.addMarked(line, arrival)
	case envelope.Unnumbered:
		err = s.addUnnumbered(line, arrival)
	default:
		err = s.addCounted(line, arrival)
	}
	for err == nil && q.heldBytes > maxHeld {
		err = slices.MaxFunc(q.sortedWaiting(), func(a, b *stream) int { return a.heldBytes - b.heldBytes }).giveUp()
	}
	return err
}

func (q *Sequencer) streamOf(origin *envelope.Origin) (*stream, error) {
	if origin == q.lastOrigin {
		return q.last, nil
	}
	source := Source{origin.Cluster, origin.Node, origin.Family}
	s := q.state.Streams[source]
	if s == nil {
		if len(q.state.Streams) == maxStreams {
			return nil, fmt.Errorf("the records come from more than the limit of %d sources: if their keys do not name nodes, use --node-field", maxStreams)
		}
		s = &stream{Source: source, q: q}
		q.state.Streams[source] = s
	}
	q.lastOrigin, q.last = origin, s
	return s, nil
}

// Release stops waiting for the predecessors of the lines seen by a time. Every
// partition must have been read to where it ended some while after that time.
func (q *Sequencer) Release(seenBy int64) error {
	if len(q.waiting) == 0 {
		return nil
	}
	for _, s := range q.sortedWaiting() {
		if err := s.release(seenBy); err != nil {
			return err
		}
	}
	return nil
}

// Flush delivers every held line, for the input is over.
func (q *Sequencer) Flush() error { return q.Release(math.MaxInt64) }

// Held returns how many lines wait for earlier ones.
func (q *Sequencer) Held() (lines int) {
	for s := range q.waiting {
		lines += len(s.Ahead) + len(s.Behind)
	}
	return lines
}

// Lose says that records of a partition were lost here. A numbered stream will
// show by itself whether any were its own; any other must assume so.
func (q *Sequencer) Lose(partition int) {
	q.state.Incomplete = true
	for _, s := range q.state.Streams {
		if s.Numbering == envelope.Unnumbered && s.Partition == partition {
			s.Pending = lost
		}
	}
}

func (q *Sequencer) sortedWaiting() []*stream {
	return slices.SortedFunc(maps.Keys(q.waiting), func(a, b *stream) int {
		return cmp.Or(cmp.Compare(a.Source.Cluster, b.Source.Cluster), cmp.Compare(a.Source.String(), b.Source.String()))
	})
}
