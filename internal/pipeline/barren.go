package pipeline

import (
	"bytes"
	"context"
	"slices"

	"tracecheck/adapters"
	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// skip counts a source that has nothing to check.
func (t *tally) skip(s *survey) {
	for _, stream := range s.translator.Streams {
		for _, reader := range stream.Readers {
			put(&t.recognized, reader.System, true)
		}
	}
	t.skipped = append(t.skipped, skippedFiles(s.source, &s.translator)...)
	t.lines += s.unwrapper.Lines
}

// skippedFiles says why a source gave the translator no step.
func skippedFiles(source *ingest.Source, t *translator) (skipped []trace.Skipped) {
	reason := "empty"
	if !source.Empty() {
		reason = "no line of a known system"
	}
	for _, stream := range t.Streams {
		if len(stream.Readers) > 0 {
			reason = "no line shows a step"
		}
	}
	for _, file := range source.Files() {
		skipped = append(skipped, trace.Skipped{File: file, Reason: reason})
	}
	return skipped
}

// recognize tells whose logs these are when none has a step, so that the report
// can say what to collect.
func (t *tally) recognize(ctx context.Context, surveys []*survey, inUse []*adapters.Adapter) {
	const mostSources = 200
	for _, s := range surveys[:min(len(surveys), mostSources)] {
		start := s.source.Start(ctx)
		for _, adapter := range inUse {
			if !slices.ContainsFunc(adapter.Signs, func(sign string) bool { return bytes.Contains(start, []byte(sign)) }) {
				continue
			}
			put(&t.recognized, adapter.System, true)
			t.identified = true
			for i := range t.skipped {
				if slices.Contains(s.source.Files(), t.skipped[i].File) {
					t.skipped[i].Reason = "a log of " + adapter.System + " in which no line shows a step"
				}
			}
		}
	}
}
