package tracecheck_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck"
	"tracecheck/specs/raft"
	"tracecheck/trace"
)

const (
	healthyLogs = "testdata/hashicorp-raft/leader-kill-restart-info"
	faultyLogs  = "testdata/hashicorp-raft/realbug-heartbeat-race-info"
)

var _ tracecheck.TB = testing.TB(nil)

// spy stands in for the test that the API would fail.
type spy struct {
	cleanups        []func()
	logged, failure string
}

func (*spy) Helper()                             {}
func (s *spy) Cleanup(f func())                  { s.cleanups = append(s.cleanups, f) }
func (s *spy) Logf(format string, args ...any)   { s.logged += fmt.Sprintf(format, args...) }
func (s *spy) Fatalf(format string, args ...any) { s.failure += fmt.Sprintf(format, args...) }

func (s *spy) end() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func wins(term uint64) *raft.Event {
	return &raft.Event{Action: raft.BecomeLeader, Term: trace.Some(term)}
}

func TestRequirePassesOnlyWhatConforms(t *testing.T) {
	var passed spy
	assert.Equal(t, trace.Conforms, tracecheck.Require(&passed, tracecheck.Options{}, healthyLogs).Verdict)
	assert.Empty(t, passed.failure)
	assert.Contains(t, passed.logged, "conforms")

	for want, c := range map[string]struct {
		options tracecheck.Options
		paths   []string
	}{
		"error[raft/two-leaders]":   {paths: []string{faultyLogs}},
		"raft-election/two-leaders": {tracecheck.Options{Spec: "raft-election"}, []string{faultyLogs}},
		"inconclusive":              {tracecheck.Options{System: "etcd"}, []string{healthyLogs}},
		"no/such/folder":            {paths: []string{"no/such/folder"}},
		"no path":                   {},
		`did you mean "etcd"?`:      {tracecheck.Options{System: "etdc"}, []string{healthyLogs}},
		"LICENSE:":                  {tracecheck.Options{Mapping: "LICENSE"}, []string{healthyLogs}},
	} {
		var failed spy
		tracecheck.Require(&failed, c.options, c.paths...)
		assert.Contains(t, failed.failure, want)
	}
}

func TestRecordTestChecksWhenTheTestEnds(t *testing.T) {
	var s spy
	r := tracecheck.RecordTest(&s, tracecheck.Options{}, 0)
	r.Record("n1", wins(2))
	s.Cleanup(func() { r.Record("n2", wins(2)) })
	assert.Empty(t, s.failure)
	s.end()
	assert.Contains(t, s.failure, "error[raft/two-leaders]: n1 and n2 both led term 2")
}

func TestRecordTestFailsUnlessItChecked(t *testing.T) {
	for want, record := range map[string]func(*tracecheck.Recorder){
		"no step was recorded": func(*tracecheck.Recorder) {},
		"needs a node":         func(r *tracecheck.Recorder) { r.Record("n1", wins(2)); r.Record("", wins(3)) },
		"and an event":         func(r *tracecheck.Recorder) { r.Record("n1", (*raft.Event)(nil)) },
		`no action "#99"`:      func(r *tracecheck.Recorder) { r.Record("n1", &raft.Event{Action: 99}) },
	} {
		var s spy
		record(tracecheck.RecordTest(&s, tracecheck.Options{}, 0))
		s.end()
		assert.Contains(t, s.failure, want)
	}
}

// A test's nodes are of one cluster, whether or not their steps name each other.
func TestRecordTestDoesNotSplitTheCluster(t *testing.T) {
	var s spy
	r := tracecheck.RecordTest(&s, tracecheck.Options{}, 0)
	for leader, follower := range map[string]string{"n1": "n2", "n3": "n4"} {
		r.Record(leader, wins(2))
		r.Record(follower, &raft.Event{Action: raft.Follow, Term: trace.Some[uint64](2), Peer: leader})
	}
	s.end()
	assert.Contains(t, s.failure, "raft/two-leaders")
}

func TestInstancesAreCheckedApart(t *testing.T) {
	var s spy
	r := tracecheck.RecordTest(&s, tracecheck.Options{}, 0)
	var nodes sync.WaitGroup
	for i := range 8 {
		nodes.Go(func() {
			shard, node := r.Instance(fmt.Sprint("shard ", i)), fmt.Sprint("n", i%3)
			for term := range uint64(10) {
				shard.Record(node, &raft.Event{Action: raft.Timeout, Term: trace.Some(term + 2)})
				shard.Record(node, wins(term+2))
				shard.Record(node, &raft.Event{Action: raft.Observe, Term: trace.Some(term + 2)})
			}
		})
	}
	nodes.Wait()
	s.end()
	assert.Empty(t, s.failure)
	assert.Contains(t, s.logged, "240 steps")
}

type failsOnce struct {
	bytes.Buffer
	calls int
}

func (w *failsOnce) Write(p []byte) (int, error) {
	if w.calls++; w.calls == 2 {
		return 0, os.ErrClosed
	}
	return w.Buffer.Write(p)
}

func TestARecorderLeavesNoHole(t *testing.T) {
	var w failsOnce
	r := tracecheck.NewRecorder(&w, 0)
	for term := range uint64(3) {
		r.Record("n1", wins(term))
	}
	require.ErrorIs(t, r.Err(), os.ErrClosed)
	assert.Equal(t, 1, strings.Count(w.String(), "\n"))
}

func TestANilRecorderDoesNothing(t *testing.T) {
	var r *tracecheck.Recorder
	r.Instance("shard").Record("n1", wins(2))
	assert.NoError(t, r.Err())
}

func TestACancelledCheckIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("enough")
	cancel(cause)
	report, err := tracecheck.Check(ctx, tracecheck.Options{}, healthyLogs)
	require.ErrorIs(t, err, cause)
	assert.NotEqual(t, trace.Conforms, report.Verdict)
}

func TestANewerTraceIsRefusedByName(t *testing.T) {
	_, err := tracecheck.CheckReader(t.Context(), tracecheck.Options{}, "next.ndjson", strings.NewReader(`{"tracecheck_format":2}`+"\n"))
	assert.ErrorContains(t, err, "next.ndjson:1: this is version 2 of the native format")
}
