package matcher

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"tracecheck/trace"
)

// Report returns the result so far, and changes nothing. It leaves Input and
// each run's Lines to the caller, who read the input.
func (m *Matcher) Report() trace.Report {
	report := trace.Report{
		Schema: 1, Logs: m.options.Logs, Verdict: trace.Inconclusive,
		Runs: []trace.Run{}, Findings: []trace.Finding{}, Warnings: []trace.Warning{},
	}
	var outside, sparse []string
	for _, r := range m.runs() {
		summary := r.summary()
		report.Runs = append(report.Runs, summary)
		for _, g := range ranked(r.Findings) {
			g.Shown.Repeats = g.Count - 1
			g.Shown.Evidence = append([]trace.Evidence{}, g.Shown.Evidence...) // gob restores empty as nil
			g.Shown.Assumes = append([]string{}, g.Shown.Assumes...)
			report.Findings = append(report.Findings, g.Shown)
		}
		for _, g := range ranked(r.Warnings) {
			g.Shown.Repeats = g.Count - 1
			g.Shown.Evidence = append([]trace.Evidence{}, g.Shown.Evidence...)
			report.Warnings = append(report.Warnings, g.Shown)
		}
		if summary.Verdict == trace.Conforms {
			report.Verdict = trace.Conforms
		}
		for _, reason := range r.Outside {
			outside = addNote(outside, reason)
		}
		for _, reason := range r.whySparse() {
			sparse = addNote(sparse, reason)
		}
	}
	switch {
	case len(report.Findings) > 0:
		report.Verdict, report.Reasons = trace.Diverges, outside
	case len(outside) > 0:
		report.Verdict, report.Reasons = trace.Inconclusive, outside
	case report.Verdict == trace.Inconclusive:
		report.Reasons = sparse
	}
	return report
}

// runs lists every run, in an order that no interleaving changes.
func (m *Matcher) runs() []*run {
	runs := slices.AppendSeq(slices.Clone(m.state.Ended), maps.Values(m.state.Folded))
	for _, cl := range m.state.Clusters {
		runs = slices.AppendSeq(runs, maps.Values(cl.Runs))
	}
	slices.SortStableFunc(runs, func(a, b *run) int {
		return cmp.Or(
			cmp.Compare(a.Key.System, b.Key.System), cmp.Compare(a.Key.Spec, b.Key.Spec),
			cmp.Compare(a.Key.Cluster, b.Key.Cluster), cmp.Compare(a.Key.Instance, b.Key.Instance),
			cmp.Compare(a.History, b.History))
	})
	return runs
}

// ranked copies the groups, earliest fault first.
func ranked[T trace.Finding | trace.Warning](groups map[groupKey]*group[T]) []group[T] {
	keys := slices.SortedFunc(maps.Keys(groups), func(a, b groupKey) int {
		x, y := groups[a].Rank, groups[b].Rank
		return cmp.Or(cmp.Compare(x.Epoch, y.Epoch), x.Site.Compare(y.Site), cmp.Compare(a.Code, b.Code), cmp.Compare(a.Node, b.Node))
	})
	sorted := make([]group[T], len(keys))
	for i, key := range keys {
		sorted[i] = *groups[key]
	}
	return sorted
}

func (r *run) whySparse() []string {
	held := slices.ContainsFunc(r.counts, func(count guardCount) bool { return count.Held > 0 })
	if len(r.Sparse) == 0 && (!held || r.Unchecked == r.Steps) {
		return []string{fmt.Sprintf("no step of %s could be checked in full; give logs of more nodes or of a longer time", r.Key.System)}
	}
	return r.Sparse
}

func (r *run) summary() trace.Run {
	s := trace.Run{
		ID: r.ID, System: r.Key.System, Spec: r.Key.Spec, Name: r.name(), Versions: slices.Clone(r.Versions),
		Nodes: slices.Sorted(maps.Keys(r.Nodes)), Steps: r.Steps, Unchecked: r.Unchecked,
		Actions: map[string]int{}, Guards: []trace.GuardCount{}, Elections: r.Elections,
		Notes: slices.Concat(r.Outside, r.whySparse(), r.Notes),
	}
	switch {
	case len(r.Findings) > 0:
		s.Verdict = trace.Diverges
	case len(r.Outside) > 0 || len(r.whySparse()) > 0:
		s.Verdict = trace.Inconclusive
	default:
		s.Verdict = trace.Conforms
	}
	if r.replay != nil {
		s.Elections, s.History = r.replay.History()
	}
	s.Sources = make(map[string][]string, len(r.Nodes))
	for name, n := range r.Nodes {
		s.Sources[name] = slices.Sorted(slices.Values(n.Streams))
		s.Streams = append(s.Streams, n.Streams...)
	}
	slices.Sort(s.Streams)
	s.Streams = slices.Compact(s.Streams)
	r.cover(&s)
	return s
}

// cover lists the actions and guards that apply to the run, exercised or not.
func (r *run) cover(s *trace.Run) {
	actions := slices.Clone(r.protocol.Actions)
	for _, departure := range r.protocol.Departures {
		if r.Departures.Has(departure.Bit) {
			s.Departures = append(s.Departures, departure.Name)
			actions = append(actions, departure.Actions...)
		}
	}
	for _, action := range actions {
		s.Actions[action] = 0
	}
	for _, action := range r.Actions {
		s.Actions[action.Name] = action.Count
	}
	for i, guard := range r.protocol.Guards {
		if count := r.counts[i]; guard.Needs == 0 || r.Departures.Has(guard.Needs) || count != (guardCount{}) {
			s.Guards = append(s.Guards, trace.GuardCount{
				Action: guard.Action, Guard: guard.Name, Held: count.Held, Undecided: count.Undecided, Failed: count.Failed,
			})
		}
	}
}

func (r *run) name() string {
	parts := []string{r.Key.Cluster, r.Key.Instance, r.History}
	if r.Folded > 0 {
		parts[2] = fmt.Sprintf("%d runs that ended", r.Folded)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}
