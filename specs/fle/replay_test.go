package fle

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/checktest"
	"tracecheck/matcher"
	"tracecheck/trace"
)

var options = matcher.Options{Protocols: []*matcher.Protocol{Protocol}}

func TestWhatLooksWrongAndIsLegal(t *testing.T) {
	next1, next2 := vote{1, 7, 1}, vote{2, 7, 1}
	accepted := Event{Action: Observe, Sign: Accepted}
	for name, s := range map[string]script{
		"a better vote misses the final wait":              boots(1).then(looks(2, 1, v2), looks(1, 1, v2), looks(3, 1, v3), follows),
		"a better vote comes as a timeout is being logged": boots(1).then(looks(2, 1, v2), looks(2, 1, v2), timeout, looks(1, 1, v1), looks(1, 1, v2)),
		"a better vote is logged long before it is queued": boots(1).then(looks(2, 1, v2), timeout, timeout,
			looks(1, 1, v1), looks(1, 1, v1), looks(1, 1, v2)),
		"a joiner follows a worse leader": {restart, elect(9), looks(1, 1, vote{1, 9, 1}),
			hears(2, Following, 4, v3), hears(3, Leading, 4, v3), follows},
		"settled votes differ in zxid and round": boots(1).then(hears(2, Following, 3, vote{3, 5, 1}), hears(3, Leading, 4, vote{3, 6, 1}), follows),
		"joining lowers the clock": boots(1).then(looks(2, 4, v2), looks(1, 4, v2), hears(2, Following, 1, v3), hears(3, Leading, 1, v3),
			follows, elect(7), looks(1, 2, next1)),
		"a vote arrives before the election begins": follower.then(looks(2, 2, next2), elect(7), looks(1, 2, next1), looks(1, 2, next2), follows),
		"the last vote heard while settled is queued": follower.then(whileSettled(looks(2, 2, next2)), elect(7),
			looks(1, 2, next1), looks(1, 2, next2)),
		"a vote survives the clearing of the queue": boots(1).then(looks(2, 1, v2), looks(1, 1, v2), looks(2, 2, next2), follows,
			elect(7), looks(1, 2, next1), looks(1, 2, next2)),
		"a broadcast arrives in the next election": boots(1).then(hears(2, Following, 1, v3), hears(3, Leading, 1, v3), timeout, follows,
			elect(7), looks(1, 1, v1), looks(1, 2, next1)),
		"a torn reply pairs the old vote with the new round": boots(1).then(looks(3, 1, v3), looks(2, 2, v2), looks(1, 1, v3),
			looks(1, 2, v3), looks(1, 2, v2)),
		"its own zxid grows between rounds": follower.then(elect(7), looks(1, 2, next1), looks(2, 3, v2), looks(1, 3, vote{1, 8, 1})),
		"a restart resets the round":        follower.then(elect(0), looks(1, 2, v1)).then(boots(1)...),
		"a second process fails to start":   follower.then(restart, Event{Action: Observe, Sign: Aborted}, elect(7), looks(1, 2, next1)),
		"every line is written twice":       {restart, restart, elect(0), elect(0), looks(1, 1, v1), looks(1, 1, v1), looks(1, 1, v1), looks(1, 1, v1)},
		"the server that it dials is a dead observer": boots(1).then(accepted, shows(Unreachable, 3), shows(Disconnected, 4),
			shows(Unreachable, 4), looks(2, 1, v2), looks(1, 1, v2), follows),
		"the ensemble shrinks across a restart": boots(1).then(looks(3, 1, v3), looks(4, 1, v3), looks(5, 1, v3)).then(follower...),
		"a server with no data is passed over": {restart, elect(0), looks(1, 1, v1), looks(3, 2, vote{3, noZxid, 0}),
			looks(2, 1, v2), looks(1, 1, v2), follows},
		"a disk is replaced": follower.then(elect(7), looks(1, 2, next1), restart, Event{Action: Observe, Sign: EmptyDisk}, elect(0), looks(1, 1, v1)),
	} {
		t.Run(name, func(t *testing.T) { requireNoFinding(t, trace.Complete, s.on("1"), name) })
	}
}

