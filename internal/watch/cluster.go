package watch

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tracecheck/internal/envelope"
	"tracecheck/internal/ingest"
	"tracecheck/internal/order"
	"tracecheck/internal/pipeline"
	"tracecheck/trace"
)

const maxClusters = 10_000

// cluster is the check of the lines that come under one cluster's name. That of
// files, and of records that name none, is empty.
type cluster struct {
	Name string
	// Declared says that the user vouches for all its lines being of one cluster.
	Declared bool
	Streams  map[order.Source]trace.Stream
	// Saved is the core, encoded. It is nil if that has changed since.
	Saved []byte
	// Settled lists the latest warnings that were raised ahead of the core.
	Settled []string

	// For the monitor. Times are in Unix seconds.
	Gaps               int
	Findings, Warnings map[string]int // by code
	LastFinding        int64
	Nodes              map[string]activity

	core   *pipeline.Core
	status clusterStatus
	stale  bool // status is out of date
	// doubts lists the warnings that an end after triedSteps steps would have raised.
	doubts     []string
	triedSteps int
}

type activity struct {
	Steps    int
	LastStep int64
}

// cluster returns the cluster of a name, which it starts if need be.
func (s *session) cluster(name string, declared bool) (c *cluster, err error) {
	if c = s.state.Clusters[name]; c != nil {
		return c, nil
	}
	if len(s.state.Clusters) == maxClusters {
		return nil, fmt.Errorf("the records name more than the limit of %d clusters: check --cluster-field, or their keys", maxClusters)
	}
	c = &cluster{Name: name, Declared: declared && name != ""}
	if c.core, err = pipeline.NewCore(s.optionsFor(c)); err != nil {
		return nil, err
	}
	s.state.Clusters[name] = c
	return c, nil
}

func (s *session) optionsFor(c *cluster) pipeline.Options {
	options := s.Check
	options.OneCluster = c.Declared
	options.OnFinding = func(f trace.Finding) {
		c.Findings, c.LastFinding = counted(c.Findings, f.Code), time.Now().Unix()
		s.failure = cmp.Or(s.failure, s.Output.finding(c.Name, c.qualifyFinding(f)))
	}
	options.OnWarning = func(w trace.Warning) {
		if !slices.Contains(c.Settled, w.ID) {
			s.raiseWarning(c, w)
		}
	}
	if observe := s.Check.Observe; observe != nil {
		options.Observe = func(moment *trace.Moment) {
			moment.Run = c.qualify(moment.Run)
			observe(moment)
		}
	}
	return options
}

func (s *session) raiseWarning(c *cluster, w trace.Warning) {
	c.Warnings = counted(c.Warnings, w.Code)
	s.failure = cmp.Or(s.failure, s.Output.warning(c.Name, c.qualifyWarning(w)))
}

// encode brings Saved up to date.
func (c *cluster) encode() (err error) {
	if c.Saved == nil {
		c.Saved, err = c.core.Save()
	}
	return err
}

func counted(counts map[string]int, code string) map[string]int {
	if counts == nil {
		counts = map[string]int{}
	}
	counts[code]++
	return counts
}

// qualify makes an id unique among clusters, whose nodes and terms may be alike.
func (c *cluster) qualify(id string) string {
	if c.Name == "" || id == "" {
		return id
	}
	return c.Name + "/" + id
}

func (c *cluster) qualifyFinding(f trace.Finding) trace.Finding {
	f.ID, f.Run = c.qualify(f.ID), c.qualify(f.Run)
	return f
}

func (c *cluster) qualifyWarning(w trace.Warning) trace.Warning {
	w.ID, w.Run = c.qualify(w.ID), c.qualify(w.Run)
	return w
}

// streamOf names a source of records as a file of that path would be named, but
// after its node where the file's own name is only a program's.
func (c *cluster) streamOf(source order.Source, format envelope.Format) trace.Stream {
	if stream, known := c.Streams[source]; known {
		return stream
	}
	stream := trace.Stream{ID: source.String(), Name: source.String()}
	if source.Family != "" {
		stream = ingest.StreamOf(path.Join(source.Node, filepath.ToSlash(source.Family)))
		if strings.Contains(stream.Name, "/") && source.Node != "" && format != envelope.Ship {
			stream.Name = source.Node
		}
	}
	// Two writers under one name would be taken for one node.
	for _, other := range c.Streams {
		if other.ID == stream.ID {
			stream.ID += fmt.Sprintf(" (%d)", len(c.Streams))
		}
		if other.Name == stream.Name {
			stream.Name = stream.ID
		}
	}
	if c.Streams == nil {
		c.Streams = map[order.Source]trace.Stream{}
	}
	c.Streams[source] = stream
	return stream
}

// push checks one line. Its error means that the line was refused, and left a gap.
func (c *cluster) push(stream trace.Stream, file string, number int, text []byte, preview ingest.Preview, gap order.Gap) error {
	c.Saved, c.stale = nil, true
	if gap != (order.Gap{}) {
		c.Gaps++
		if gap.Routine {
			gap.Cause = "" // which raises no warning
		}
		c.core.Gap(stream, gap.Cause)
	}
	return c.core.PushPreviewed(stream, file, number, text, preview)
}

// refused tells of the first line of a stream that could not be checked. One bad
// line must not end a watch, nor meet it again at each restart.
func (s *session) refused(stream trace.Stream, err error) {
	s.noticeOnce("refused "+stream.ID, err.Error()+"; such lines are counted and skipped")
}
