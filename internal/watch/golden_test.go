package watch

import (
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/internal/catalog"
	"tracecheck/internal/checkpoint"
	"tracecheck/internal/checkpointtest"
	"tracecheck/internal/kafka"
	"tracecheck/internal/pipeline"
	"tracecheck/matcher"
	"tracecheck/specs/raft"
	"tracecheck/trace"
)

// The files of a golden folder. The topic's checkpoint was saved between the two
// lists of records, and that of the files after two lines of a log.
const (
	topicCheckpoint, filesCheckpoint = "topic.checkpoint", "files.checkpoint"
	recordsBefore, recordsAfter      = "before.jsonl.gz", "after.jsonl.gz"
	goldenLog                        = "logs/n3.log"
)

func TestGoldenCheckpoints(t *testing.T) {
	checkpointtest.Golden{
		Format: format, Fields: storedFields(t),
		Write: func(t *testing.T, dir string) {
			writeGoldenTopic(t, dir)
			writeGoldenFiles(t, dir)
		},
		Resume: func(t *testing.T, dir string, current bool) {
			resumeGoldenTopic(t, dir, current)
			resumeGoldenFiles(t, dir)
		},
	}.Test(t)
}

// storedFields covers the parts that a checkpoint holds as bytes, too.
func storedFields(t *testing.T) []string {
	stateOf := func(owner reflect.Type) reflect.Type {
		field, found := owner.FieldByName("state")
		require.True(t, found, owner)
		return field.Type
	}
	fields := slices.Concat(
		checkpointtest.Fields("watch", reflect.TypeFor[state]()),
		checkpointtest.Fields("pipeline", stateOf(reflect.TypeFor[pipeline.Core]())),
		checkpointtest.Fields("matcher", stateOf(reflect.TypeFor[matcher.Matcher]())))
	for _, adapter := range catalog.Adapters() {
		fields = append(fields, checkpointtest.Fields(adapter.System+"/reader", reflect.TypeOf(adapter.NewReader()))...)
	}
	for _, protocol := range catalog.Protocols() {
		fields = append(fields, checkpointtest.Fields(protocol.Name+"/replay", reflect.TypeOf(protocol.NewReplay(nil)))...)
		fields = append(fields, checkpointtest.Fields(protocol.Name+"/event", reflect.TypeOf(protocol.NewEvent()))...)
		for _, departure := range protocol.Departures {
			fields = append(fields, fmt.Sprintf("%s/departure %s %#x", protocol.Name, departure.Name, uint64(departure.Bit)))
		}
	}
	return slices.Concat(fields,
		numbers("raft/action", raft.Restart.Values()), numbers("raft/role", raft.Leader.Values()),
		numbers("raft/message", raft.SnapshotRequest.Values()))
}

// numbers pins an enumeration that is stored by number.
func numbers[T ~uint8](path string, values []T) (lines []string) {
	for _, value := range values {
		lines = append(lines, fmt.Sprintf("%s %v %d", path, value, value))
	}
	return lines
}

// fed is the check of a topic with one partition, whose records the test hands in.
type fed struct {
	*probe
	records *records
}

func newFed(t testing.TB, store checkpoint.Store) fed {
	p := newProbe(t)
	s, err := newSession(t.Context(), p.Config, "topic", "the topic logs", store)
	require.NoError(t, err)
	r := newRecords(s, kafka.Address{Brokers: []string{"kafka:9092"}, Topic: "logs"}, false)
	r.sole = true
	return fed{p, r}
}

func (f fed) take(all []sample) {
	batch := kafka.Batch{Cursor: f.records.state.Cursors[0]}
	for _, s := range all {
		batch.Records = append(batch.Records, s.record(batch.Cursor.Next))
		batch.Cursor.Next++
	}
	require.NoError(f.t, f.records.take(batch, f.records.newOpener().open(batch.Records)))
}

// outcome is what some more records lead to in one cluster.
type outcome struct {
	steps    int
	findings []string
}