func TestAnObserverIsNoWitnessAgainstVoters(t *testing.T) {
	phantom := vote{2, 99, 0}
	observer := script{restart, looks(2, 0, phantom), elect(nothing), looks(2, 1, phantom), looks(1, 1, phantom), {Action: Decide, State: Observing}}
	report := requireNoFinding(t, trace.Complete, slices.Concat(observer.on("4"), follower.on("1"), leader.on("2")), "observer")
	assert.Equal(t, []string{"1", "2", "4"}, report.Runs[0].Nodes)
}

func TestMembersOverrideTheVotersThatALogShows(t *testing.T) {
	o := options
	o.Members = []string{"1", "2", "3"}
	assert.Empty(t, checktest.Replay(t, o, leader.on("2")).Findings)
	o.Members = []string{"1", "2", "3", "4", "5"}
	assert.Equal(t, []string{codeNoQuorum}, checktest.Codes(checktest.Replay(t, o, leader.on("2"))))
}

func TestLogsWithNoElectionAreInconclusive(t *testing.T) {
	report := check(t, trace.Partial, script{restart, shows(Accepted, 0)}.on("1"))
	assert.Equal(t, trace.Inconclusive, report.Verdict)
	assert.Contains(t, report.Reasons[0], "collect each server's log")
}

func TestHistorySaysWhoLedAndHowItEnded(t *testing.T) {
	own := vote{2, 7, 1}
	s := leader.then(establishes(1, "1", "2"), shows(LostQuorum, 0),
		elect(7), looks(2, 2, own), looks(1, 2, own), leads,
		elect(7), looks(2, 3, own), looks(3, 3, own), leads, establishes(2, "2", "3"), restart)
	run := check(t, trace.Partial, slices.Concat(follower.on("1"), s.on("2"))).Runs[0]
	for i := range run.History {
		run.History[i].At = trace.Line{}
	}
	assert.Equal(t, 3, run.Elections)
	assert.Equal(t, []trace.Reign{
		{Epoch: "epoch 1, round 1", Leader: "2", Voters: []string{"1", "2"}, Ended: "the leader lost its quorum"},
		{Epoch: "round 2", Leader: "2", Voters: []string{"1", "2"}, Ended: "no quorum of supporters connected"},
		{Epoch: "epoch 2, round 3", Leader: "2", Voters: []string{"2", "3"}, Ended: "the leader's process ended"},
	}, run.History)
}

// reigning is server 2 winning one election after another, with server 1's vote.
func reigning(epochs int, between ...Event) script {
	s := script{restart}
	for epoch, round := int64(0), int64(1); epoch < int64(epochs); epoch++ {
		own := vote{2, epoch << epochShift, epoch}
		s = append(s, elect(own.Zxid), looks(2, round, own), looks(1, round, own), leads, establishes(epoch+1, "1", "2"))
		if s = append(s, between...); len(between) == 0 {
			round++
		}
	}
	return s
}

func TestLeadershipFlapsOnlyIfNoRestartExplainsIt(t *testing.T) {
	assert.Equal(t, []string{warnFlapping}, checktest.Warnings(check(t, trace.Partial, reigning(4).on("2"))))
	assert.Empty(t, check(t, trace.Partial, reigning(3).on("2")).Warnings)
	assert.Empty(t, check(t, trace.Partial, reigning(9, restart).on("2")).Warnings)
}

func TestALongStallIsAnnouncedBeforeTheInputEnds(t *testing.T) {
	var warned []string
	o := options
	o.OnWarning = func(w trace.Warning) { warned = append(warned, w.Code) }
	m := matcher.New(o)
	for _, step := range boots(1).then(slices.Repeat([]Event{timeout}, 9)...).on("1") {
		require.NoError(t, m.Step(&step))
	}
	assert.Equal(t, []string{warnStalled}, warned)
	assert.Contains(t, m.End().Warnings[0].Message, "after 9 timeouts")
}

func TestACheckpointChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	runs := [][]trace.Step{atInfo(walk(rng, 3, zooKeeper, 600)), walk(rng, 3, zooKeeper, 300)}
	for _, fault := range faults() {
		runs = append(runs, fault.Steps)
	}
	for _, steps := range runs {
		straight, resumed := matcher.New(options), matcher.New(options)
		for i, step := range steps {
			step.At = trace.Line{File: step.Node, Number: i + 1}
			require.NoError(t, straight.Step(new(step))) // a copy, since Step may change it
			require.NoError(t, resumed.Step(&step))
			if i%(1+len(steps)/8) == 0 || i == len(steps)-2 {
				saved, err := resumed.Save()
				require.NoError(t, err)
				resumed, err = matcher.Restore(saved, options)
				require.NoError(t, err)
			}
		}
		assert.Equal(t, straight.End(), resumed.End())
	}
}

func TestStateStaysFlat(t *testing.T) {
	size := func(s script) int {
		m := matcher.New(options)
		for _, step := range s.on("2") {
			require.NoError(t, m.Step(&step))
		}
		return checktest.StateSize(t, m)
	}
	// An election that never ends, while the rounds of others go by.
	stalled := func(rounds int64) script {
		s := boots(2)
		for round := range rounds {
			s = append(s, looks(1, round+2, v2), looks(2, round+2, v2), timeout)
		}
		return s
	}
	assert.Less(t, size(stalled(5000)), 2*size(stalled(500)))
	assert.Less(t, size(reigning(27_000)), size(reigning(9000))*3/2)
}

func BenchmarkReplay(b *testing.B) {
	steps := walk(rand.New(rand.NewPCG(1, 0)), 5, zooKeeper&^AbandonedElections, 20_000)
	for level, steps := range map[string][]trace.Step{"DEBUG": steps, "INFO": atInfo(steps)} {
		b.Run(level, func(b *testing.B) {
			for b.Loop() {
				m := matcher.New(options)
				for _, step := range steps {
					_ = m.Step(&step)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(steps)), "ns/step")
		})
	}
}

// FuzzReplay plays any events, legal or not.
func FuzzReplay(f *testing.F) {
	f.Add([]byte("\x0e\x00\x00\x00\x00\x00\x00\x00\x01\x15\x15\x00\x0c\x01\x00\x00\x04\x00\x40\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		actions, states, signs := Action("").Values(), State("").Values(), Sign("").Values()
		var steps []trace.Step
		for ; len(data) >= 4; data = data[4:] {
			bits := func(at, shift int) trace.Opt[int64] { return trace.Some(int64(data[at] >> shift & 3)) }
			event := &Event{
				Action: actions[int(data[0]&31)%len(actions)], Sign: signs[int(data[3])%len(signs)],
				State: states[data[1]&3], PeerState: states[data[1]>>6], Peer: bits(1, 2), Leader: bits(1, 4),
				Round: bits(2, 0), Zxid: bits(2, 4), Epoch: bits(2, 6), LogicalClock: bits(2, 2),
			}
			if event.Action == Decide && data[3] < 128 {
				event.Leader.Known, event.Zxid.Known = false, false
			}
			departures := []trace.Departures{zooKeeper, 0}[data[0]>>7]
			steps = append(steps, trace.Step{Node: []string{"1", "2", "3", "zk"}[data[0]>>5&3], Event: event, Departures: departures})
		}
		o := options
		o.Logs, o.Observe = trace.Complete, func(*trace.Moment) {}
		for _, finding := range checktest.Replay(t, o, steps).Findings {
			assert.NotEmpty(t, finding.Message)
		}
	})
}
