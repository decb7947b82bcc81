package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync/atomic"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// Input says what to read. Any mix of its kinds may be given.
type Input struct {
	// Paths are files, archives, folders or globs.
	Paths []string
	// Since, if set, gives the byte of each file under Paths from which to read
	// it, or false to leave the file out. Lines still count from the top.
	Since func(path string) (offset int64, ok bool)
	// Exclude lists files to leave out, such as reports that quote the logs.
	Exclude []string
	// FS is read whole, and its files are named as they are in it.
	FS      fs.FS
	Readers []Named
	// Progress, if set, is kept up to date.
	Progress *Progress
}

// Named is a log that is not a file, and what reports call it.
type Named struct {
	Name string
	io.Reader
}

// Progress counts bytes on disk. Total is 0 until the files have been listed.
type Progress struct{ Done, Total atomic.Int64 }

func (p *Progress) advance(bytes int64) {
	if p != nil {
		p.Done.Add(bytes)
	}
}

// Check reads the input to its end. If ctx ends first, the report covers what was
// read and is marked as interrupted. An error means a wrong call or unreadable input.
func Check(ctx context.Context, input Input, options Options) (trace.Report, error) {
	core, err := NewCore(options)
	if err != nil {
		return trace.Report{}, err
	}
	found, err := input.find(ctx, core.state.Translator.systems)
	if err != nil {
		return trace.Report{}, err
	}
	r := &reading{
		core: core, progress: input.Progress, failures: found.Failed,
		tally: tally{files: found.Files + len(found.Failed), lines: found.Lines, skipped: found.Skipped},
	}
	r.plan = core.plan(ctx, found.Sources(), input.Progress)
	if err := r.plan.checkMembers(); err != nil {
		return trace.Report{}, err
	}
	if err := r.readAll(ctx); err != nil {
		return trace.Report{}, err
	}
	r.tally.interrupted = ctx.Err() != nil
	return r.finish()
}

// Survey looks at the start of the files that are there now, to learn which of
// them are of one cluster. Call it on a new Core, before their lines are pushed.
func (c *Core) Survey(ctx context.Context, paths []string) {
	found := &ingest.Input{Keywords: c.state.Translator.systems.filter.Keywords}
	for _, path := range paths {
		_ = found.AddPath(ctx, path) // whoever reads the files reports their faults
	}
	c.plan(ctx, found.Sources(), nil)
}

// find lists the input's files.
func (input *Input) find(ctx context.Context, systems *systems) (*ingest.Input, error) {
	found := &ingest.Input{Keywords: systems.filter.Keywords, Since: input.Since}
	if input.Progress != nil {
		found.Progress = func(bytes int) { input.Progress.advance(int64(bytes)) }
	}
	for _, path := range input.Exclude {
		found.Exclude(path)
	}
	var failures []error
	for _, path := range input.Paths {
		failures = append(failures, found.AddPath(ctx, path))
	}
	if input.FS != nil {
		failures = append(failures, found.AddFS(ctx, input.FS))
	}
	for _, r := range input.Readers {
		failures = append(failures, found.AddReader(ctx, r.Name, r.Reader))
	}
	if err := errors.Join(failures...); err != nil && ctx.Err() == nil {
		return nil, err
	}
	if found.Files+len(found.Failed) == 0 && len(input.Paths) > 0 && input.Since == nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%s: there is no file in it; give the folder that holds the servers' logs", strings.Join(input.Paths, ", "))
	}
	if input.Progress != nil {
		input.Progress.Done.Store(0)
		input.Progress.Total.Store(found.Bytes)
	}
	return found, nil
}
