package pipeline

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// Some systems' lines do not say who wrote them, so `cat *.log` reads as one node
// that forgets all it knew at each file's end. The one sign is that time starts
// over. Such a stream is cut there into parts, each taken for another node: if
// only the clock was set back, that leaves a few steps unchecked.

const (
	// leastFall, below each of the last few times, is more than threads account for.
	leastFall = 2 * time.Second
	timesKept = 4
	maxParts  = 1000
)

// authorship is what a stream's lines have shown of who wrote them.
type authorship struct {
	// Named says that a line has named its node. Until one does, Times holds
	// those of the latest lines.
	Named bool
	Times []time.Time
	// Cuts counts the parts after this, the first, and Part is the latest.
	Cuts int
	Part trace.Stream
}

// route moves a record to the latest part of its stream, which it may start.
func (t *translator) route(record *ingest.Record) {
	whole := t.streamOf(record.Stream)
	part := whole
	if whole.Author.Cuts > 0 {
		part, record.Stream = t.streamOf(whole.Author.Part), whole.Author.Part
	}
	if part.Author.Named || !part.Author.startsOver(record.OwnTime()) {
		return
	}
	t.flush(part) // the steps that are held back may name the node
	switch {
	case part.Author.Named:
	case whole.Author.Cuts == maxParts:
		record.Gap = true
	default:
		whole.Author.Cuts++
		name := "part " + strconv.Itoa(whole.Author.Cuts+1)
		whole.Author.Part = trace.Stream{ID: whole.ID + "#" + name, Name: whole.Name + " " + name}
		next := t.streamOf(whole.Author.Part)
		next.Lossy, next.Author.Times = part.Lossy, []time.Time{record.OwnTime()}
		record.Stream = next.Stream
		t.listener.gap(part)
		t.listener.gap(next)
		t.listener.cut(record.Line)
	}
}

func (a *authorship) startsOver(now time.Time) bool {
	if now.IsZero() {
		return false
	}
	fell := len(a.Times) > 0 && slices.MinFunc(a.Times, time.Time.Compare).Sub(now) > leastFall
	a.Times = append(slices.Delete(a.Times, 0, max(len(a.Times)+1-timesKept, 0)), now)
	return fell
}

// namedAfter reports whether an adapter has had to call a node by its stream's name.
func namedAfter(stream trace.Stream, node string) bool {
	rest, ok := strings.CutPrefix(node, stream.Name)
	return ok && (rest == "" || rest[0] == '/')
}

const whyCut = "time starts over, and the lines do not name their node, so those from here on are taken for another node's"

const notAMix = "are not a mix of several nodes'"

// assumeOneWriter qualifies the findings that a merged file would explain.
func (t *translator) assumeOneWriter(report *trace.Report) {
	for i := range report.Findings {
		f := &report.Findings[i]
		at := slices.IndexFunc(report.Runs, func(run trace.Run) bool { return run.ID == f.Run })
		if at < 0 || len(report.Runs[at].Streams) == 0 {
			continue
		}
		streams := report.Runs[at].Streams // sorted, so a stream's parts follow it
		s := t.Streams[streams[0]]
		said := slices.ContainsFunc(f.Assumes, func(text string) bool { return strings.Contains(text, notAMix) })
		if s != nil && !said && strings.HasPrefix(f.Node, s.Name) && every(streams, func(id string) bool { return id == s.ID || strings.HasPrefix(id, s.ID+"#part ") }) {
			f.Assumes = append(f.Assumes, "the lines of "+s.ID+" "+notAMix+"; they do not say who wrote them")
		}
	}
}
