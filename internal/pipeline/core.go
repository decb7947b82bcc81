package pipeline

import (
	"cmp"
	"fmt"

	"tracecheck/internal/ingest"
	"tracecheck/matcher"
	"tracecheck/trace"
)

// Core checks lines as they come. It has no clock and no goroutine, and is not
// safe for concurrent use.
type Core struct {
	options Options
	state   state
	matcher *matcher.Matcher

	record ingest.Record
	clock  trace.Clock // of the latest step that showed one
	err    error       // of the current record
}

// state is all that a checkpoint holds.
type state struct {
	Unwrappers map[string]*ingest.Unwrapper // of the sources that are pushed
	Translator translator
	Clusters   clusters
	Notes      notes
	// Matcher is the matcher's state, encoded, in a checkpoint.
	Matcher []byte
}

// NewCore returns a Core that has seen nothing.
func NewCore(options Options) (*Core, error) {
	options, err := options.Resolve()
	if err != nil {
		return nil, err
	}
	c := &Core{options: options, matcher: matcher.New(options.matcher())}
	c.state.Translator = translator{systems: newSystems(options.Adapters), listener: c, lossy: options.Logs == trace.Lossy}
	return c, nil
}

// Push takes the next raw line of a source, without its line end, and keeps none
// of its memory. For a file, the source is ingest.StreamOf its family; file and
// number say where the line is.
//
// An error means that the line was refused, by an adapter
// or for passing a limit. It then counts as a gap, and more lines may follow.
func (c *Core) Push(source trace.Stream, file string, number int, line []byte) error {
	return c.PushPreviewed(source, file, number, line, ingest.Preview{})
}

// PushPreviewed is Push for a line that the options' Filter has looked at.
func (c *Core) PushPreviewed(source trace.Stream, file string, number int, line []byte, preview ingest.Preview) error {
	u := c.unwrapper(source)
	found, err := u.UnwrapPreviewed(file, number, line, preview, &c.state.Translator.systems.filter, &c.record)
	if err != nil {
		c.state.Notes.Unreadable++
	}
	if !found {
		return err
	}
	c.state.Translator.route(&c.record)
	if err = c.feed(&c.record); err != nil {
		u.Gap("a line was refused")
	}
	return err
}

// Gap says that lines of a source are missing at this point, and why. Unless why
// is empty, it raises a warning at the source's next line that matters.
func (c *Core) Gap(source trace.Stream, why string) { c.unwrapper(source).Gap(why) }

func (c *Core) unwrapper(source trace.Stream) *ingest.Unwrapper {
	if c.state.Unwrappers[source.ID] == nil {
		put(&c.state.Unwrappers, source.ID, &ingest.Unwrapper{Source: source})
	}
	return c.state.Unwrappers[source.ID]
}

func (c *Core) feed(record *ingest.Record) error {
	if record.Gap && record.WhyGap != "" {
		c.warn(gapWarning(record))
	}
	record.Transient = true
	c.state.Translator.read(&record.Record)
	return c.takeError()
}

func (c *Core) takeError() (err error) {
	err, c.err = c.err, nil
	return err
}

func (c *Core) step(in *stream, step *trace.Step) {
	if step.Event != nil {
		step.Cluster = c.clusterOf(in, step)
		if clock := step.Event.Clock(); clock != (trace.Clock{}) {
			c.clock = clock
		}
	}
	if err := c.matcher.Step(step); err != nil {
		c.err = cmp.Or(c.err, err)
	}
}

func (c *Core) gap(in *stream) { c.matcher.Gap(in.ID) }

func (c *Core) cut(at trace.Line) { c.state.Notes.notice("at %s %s", at, whyCut) }

func (c *Core) complaint(complaint Complaint) {
	c.state.Notes.add(complaint)
	if complaint.Kind == Refused && c.err == nil {
		c.err = fmt.Errorf("%s: %s", complaint.At, complaint.Why)
	}
}

// Report returns the result so far, and changes nothing.
func (c *Core) Report() trace.Report { return c.complete(c.matcher.Report(), c.pushed()) }

// NodeSteps counts the steps so far, by node.
func (c *Core) NodeSteps() map[string]int {
	steps := map[string]int{}
	for _, s := range c.state.Translator.Streams {
		for node, seat := range s.Seats {
			steps[node] += seat.Steps
		}
	}
	return steps
}

// Finish says that the input is over, and returns the final report. Nothing may
// be pushed after it.
func (c *Core) Finish() (trace.Report, error) { return c.finish(c.pushed()) }

func (c *Core) finish(read tally) (trace.Report, error) {
	c.state.Translator.flushAll()
	return c.complete(c.matcher.End(), read), c.takeError()
}

func (c *Core) pushed() tally {
	read := tally{files: len(c.state.Unwrappers)}
	for _, u := range c.state.Unwrappers {
		read.add(u)
	}
	return read
}
