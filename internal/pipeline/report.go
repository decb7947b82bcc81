package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// A tally is how much input was read.
type tally struct {
	files, lines int
	unattributed int
	streamLines  map[string]int
	skipped      []trace.Skipped
	notices      []string
	// recognized holds the systems whose keywords were seen.
	recognized  map[string]bool
	identified  bool // by an adapter's Signs
	interrupted bool
}

func (t *tally) add(u *ingest.Unwrapper) {
	if t.streamLines == nil {
		t.streamLines = map[string]int{}
	}
	u.StreamLines(t.streamLines)
	t.lines += u.Lines
	t.unattributed += u.Unattributed
	if u.Filtered != "" {
		t.notices = append(t.notices, u.Source.ID+" "+asLossy+u.Filtered)
	}
	if u.Unattributed > 0 {
		t.notices = append(t.notices, fmt.Sprintf("%s does not show who wrote %d of its lines, such as line %d, so they were not checked",
			u.Source.ID, u.Unattributed, u.LastUnattributed.Number))
	}
}

// complete adds to the matcher's report what only the pipeline knows.
func (c *Core) complete(report trace.Report, read tally) trace.Report {
	n := &c.state.Notes
	slices.Sort(read.notices)
	slices.SortStableFunc(read.skipped, func(a, b trace.Skipped) int { return cmp.Compare(a.File, b.File) })
	report.Input = trace.Input{
		Files: read.files, Lines: read.lines, Unreadable: n.Unreadable + read.unattributed, Skipped: read.skipped,
		Notices: slices.Concat(n.Notices, read.notices[:min(len(read.notices), maxNotes)]),
	}
	for i := range report.Runs {
		run := &report.Runs[i]
		run.Name = c.state.Clusters.fullName(run)
		for _, id := range run.Streams {
			run.Lines += read.streamLines[id]
		}
	}
	c.state.Translator.assumeOneWriter(&report)
	for _, w := range n.Warnings {
		w.Evidence = append([]trace.Evidence{}, w.Evidence...)
		report.Warnings = append(report.Warnings, w)
	}

	unchecked := slices.Clone(n.Unchecked)
	for _, complaint := range n.Complaints {
		if complaint.Kind == Unsupported {
			unchecked = append(unchecked, complaint.String())
		} else {
			report.Input.Notices = append(report.Input.Notices, complaint.String())
		}
	}
	if report.Interrupted = read.interrupted; read.interrupted {
		unchecked = append(unchecked, "the check was interrupted, so this report covers only a part of the input")
	}
	switch {
	case report.Verdict == trace.Diverges:
		report.Reasons = append(unchecked, report.Reasons...)
	case len(unchecked) > 0:
		report.Verdict, report.Reasons = trace.Inconclusive, append(unchecked, report.Reasons...)
	case len(report.Runs) == 0:
		report.Reasons = c.whyNothing(read)
	}
	return report
}

// whyNothing says why no line gave a step, and what to try.
func (c *Core) whyNothing(read tally) []string {
	for _, s := range c.state.Translator.Streams {
		for _, r := range s.Readers {
			put(&read.recognized, r.System, true)
		}
	}
	inUse := c.options.Adapters
	var reason string
	switch {
	case c.options.Spec != "" && len(c.state.Clusters.Seats) > 0:
		return []string{fmt.Sprintf("no step of these logs belongs to the spec %s; leave out --spec, and each system is checked against its own", c.options.Spec)}
	case read.lines == 0 && len(read.skipped) == 1:
		return []string{fmt.Sprintf("%s is %s; give the logs as the servers wrote them", read.skipped[0].File, read.skipped[0].Reason)}
	case read.lines == 0:
		return []string{"the input has no line of text; give the logs as the servers wrote them"}
	case c.state.Notes.Unreadable+read.unattributed > 0:
		reason = "the lines that matter could not be read; the notices say why"
	case len(inUse) == 1:
		reason = fmt.Sprintf("no line shows a step of %s; `tracecheck events` shows how each line was read", inUse[0].System)
	case read.identified:
		reason = "no line shows a start, an election or another step"
	default:
		reason = fmt.Sprintf("no line shows a step of a known system (%s); give logs that cover a start or an election, or describe another system with --mapping",
			strings.Join(systemNames(inUse), ", "))
	}
	reasons := []string{reason}
	for _, adapter := range inUse {
		if adapter.Advice != "" && (read.recognized[adapter.System] || len(inUse) == 1) {
			reasons = append(reasons, adapter.System+": "+adapter.Advice)
		}
	}
	return reasons
}
