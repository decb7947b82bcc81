package watch

import (
	"context"
	"fmt"
	"time"

	"tracecheck/internal/checkpoint"
	"tracecheck/internal/follow"
	"tracecheck/internal/ingest"
	"tracecheck/internal/order"
	"tracecheck/trace"
)

// Files checks files as they grow, until ctx ends. store may be nil.
func Files(ctx context.Context, config *Config, paths []string, options follow.Options, store checkpoint.Store) error {
	s, err := newSession(ctx, config, "files", "files", store)
	if err != nil {
		return err
	}
	options.FromEnd, options.Notify = config.FromLatest && !s.resumed, config.Notify
	follower, err := follow.New(paths, &s.state.Files, options)
	if err != nil {
		return err
	}
	defer follower.Close()
	c, err := s.cluster("", false)
	if err != nil {
		return err
	}
	if !s.resumed {
		c.core.Survey(ctx, paths)
	}
	// A checkpoint that cannot be written should fail now, and not in a week.
	if err := s.save(ctx); err != nil {
		return err
	}
	s.Notify(fmt.Sprintf("following %s", plural(follower.Streams(), "log")))

	var stream trace.Stream
	emit := func(line follow.Line) error {
		if stream.ID != line.Stream {
			stream = ingest.StreamOf(line.Stream)
		}
		if err := c.push(stream, line.File, line.Number, line.Text, ingest.Preview{}, order.GapOf(line.Gap)); err != nil {
			s.refused(stream, err)
		}
		return s.failure
	}
	var through time.Time
	status := func() inputStatus { return inputStatus{through: through, files: true, backlog: follower.Backlog()} }
	for ctx.Err() == nil {
		more, err := follower.Poll(emit)
		if err != nil {
			return err
		}
		if s.unsaved = s.unsaved || more; !more && follower.Settled() {
			through = time.Now()
		}
		if err := s.tend(ctx, status); err != nil {
			return err
		}
		if !more {
			time.Sleep(follow.Interval)
		}
	}
	return s.stop(ctx, status())
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