func (f fed) outcomes(after []sample) map[string]outcome {
	steps := func(report trace.Report) (n int) {
		for _, run := range report.Runs {
			n += run.Steps
		}
		return n
	}
	before := map[string]int{}
	for name, c := range f.records.state.Clusters {
		before[name] = steps(c.core.Report())
	}
	f.take(after)
	all := map[string]outcome{}
	for name, c := range f.records.state.Clusters {
		report, err := c.core.Finish()
		require.NoError(f.t, err)
		o := outcome{steps: steps(report) - before[name]}
		for _, finding := range report.Findings {
			o.findings = append(o.findings, fmt.Sprint(finding.ID, " ", finding.Code, " at ", finding.At))
		}
		all[name] = o
	}
	return all
}

func writeGoldenTopic(t *testing.T, dir string) {
	before, after := goldenSamples(t)
	writeSamples(t, filepath.Join(dir, recordsBefore), before)
	writeSamples(t, filepath.Join(dir, recordsAfter), after)
	f := newFed(t, checkpointtest.Open(t, filepath.Join(dir, topicCheckpoint)))
	f.take(before)
	require.Positive(t, f.records.sequencer.Held())
	f.records.show(inputStatus{})
	require.NoError(t, f.records.save(t.Context()))
}

func resumeGoldenTopic(t *testing.T, dir string, current bool) {
	before, after := readSamples(t, filepath.Join(dir, recordsBefore)), readSamples(t, filepath.Join(dir, recordsAfter))
	resumed, undisturbed := newFed(t, checkpointtest.Open(t, filepath.Join(dir, topicCheckpoint))), newFed(t, nil)
	if current {
		requireEverySpecAndSystem(t, resumed.records.state.Clusters)
	}
	undisturbed.take(before)
	want := undisturbed.outcomes(after)
	require.Equal(t, want, resumed.outcomes(after))
	require.NotContains(t, resumed.codes(), codeGap)
	require.NotEqual(t, want, newFed(t, nil).outcomes(after), "the outcome rests on the checkpoint")
}

func requireEverySpecAndSystem(t *testing.T, clusters map[string]*cluster) {
	var systems, specs []string
	for c := range maps.Values(clusters) {
		for _, run := range c.core.Report().Runs {
			systems, specs = append(systems, run.System), append(specs, run.Spec)
		}
	}
	for _, adapter := range catalog.Adapters() {
		require.Contains(t, systems, adapter.System, "add a capture of it to testdata, and run this test with -update")
	}
	for _, protocol := range catalog.Protocols() {
		require.Contains(t, specs, protocol.Name, "run this test with -update")
	}
}

func writeGoldenFiles(t *testing.T, dir string) {
	t.Chdir(t.TempDir())
	appendTo(t, goldenLog, follows(n3, 7), votes(n3, n1, 7))
	p, store := newProbe(t), checkpointtest.Open(t, filepath.Join(dir, filesCheckpoint))
	stop := p.watchFiles(store, "logs")
	p.awaitLines(2)
	stop()
	var saved state
	_, err := checkpoint.Load(t.Context(), store, format, &saved)
	require.NoError(t, err)
	checkpointtest.Relocate(&saved.Files)
	require.NoError(t, checkpoint.Save(t.Context(), store, format, &saved))
}

func resumeGoldenFiles(t *testing.T, dir string) {
	t.Chdir(dir)
	appendTo(t, goldenLog, follows(n3, 7), votes(n3, n1, 7), votes(n3, n2, 7))
	p := newProbe(t)
	stop := p.watchFiles(checkpointtest.Open(t, filesCheckpoint), "logs")
	require.Equal(t, 3, p.awaitAlert("raft/vote-twice").At.Line)
	stop()
	require.Len(t, p.alerts(), 1)
	require.Regexp(t, "^3 lines, 3 steps", p.Monitor.Summary())
}
