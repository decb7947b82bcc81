// Package watch checks logs as they are written, from files or from a Kafka
// topic, and goes on after a crash from its last checkpoint.
//
// A checkpoint pairs the state of the check with the input positions that gave
// it, and is saved only after all findings up to there are out. So a crash can
// repeat a finding, under the same id, but can neither lose nor invent one.
package watch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"tracecheck/internal/checkpoint"
	"tracecheck/internal/envelope"
	"tracecheck/internal/follow"
	"tracecheck/internal/ingest"
	"tracecheck/internal/kafka"
	"tracecheck/internal/order"
	"tracecheck/internal/pipeline"
)

// stopGrace is how long the last findings and the last checkpoint may take.
const stopGrace = 5 * time.Second

var format = checkpoint.Format{Kind: "watch", Version: 1}

// Config says what to check for, and where the results go.
type Config struct {
	Check pipeline.Options
	// FromLatest passes over what the input holds already, unless there is a
	// checkpoint to go on from.
	FromLatest bool
	// SaveEvery is the time between checkpoints.
	SaveEvery time.Duration
	// Settle is how long a trouble that the next line could end must last to be raised.
	Settle time.Duration

	Fields envelope.Fields
	// ReorderWindow is how long a line waits for earlier ones that are missing.
	ReorderWindow time.Duration

	Output  *Output
	Monitor *Monitor
	// Notify takes remarks for the operator, on any goroutine.
	Notify func(string)
}

// state is what a checkpoint holds.
type state struct {
	// Settings are those that gave the state its meaning.
	Settings string
	Clusters map[string]*cluster

	Files follow.State

	Cursors map[int]kafka.Cursor // by partition
	Order   order.State
	// EnvelopeKeys holds the hashes of the keys under which envelopes have come.
	EnvelopeKeys map[uint64]bool
	BadRecords   int
}

// settings words what a checkpoint depends on, as the flags that set it.
func (c *Config) settings(input string) (string, error) {
	var mapping string
	if c.Check.Mapping != "" {
		content, err := os.ReadFile(c.Check.Mapping)
		if err != nil {
			return "", err
		}
		mapping = fmt.Sprintf("sha256:%.6x", sha256.Sum256(content))
	}
	words := []string{input}
	for _, flag := range [][2]string{
		{"logs", c.Check.Logs.String()}, {"system", c.Check.System}, {"spec", c.Check.Spec},
		{"mapping", mapping}, {"members", strings.Join(c.Check.Members, ",")},
		{"line-field", c.Fields.Line}, {"node-field", c.Fields.Node}, {"cluster-field", c.Fields.Cluster},
		{"offset-field", c.Fields.Offset}, {"sequence-field", c.Fields.Sequence},
	} {
		if flag[1] != "" {
			words = append(words, "--"+flag[0], flag[1])
		}
	}
	return strings.Join(words, " "), nil
}

// session is the checking of one share of the input, with one checkpoint: all
// the files, a whole topic, or one partition of a group.
type session struct {
	*Config
	name   string           // tells it from the others in the monitor
	store  checkpoint.Store // may be nil
	state  state
	filter *ingest.Filter
	// resumed says that the state came from a checkpoint.
	resumed bool
	// onSaved, if set, is called after each checkpoint.
	onSaved func()

	unsaved            bool
	saveFailure        error
	savedAt, triedAt   time.Time
	shownAt, settledAt time.Time
	noticed            map[string]bool
	// failure is the first error of a callback, which cannot return one.
	failure error
}

// newSession goes on from the store's checkpoint, if there is one.
func newSession(ctx context.Context, config *Config, name, input string, store checkpoint.Store) (*session, error) {
	settings, err := config.settings(input)
	if err != nil {
		return nil, err
	}
	options, err := config.Check.Resolve()
	if err != nil {
		return nil, err
	}
	s := &session{Config: config, name: name, store: store, filter: options.Filter(), noticed: map[string]bool{}}
	if store != nil {
		if s.resumed, err = checkpoint.Load(ctx, store, format, &s.state); err != nil {
			return nil, err
		}
	}
	if s.resumed && s.state.Settings != settings {
		return nil, checkpoint.Refuse(store, fmt.Errorf("was made for %q, not for %q", s.state.Settings, settings))
	}
	s.state.Settings = settings
	if s.state.Clusters == nil {
		s.state.Clusters = map[string]*cluster{}
	}
	for _, c := range s.state.Clusters {
		if c.core, err = pipeline.RestoreCore(s.optionsFor(c), c.Saved); err != nil {
			return nil, checkpoint.Refuse(store, fmt.Errorf("cannot be used: %w", err))
		}
		c.stale = true
	}
	return s, nil
}

// save writes a checkpoint, once the findings before it are out.
func (s *session) save(ctx context.Context) error {
	if err := s.Output.flush(ctx); err != nil || s.store == nil {
		return err
	}
	for _, c := range s.state.Clusters {
		if err := c.encode(); err != nil {
			return err
		}
	}
	if err := checkpoint.Save(ctx, s.store, format, &s.state); err != nil {
		return err
	}
	s.unsaved, s.savedAt = false, time.Now()
	if s.onSaved != nil {
		s.onSaved()
	}
	return nil
}

// tend does what is due between two reads. A checkpoint that fails is tried again
// later: a full disk is no reason to stop checking.
func (s *session) tend(ctx context.Context, input func() inputStatus) error {
	if err := errors.Join(s.failure, s.Output.failed()); err != nil {
		return err
	}
	now := time.Now()
	if s.unsaved && now.Sub(s.triedAt) >= s.SaveEvery && s.Output.keepsUp() {
		err := s.save(ctx)
		if err != nil && ctx.Err() == nil && s.saveFailure == nil {
			s.Notify(err.Error() + "; checking goes on")
		}
		s.saveFailure, s.triedAt = err, time.Now()
	}
	if now.Sub(s.shownAt) >= min(showEvery, s.Settle) {
		latest := input()
		s.shownAt = now
		s.show(latest)
		s.settle(now, latest.through)
	}
	return nil
}

// stop saves a last checkpoint, although ctx has ended.
func (s *session) stop(ctx context.Context, input inputStatus) error {
	s.show(input)
	if s.failure != nil || !s.unsaved {
		return s.failure
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer cancel()
	err := s.save(ctx)
	if ctx.Err() != nil {
		s.Notify("Kafka did not answer in time for a last checkpoint; the lines since the one before will be checked again")
		return nil
	}
	return err
}

// noticeOnce bounds what bad input can print.
func (s *session) noticeOnce(key, text string) {
	const maxNotices = 1000
	if !s.noticed[key] && len(s.noticed) < maxNotices {
		s.noticed[key] = true
		s.Notify(text)
	}
}
