package pipeline

import (
	"context"
	"errors"
	"io"
	"runtime"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// Viewer hears how each line was read.
type Viewer interface {
	Step(step trace.Step)
	Complaint(complaint Complaint)
	// Gap says that lines are missing before this one.
	Gap(at trace.Line, why string)
	// Ignored gives a line of which no adapter has made anything yet.
	Ignored(at trace.Line, stream trace.Stream)
	Skipped(file trace.Skipped)
	// Notice says how a whole file is taken.
	Notice(file, how string)
}

// Events reads the input one source after another, and checks nothing. It tells
// of the lines that hold a keyword or, with everyLine, of all.
func Events(ctx context.Context, input Input, options Options, everyLine bool, viewer Viewer) error {
	options, err := options.Resolve()
	if err != nil {
		return err
	}
	systems := newSystems(options.Adapters)
	if everyLine {
		systems.filter.Keywords = nil
	}
	found, err := input.find(ctx, systems)
	if err != nil {
		return err
	}
	for _, skipped := range found.Skipped {
		viewer.Skipped(skipped)
	}
	var failures []error
	for _, failure := range found.Failed {
		failures = append(failures, failure.Err)
	}
	v := &viewing{viewer: viewer}
	for _, source := range found.Sources() {
		v.translator = translator{systems: systems, listener: v, lossy: options.Logs == trace.Lossy}
		failures = append(failures, v.read(ctx, source))
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return errors.Join(failures...)
}

type viewing struct {
	viewer     Viewer
	translator translator
	told       int
}

func (v *viewing) read(ctx context.Context, source *ingest.Source) error {
	reader := source.Read(ctx, ingest.ReadOptions{
		Filter: &v.translator.systems.filter, Ahead: runtime.GOMAXPROCS(0),
		Unattributed: func(line trace.Line) { v.complaint(unattributed(line)) },
	})
	defer reader.Close()
	for _, file := range source.NewestFirst() {
		v.viewer.Notice(file, readUpwards)
	}
	toldBefore := v.told
	record, err := reader.Next()
	for ; err == nil; record, err = reader.Next() {
		if record.Gap {
			v.viewer.Gap(record.Line, record.WhyGap)
		}
		v.translator.route(record)
		before := v.told
		if v.translator.read(&record.Record); v.told == before {
			v.viewer.Ignored(record.Line, record.Stream)
		}
	}
	v.translator.flushAll()
	for _, line := range reader.CutShort {
		v.complaint(cutShort(line))
	}
	if why := reader.Unwrapper.Filtered; why != "" {
		v.viewer.Notice(source.Stream.ID, asLossy+why)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if v.told == toldBefore {
		for _, skipped := range skippedFiles(source, &v.translator) {
			v.viewer.Skipped(skipped)
		}
	}
	return nil
}

func (v *viewing) step(_ *stream, step *trace.Step) {
	v.told++
	v.viewer.Step(*step)
}

func (v *viewing) gap(*stream) {}

func (v *viewing) cut(at trace.Line) { v.viewer.Gap(at, whyCut) }

func (v *viewing) complaint(complaint Complaint) {
	v.told++
	v.viewer.Complaint(complaint)
}
