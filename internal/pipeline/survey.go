package pipeline

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// A survey reads at least this much of a source, and on to this many steps.
const (
	surveyBytes = 4 << 20
	surveySteps = 20
	maxMembers  = 20_000
	maxClaims   = 64 // of one member
)

// A survey is what a first look at a source shows: who wrote it, and when.
type survey struct {
	source   *ingest.Source
	profiles []*profile
	// whole says that the look reached the source's end.
	whole bool
	err   error

	steps, complaints, members int
	unwrapper                  *ingest.Unwrapper
	translator                 translator
	byStream                   map[string]*profile
	records                    int
	order                      collation
}

// A profile is what a survey shows of one stream.
type profile struct {
	trace.Stream
	survey  *survey
	members []*member
	current map[[2]string]*member // by system and node

	// named says that its lines name their node.
	named bool
	// marks holds a hash of each wanted line.
	marks       []uint64
	first, last ingest.Record
	// from and to place the first and the last among the source's records.
	from, to int
}

// A member is a node, for as long as its stream shows one cluster id.
type member struct {
	profile                 *profile
	system, node, clusterID string
	// opens says that it is the node's first in the stream, and so takes the
	// steps before any id is shown.
	opens                 bool
	at                    trace.Line
	names, instances      map[string]bool
	firstEpoch, lastEpoch uint64
}

var markSeed = maphash.MakeSeed()

// surveyAll looks at the start of each source or, with toEnd, at all of it.
func (c *Core) surveyAll(ctx context.Context, sources []*ingest.Source, toEnd bool, progress *Progress) []*survey {
	surveys := make([]*survey, len(sources))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, source := range sources {
		surveys[i] = &survey{source: source, byStream: map[string]*profile{}}
		group.Go(func() error {
			surveys[i].run(ctx, c.state.Translator.systems, toEnd, progress)
			return nil
		})
	}
	_ = group.Wait() // each survey keeps its own error
	return surveys
}

func (s *survey) run(ctx context.Context, systems *systems, toEnd bool, progress *Progress) {
	var taken int64
	reader := s.source.Read(ctx, ingest.ReadOptions{Filter: &systems.filter, Ahead: runtime.GOMAXPROCS(0), Peek: true, Progress: func(n int) {
		taken += int64(n) // one file's reads take turns
		progress.advance(int64(n))
	}})
	s.translator = translator{systems: systems, listener: s}
	for toEnd || reader.Bytes < surveyBytes || s.steps < surveySteps {
		record, err := reader.Next()
		if err != nil {
			if s.whole = errors.Is(err, io.EOF); !s.whole && !errors.Is(err, ingest.ErrPeeked) {
				s.err = err
			}
			break
		}
		s.translator.route(record)
		s.note(record)
		s.translator.read(&record.Record)
	}
	reader.Close()
	s.translator.flushAll()
	s.unwrapper = &reader.Unwrapper
	s.complaints += len(reader.CutShort) + reader.Unwrapper.Unattributed
	if s.order.sorted() {
		s.profiles = nil
	} else if !s.barren() { // it will be read again
		progress.advance(-taken)
	}
}

// barren reports whether the source has nothing to check.
func (s *survey) barren() bool { return s.whole && s.steps+s.complaints == 0 }

func (s *survey) note(record *ingest.Record) {
	s.records++
	s.order.add(record)
	p := s.byStream[record.Stream.ID]
	if p == nil {
		p = &profile{Stream: record.Stream, survey: s, first: *record, from: s.records, current: map[[2]string]*member{}}
		s.byStream[p.ID], s.profiles = p, append(s.profiles, p)
	}
	p.marks, p.last, p.to = append(p.marks, maphash.String(markSeed, record.Text)), *record, s.records
}

func (s *survey) step(in *stream, step *trace.Step) {
	s.steps++
	p, key := s.byStream[in.ID], [2]string{step.System, step.Node}
	p.named = in.Author.Named
	m := p.current[key]
	if m == nil || step.Cluster != "" && m.clusterID != "" && step.Cluster != m.clusterID {
		if s.members++; s.members > maxMembers {
			return
		}
		m = &member{profile: p, system: step.System, node: step.Node, opens: m == nil, at: step.At}
		p.current[key], p.members = m, append(p.members, m)
	}
	m.clusterID = cmp.Or(m.clusterID, step.Cluster)
	if len(m.instances) < maxClaims {
		put(&m.instances, step.Instance, true)
	}
	for _, name := range step.Names {
		if len(m.names) < maxNames && name != step.Node {
			put(&m.names, name, true)
		}
	}
	if step.Event != nil {
		epoch := step.Event.Clock().Epoch
		m.firstEpoch, m.lastEpoch = cmp.Or(m.firstEpoch, epoch), cmp.Or(epoch, m.lastEpoch)
	}
}

func (s *survey) gap(*stream) {}

func (s *survey) cut(trace.Line) {}

func (s *survey) complaint(Complaint) { s.complaints++ }
