package swim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/checktest"
	"tracecheck/internal/explorer"
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

func options(logs trace.Logs) matcher.Options {
	return matcher.Options{Protocols: []*matcher.Protocol{Protocol}, Logs: logs}
}

// walk returns the steps of a random behaviour.
func walk(t testing.TB, rng *rand.Rand, departures trace.Departures, moves int) []trace.Step {
	bounds := specs.Bounds{"members": 3, "max-inc": 1000, "max-msgs": 4, "max-updates": 20, "leavers": 2}
	state, err := explorer.Start(&Protocol.Spec, bounds, departures)
	require.NoError(t, err)
	var steps []trace.Step
	for range moves {
		var next specs.State
		var best float64
		state.Next(func(s specs.State) {
			odds := rng.Float64()
			if action := s.(*model).move.action; action == RemoveMember || action == Leave || action == Forget {
				odds *= 0.9
			}
			if odds > best && s.InBounds() {
				next, best = s.Clone(), odds
			}
		})
		state = next
		for _, step := range state.Steps() {
			step.At = trace.Line{File: step.Node, Number: len(steps) + 1}
			steps = append(steps, step)
		}
	}
	return steps
}

func byNode(steps []trace.Step) []trace.Step {
	return slices.SortedStableFunc(slices.Values(steps), func(a, b trace.Step) int { return int(b.Node[1]) - int(a.Node[1]) })
}

func TestEveryBehaviourConforms(t *testing.T) {
	systems := []trace.Departures{0, asSerf, asSerf | UnmarkedRestarts | SilentLeave, asAtomix, asAtomix | OnlyAliveRevives}
	for seed := range uint64(90) {
		rng := rand.New(rand.NewPCG(seed, 0))
		departures := trace.Departures(rng.Uint64N(uint64(Reconnects) << 1))
		if seed%3 > 0 {
			departures = systems[int(seed)%len(systems)]
		}
		steps := walk(t, rng, departures, 400)
		check := func(logs trace.Logs, steps []trace.Step) trace.Report {
			report := checktest.Replay(t, options(logs), steps)
			require.Empty(t, report.Findings, "seed %d, departures %b, %s", seed, departures, logs)
			return report
		}
		whole := check(trace.Complete, steps)
		assert.Equal(t, whole, check(trace.Complete, byNode(steps)), "seed %d", seed)
		if departures == 0 {
			assert.Equal(t, trace.Conforms, whole.Verdict)
			assert.Zero(t, whole.Runs[0].Unchecked, "seed %d", seed)
		}
		for range 5 {
			check(trace.Partial, steps[rng.IntN(len(steps)):])
		}
		check(trace.Lossy, slices.DeleteFunc(steps, func(trace.Step) bool { return rng.IntN(5) == 0 }))
	}
}

func TestAnyWrongViewInAWholeTraceIsFound(t *testing.T) {
	steps := walk(t, rand.New(rand.NewPCG(1, 0)), 0, 300)
	edits := 0
	for i, step := range steps {
		e := *step.Event.(*Event)
		if !e.HeldIncarnation.Known {
			continue
		}
		edits++
		e.HeldIncarnation.Value++
		edited := slices.Clone(steps)
		edited[i].Event = &e
		findings := checktest.Replay(t, options(trace.Complete), edited).Findings
		require.Len(t, findings, 1, "step %d", i)
		assert.Equal(t, step.At, findings[0].At)
	}
	assert.Greater(t, edits, 50)
}

func TestACheckpointChangesNothing(t *testing.T) {
	for _, departures := range []trace.Departures{0, asSerf, asAtomix} {
		steps := walk(t, rand.New(rand.NewPCG(2, 0)), departures, 300)
		steps = slices.Insert(steps, 150, steps[100:150]...) // so that there are findings
		m := matcher.New(options(trace.Complete))
		for i, step := range steps {
			step.Stream = step.Node
			require.NoError(t, m.Step(&step))
			if i%20 == 0 {
				saved, err := m.Save()
				require.NoError(t, err)
				m, err = matcher.Restore(saved, options(trace.Complete))
				require.NoError(t, err)
			}
		}
		want := checktest.Replay(t, options(trace.Complete), steps)
		assert.NotEmpty(t, want.Findings)
		assert.Equal(t, want, m.End())
	}
}

// churn is the state, in bytes, after members that each come and go once.
func churn(t *testing.T, members int) int {
	m := matcher.New(options(trace.Partial))
	for i := range members {
		for _, action := range []Action{MemberJoined, HandleFail, MemberFailed, MemberJoined, MemberLeft, Forget} {
			at := trace.Line{File: "n1", Number: 1, Text: "2026/01/02 03:04:05"}
			e := &Event{Action: action, Member: fmt.Sprintf("worker-%06d", i)}
			require.NoError(t, m.Step(&trace.Step{Event: e, Node: "n1", At: at, Departures: asSerf}))
		}
	}
	size := checktest.StateSize(t, m)
	assert.Equal(t, trace.Conforms, m.End().Verdict)
	return size
}

func TestStateStaysFlatUnderChurn(t *testing.T) {
	assert.Less(t, churn(t, 20*minPeers), churn(t, 2*minPeers)*12/10)
}

func FuzzReplay(f *testing.F) {
	f.Add([]byte{0, 1, 2, 3, 9, 1, 7, 0, 12, 1, 3, 3, 12, 0, 0, 0}, uint16(asSerf))
	f.Add([]byte{7, 2, 200, 1, 8, 1, 99, 3, 3, 0, 77, 2}, uint16(0))
	f.Fuzz(func(t *testing.T, script []byte, departures uint16) {
		actions, members := Action("").Values(), []string{"", "n1", "n2", "n3"}
		state := func(b byte) State { return append(State("").Values(), "")[b%5] }
		number := func(b byte) trace.Opt[uint64] { return trace.Opt[uint64]{Value: uint64(b%4) - 1, Known: b&4 == 0} }
		var steps []trace.Step
		for b := range slices.Chunk(script[:len(script)/4*4], 4) {
			steps = append(steps, trace.Step{Node: members[1+b[1]>>7], Departures: trace.Departures(departures), Event: &Event{
				Action: actions[int(b[0])%len(actions)], Member: members[b[1]%4], Peer: members[b[1]>>2%4],
				State: state(b[2]), Incarnation: number(b[2] >> 3), Held: state(b[3]), HeldIncarnation: number(b[3] >> 3),
				Own: number(b[1] >> 4), Refutes: b[2] > 127, Unsure: b[3] > 127,
			}})
		}
		watched := options(trace.Complete)
		watched.Observe = func(*trace.Moment) {}
		for _, finding := range checktest.Replay(t, watched, steps).Findings {
			assert.NotContains(t, finding.Message+finding.Detail, "%!")
		}
	})
}

func BenchmarkReplay(b *testing.B) {
	steps := walk(b, rand.New(rand.NewPCG(1, 0)), 0, 10_000)
	for b.Loop() {
		checktest.Replay(b, options(trace.Complete), steps)
	}
}
