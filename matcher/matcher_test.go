package matcher_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/checktest"
	"tracecheck/matcher"
	"tracecheck/trace"
)

func edited(steps []trace.Step, edit func(*trace.Step)) []trace.Step {
	for i := range steps {
		edit(&steps[i])
	}
	return steps
}

func TestNothingCheckedIsNoPass(t *testing.T) {
	for want, logs := range map[trace.Verdict][][]trace.Step{
		trace.Conforms:     {log("a", enter(1), event{Verb: shrugs})},
		trace.Inconclusive: {nil, log("a", event{Verb: shrugs}), log("a", waveIn(1)), log("a", enter(1), event{Verb: strays})},
		trace.Diverges:     {log("a", enter(1), enter(1), event{Verb: strays})},
	} {
		for _, steps := range logs {
			assert.Equal(t, want, checktest.Replay(t, options(trace.Partial), steps).Verdict, steps)
		}
	}
}

func TestRepeatsAreGroupedAndEachEpochIsAnnouncedOnce(t *testing.T) {
	var announced []string
	o := options(trace.Partial)
	o.OnFinding = func(f trace.Finding) { announced = append(announced, f.ID) }
	report := checktest.Replay(t, o, log("a", enter(5), enter(5), enter(5), enter(7), enter(6)))
	require.Len(t, report.Findings, 1)
	assert.Equal(t, 2, report.Findings[0].At.Number)
	assert.Equal(t, 1, report.Findings[0].Repeats)
	require.Len(t, announced, 2)
	assert.Equal(t, report.Findings[0].ID, announced[0])
	assert.NotEqual(t, announced[0], announced[1])
}

func TestAnActionNeverSeenIsCountedAsZero(t *testing.T) {
	report := checktest.Replay(t, options(trace.Partial), log("a", enter(1), enter(2)))
	assert.Equal(t, map[string]int{"Enter": 2, "Crown": 0}, report.Runs[0].Actions)
}

func TestClustersInstancesAndHistoriesAreSeparateRuns(t *testing.T) {
	crown := event{Verb: crowns}
	report := checktest.Replay(t, options(trace.Partial), slices.Concat(
		log("a", crown),
		edited(log("b", crown), func(s *trace.Step) { s.Cluster = "blue" }),
		edited(log("c", crown), func(s *trace.Step) { s.Instance = "shard 2" }),
		edited(log("d", crown), func(s *trace.Step) { s.History = "restored" }),
	))
	assert.Len(t, report.Runs, 4)
	assert.Empty(t, report.Findings)
	assert.Equal(t, []string{"run/rebuilt"}, checktest.Warnings(report))
}

func TestAJoinerBelongsToTheHistoryThatNamesIt(t *testing.T) {
	joiner := edited(log("j", enter(1)), func(s *trace.Step) { s.Joined = true })
	old := log("a", enter(1))
	rebuilt := func(names ...string) []trace.Step {
		return edited(log("b", enter(1)), func(s *trace.Step) { s.History, s.Names = "restored", names })
	}
	nodes := func(steps ...[]trace.Step) (byRun [][]string) {
		for _, run := range checktest.Replay(t, options(trace.Partial), slices.Concat(steps...)).Runs {
			byRun = append(byRun, run.Nodes)
		}
		return byRun
	}
	assert.Equal(t, [][]string{{"a", "j"}}, nodes(joiner, old))
	assert.Equal(t, [][]string{{"a"}, {"b", "j"}}, nodes(joiner, old, rebuilt("j")))
	assert.Equal(t, [][]string{{"a"}, {"b", "j"}}, nodes(old, rebuilt("j"), joiner))
	assert.Equal(t, [][]string{{"a"}, {"j"}, {"b"}}, nodes(joiner, old, rebuilt()))
}

func TestRetiredRunsAreFoldedUnlessTheyDiverge(t *testing.T) {
	var steps []trace.Step
	for i := range 50 {
		steps = append(steps, edited(log("a", enter(2), enter(uint64(min(i+2, 3)))), func(s *trace.Step) {
			s.Instance, s.Retires = fmt.Sprint(i), s.At.Number == 2
		})...)
	}
	report := checktest.Replay(t, options(trace.Partial), steps)
	require.Len(t, report.Runs, 2)
	assert.Equal(t, "49 runs that ended", report.Runs[0].Name)
	assert.Equal(t, 98, report.Runs[0].Steps)
	assert.Len(t, report.Findings, 1)
}

func TestTheLimitOnNodesIsNamed(t *testing.T) {
	m := matcher.New(options(trace.Partial))
	for i := range 10_000 {
		feed(t, m, log(fmt.Sprint(i), event{Verb: shrugs}))
	}
	assert.ErrorContains(t, m.Step(&log("one more", enter(1))[0]), "more than 10000 nodes, which is the limit")
}

func TestDamagedStateIsRefused(t *testing.T) {
	m := matcher.New(options(trace.Partial))
	feed(t, m, log("a", enter(1)))
	saved, err := m.Save()
	require.NoError(t, err)
	_, err = matcher.Restore(saved[:len(saved)-3], options(trace.Partial))
	require.ErrorContains(t, err, "restoring the matcher")
	_, err = matcher.Restore(saved, matcher.Options{})
	assert.ErrorContains(t, err, `there is no spec "toy"`)
}
