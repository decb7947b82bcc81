// Package checktest helps the tests of specs and adapters.
package checktest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/adapters"
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// Replay checks steps. A step with no place gets one, in a stream of its node's.
func Replay(t testing.TB, options matcher.Options, steps []trace.Step) trace.Report {
	t.Helper()
	m := matcher.New(options)
	for i, step := range steps {
		if step.At.IsZero() {
			step.At = trace.Line{File: step.Node, Number: i + 1}
		}
		if step.Stream == "" {
			step.Stream = step.At.File
		}
		require.NoError(t, m.Step(&step))
	}
	return m.End()
}

// StateSize measures a matcher's state before compression, which would hide growth.
func StateSize(t testing.TB, m *matcher.Matcher) int {
	t.Helper()
	saved, err := m.Save()
	require.NoError(t, err)
	plain, err := zstd.DecodeTo(nil, saved)
	require.NoError(t, err)
	return len(plain)
}

// Codes lists the codes of a report's findings.
func Codes(report trace.Report) []string {
	var codes []string
	for _, finding := range report.Findings {
		codes = append(codes, finding.Code)
	}
	return codes
}

// Warnings lists the codes of a report's warnings.
func Warnings(report trace.Report) []string {
	var codes []string
	for _, warning := range report.Warnings {
		codes = append(codes, warning.Code)
	}
	return codes
}

// Fault is a run that breaks one guard.
type Fault struct {
	Guard *specs.Guard
	Logs  trace.Logs
	Steps []trace.Step
}

// EveryGuardIsNeeded fails unless each of the protocol's guards has a fault
// that it reports, and whose finding is gone when that guard alone is removed.
func EveryGuardIsNeeded(t *testing.T, protocol *matcher.Protocol, faults []Fault) {
	t.Helper()
	for _, guard := range protocol.Guards {
		assert.True(t, slices.ContainsFunc(faults, func(f Fault) bool { return f.Guard == guard }), "no fault breaks %s", guard.Name)
	}
	for _, fault := range faults {
		t.Run(fault.Guard.Name, func(t *testing.T) {
			options := matcher.Options{Protocols: []*matcher.Protocol{protocol}, Logs: fault.Logs}
			with := Replay(t, options, fault.Steps)
			at := slices.IndexFunc(with.Findings, func(f trace.Finding) bool { return f.Guard == fault.Guard.Name })
			require.GreaterOrEqual(t, at, 0, "the guard did not fail; found %+v", with.Findings)
			assert.NotEmpty(t, with.Findings[at].Message)

			options.Without = fault.Guard
			assert.NotContains(t, Codes(Replay(t, options, fault.Steps)), fault.Guard.Code, "another guard covers for it")
		})
	}
}

// Output is what an adapter made of some logs.
type Output struct {
	Steps []trace.Step
	// Complaints holds "kind file:line: why" for every other call of the Sink.
	Complaints []string
}

// Read runs an adapter over logs, given by file name, with no ingest. Each file
// is a stream, named for the file up to its first dot.
func Read(adapter *adapters.Adapter, logs map[string]string) Output {
	var out Output
	for _, file := range slices.Sorted(maps.Keys(logs)) {
		name, _, _ := strings.Cut(file, ".")
		reader, to := adapter.NewReader(), sink{&out, adapter, file}
		for i, text := range strings.Split(logs[file], "\n") {
			if !slices.ContainsFunc(adapter.Keywords, func(k string) bool { return strings.Contains(text, k) }) {
				continue
			}
			record := trace.Record{Line: trace.Line{File: file, Number: i + 1, Text: text}, Stream: trace.Stream{ID: file, Name: name}}
			if adapter.Decode != nil {
				record.Decoded = adapter.Decode(text, nil)
			}
			reader.Read(&record, to)
		}
		reader.Flush(to)
	}
	return out
}

type sink struct {
	out     *Output
	adapter *adapters.Adapter
	stream  string
}

func (s sink) Step(step trace.Step) {
	if step.System == "" {
		step.System = s.adapter.System
	}
	if step.Departures == 0 {
		step.Departures = s.adapter.Departures
	}
	step.Stream, step.Cluster = s.stream, ""
	s.out.Steps = append(s.out.Steps, step)
}

func (s sink) Unreadable(at trace.Line, why string)  { s.complain("unreadable", at, why) }
func (s sink) Unattributed(at trace.Line)            { s.complain("unattributed", at, "") }
func (s sink) Unsupported(at trace.Line, why string) { s.complain("unsupported", at, why) }
func (s sink) Refuse(at trace.Line, why string)      { s.complain("refused", at, why) }

func (s sink) complain(kind string, at trace.Line, why string) {
	s.out.Complaints = append(s.out.Complaints, fmt.Sprintf("%s %s: %s", kind, at, why))
}
