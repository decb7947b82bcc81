package safekeeper

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/checktest"
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

var join = slices.Concat[steps]

func faults() []checktest.Fault {
	start, restart := Event{Action: Start, Acceptors: num(3)}, Event{Action: RestartProposer, Term: num(5)}
	inCampaign := func(then ...Event) steps { return join(campaigning("p1", 5, 3), by("p1", then...)) }
	var all []checktest.Fault
	for _, f := range []struct {
		guard *specs.Guard
		steps steps
	}{
		{greetedByQuorum, by("p1", start, greeted("a1", 4), restart)},
		{termIsNext, by("p1", start, greeted("a1", 4), greeted("a2", 5), restart)},
		{keepsTerm, inCampaign(gotVote("a1", 6, 4, 100))},
		{campaigns, by("p1", sentElected("a1", 5, 4, 100), elected(5, "a1", 100))},
		{votedByQuorum, inCampaign(gotVote("a1", 5, 4, 100), elected(5, "a1", 100))},
		{votedByQuorum, by("p1", Event{Action: CountVotes, Tally: num(2), Acceptors: num(4)})},
		{quorumIsMajority, by("p1", start, greeted("a1", 4), greeted("a2", 4), with(restart, func(e *Event) { e.Quorum = num(1) }))},
		{donorIsBest, inCampaign(gotVote("a1", 5, 4, 50), gotVote("a2", 5, 3, 90), elected(5, "a2", 90))},
		{donorIsBest, inCampaign(gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 90), elected(5, "a2", 90))},
		{donorIsBest, inCampaign(gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 90), elected(5, "a3", 100))},
		{startsAtDonor, inCampaign(gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 90), elected(5, "a1", 90))},
		{aboveHorizon, by("p1", with(elected(3, "a1", 0), func(e *Event) { e.Horizon = lsn(70) }))},
		{leads, inCampaign(gotVote("a1", 5, 4, 100), sentElected("a1", 5, 4, 100))},
		{atCommonPoint, leading(sentElected("a2", 5, 4, 100))},
		{atCommonPoint, leading(sentElected("a2", 5, 3, 90))},
		{sendsNext, streaming(sent("a1", 121, 130, 0))},
		{sendsNext, streaming(sent("a3", 100, 120, 0))},
		{holderFollows, streaming(acked("a3", 5, 120))},
		{holderFollows, streaming(acked("a1", 4, 120))},
		{heldByQuorum, streaming(acked("a1", 5, 120), acked("a2", 5, 110), sent("a1", 120, 120, 120))},
		{reachesOwnTerm, streaming(acked("a1", 5, 100), acked("a2", 5, 95), sent("a1", 120, 120, 95))},

		{termIsHigher, following(voted(5, 100, history(4, 10, 5, 100)))},
		{answerFits, by("a1", with(voted(5, 0, history()), func(e *Event) { e.Granted, e.AcceptorTerm = false, num(4) }))},
		{answerFits, by("a1", with(voted(5, 0, history()), func(e *Event) { e.AcceptorTerm = num(6) }))},
		{inSameTerm, by("a1", greet(6), asked(5, 10, history(5, 10)), truncated(10))},
		{inSameTerm, following(voted(6, 100, history(4, 10, 5, 100)), wrote(100, 110))},
		{atCommonPoint, by("a1", voted(5, 100, history(3, 10)), asked(5, 100, history(3, 10, 4, 60, 5, 100)))},
		{atCommonPoint, by("a1", with(asked(5, 50, history(4, 10, 5, 100)), func(e *Event) { e.LastLogTerm, e.Flush = num(4), lsn(70) }), truncated(50))},
		{cutsAsAsked, by("a1", asked(5, 60, history(4, 10, 5, 100)), truncated(70))},
		{keepsCommitted, by("a1", status(4, 4, 80), asked(5, 70, history(4, 10, 5, 70)), truncated(70))},
		{appendsAtEnd, following(wrote(100, 110), wrote(120, 130))},
		{termPersists, following(greet(4))},
		{termPersists, following(Event{Action: Create}, greet(0))},
		{walPersists, by("a1", voted(5, 100, history(4, 10)), voted(6, 90, history(4, 10)))},
		{historyStays, following(voted(6, 120, history(4, 10)))},
		{selfCheckHolds, by("a1", Event{Action: FailAssertion, Reason: "commit_lsn monotonicity violated"})},

		{voteWasGiven, join(by("a1", greet(4), greet(5)), by("p1", gotVote("a1", 5, 4, 100)))},
		{voteShowsLog, join(following(), by("p1", gotVote("a1", 5, 4, 110)))},
		{oneVoteEach, join(by("p1", gotVote("a1", 5, 4, 100)), by("p2", gotVote("a1", 5, 4, 100)))},
		{oneVoteEach, inCampaign(gotVote("a1", 5, 4, 100), gotVote("a1", 5, 4, 100))},
		{oneWinner, join(leading(), by("p2", elected(5, "a3", 100)))},
		{oneWinner, join(leading(), leading())},
		{oneStart, join(following(), by("a2", asked(5, 90, history(4, 10, 5, 90))))},
		{oneStart, join(leading(), by("a3", asked(5, 90, history(3, 10, 5, 100))))},
		{monotonic, by("a1", voted(5, 100, history(4, 10, 3, 20)))},
		{monotonic, by("a1", voted(5, 100, history(4, 110)))},
		{monotonic, by("a1", asked(5, 100, history(4, 10)))},
		{monotonic, by("p1", gotVote("a1", 5, 5, 100))},
		{holdsCommits, join(streaming(acked("a1", 5, 120), acked("a2", 5, 120), sent("a1", 120, 120, 120)), by("p2", elected(6, "a3", 110)))},
		{holdsCommits, join(following(status(5, 5, 120)), campaigning("p2", 6, 3), by("p2", gotVote("a2", 6, 4, 130), gotVote("a3", 6, 4, 90), elected(6, "a2", 130)))},
		{holdsCommits, join(following(status(5, 5, 120)), by("a2", asked(6, 110, history(4, 10, 5, 100, 6, 110)), status(6, 6, 115)))},
	} {
		all = append(all, checktest.Fault{Guard: f.guard, Steps: f.steps})
	}
	return all
}

func TestEveryGuardIsNeeded(t *testing.T) { checktest.EveryGuardIsNeeded(t, Protocol, faults()) }

func TestFindingsAreTheSameWhicheverNodeComesFirst(t *testing.T) {
	for _, fault := range faults() {
		for i := range fault.Steps {
			fault.Steps[i].At = trace.Line{File: fault.Steps[i].Node, Number: i + 1}
		}
		want := check(t, trace.Partial, fault.Steps).Findings
		for _, sign := range []int{1, -1} {
			reordered := slices.SortedStableFunc(slices.Values(fault.Steps), func(a, b trace.Step) int {
				return sign * matcher.Site{Node: a.Node}.Compare(matcher.Site{Node: b.Node})
			})
			assert.Equal(t, want, check(t, trace.Partial, reordered).Findings, fault.Guard.Name)
		}
	}
}

func TestWhatARealSystemMayDo(t *testing.T) {
	restarted := func(e Event) Event { return with(e, func(e *Event) { e.Process = num(2) }) }
	for name, legal := range map[string]steps{
		"a tied donor": join(campaigning("p1", 5, 3), by("p1", gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 100), elected(5, "a2", 100))),
		"the best voter dropped out": join(campaigning("p1", 5, 3),
			by("p1", gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 90), gotVote("a3", 5, 4, 80), elected(5, "a2", 90))),
		"a new timeline":                join(campaigning("p1", 1, 3), by("p1", gotVote("a2", 1, 0, 0), gotVote("a3", 1, 0, 0), elected(1, "a1", 500))),
		"one acceptor greets twice":     by("p1", Event{Action: Start, Acceptors: num(3)}, greeted("a1", 4), greeted("a1", 4), Event{Action: RestartProposer, Term: num(5)}),
		"an earlier process's greeting": by("p1", greeted("a3", 9), greeted("a1", 4), greeted("a2", 4), Event{Action: RestartProposer, Term: num(5), Quorum: num(2)}),
		"the log level was raised":      leading(sentElected("a1", 5, 4, 100), sent("a1", 500, 510, 490)),
		"a refusal ends the leader":     streaming(acked("a1", 6, 0)),
		"a term bump":                   following(greet(9)),
		"a stale status line":           following(voted(6, 120, history(4, 10, 5, 100)), status(5, 5, 110), greet(6)),
		"an old leader is ignored":      following(asked(4, 10, history(4, 10)), voted(6, 100, history(4, 10, 5, 100))),
		"a crash inside a truncation": following(voted(7, 130, history(4, 10, 5, 100)), asked(7, 110, history(4, 10, 5, 100, 7, 110)),
			restarted(voted(8, 110, history(4, 10, 5, 100)))),
		"a restart forgets commit_lsn": by("a1", status(4, 4, 80), restarted(asked(5, 70, history(4, 10, 5, 70))), restarted(truncated(70))),
		"a late joiner":                by("a1", voted(5, 0, history()), asked(5, 60, history(4, 10, 5, 100)), truncated(60)),
		"a log copied from a peer":     following(Event{Action: Copy}, greet(4), voted(5, 90, history(4, 10))),
		"commit_lsn where the timeline begins": join(by("a1", asked(2, 10, history(2, 10)), status(2, 2, 10)),
			campaigning("p1", 3, 3), by("p1", gotVote("a2", 3, 0, 0), gotVote("a3", 3, 0, 0), elected(3, "a2", 10))),
		// The source text's remark on CommittedNotTruncated: term 7 commits what term 6 lacks.
		"a commit heard from a peer, among five": join(following(status(5, 5, 120)), campaigning("p2", 6, 5),
			by("p2", gotVote("a2", 6, 4, 100), gotVote("a3", 6, 4, 100), gotVote("a4", 6, 4, 100), elected(6, "a2", 100))),
	} {
		assert.Empty(t, check(t, trace.Partial, legal).Findings, name)
	}
}

func TestEachDepartureIsNeeded(t *testing.T) {
	for departure, legal := range map[trace.Departures]steps{
		DelayedMessages: join(campaigning("p1", 5, 3),
			by("p1", gotVote("a1", 5, 4, 100), gotVote("a2", 5, 4, 90), gotVote("a3", 5, 4, 80), elected(5, "a2", 90))),
		RepeatedGreetings: by("p1", Event{Action: Start, Acceptors: num(3)}, greeted("a1", 4), greeted("a1", 4), Event{Action: RestartProposer, Term: num(5)}),
		BaseBackup:        join(campaigning("p1", 1, 3), by("p1", gotVote("a1", 1, 0, 0), gotVote("a2", 1, 0, 0), elected(1, "a1", 500))),
		TermBump:          following(greet(9)),
		LateJoiner:        by("a1", voted(5, 0, history()), asked(5, 60, history(4, 10, 5, 100))),
	} {
		require.Empty(t, check(t, trace.Partial, legal).Findings)
		for i := range legal {
			legal[i].Departures &^= departure
		}
		assert.NotEmpty(t, check(t, trace.Partial, legal).Findings, "departure %b", departure)
	}
}

func TestFaultsThatNeedNoAbsentLineAreFoundInLossyLogs(t *testing.T) {
	for code, faulty := range map[string]steps{
		"vote-twice":      following(voted(5, 100, history(4, 10))),
		"acceptor-forgot": following(greet(3)),
		"two-leaders":     join(leading(), by("p2", elected(5, "a3", 100))),
		"term-start":      by("p1", gotVote("a1", 5, 4, 100), Event{Action: CountVotes, Tally: num(2), Acceptors: num(3)}, elected(5, "a1", 90)),
	} {
		assert.Contains(t, checktest.Codes(check(t, trace.Lossy, faulty)), "safekeeper/"+code)
	}
}

func TestWarnings(t *testing.T) {
	down := func(times int, acceptors ...string) (failures steps) {
		for _, a := range slices.Repeat(acceptors, times) {
			failures = append(failures, by("p1", Event{Action: Disconnect, Acceptor: a})...)
		}
		return failures
	}
	deposed := func(term uint64) Event { return Event{Action: Deposed, Term: num(term), AcceptorTerm: num(term + 1)} }
	var votes steps
	for term := range uint64(fruitlessToWarn) {
		votes = append(votes, by("a1", voted(term+5, 100, history(4, 10)))...)
	}
	start := by("p1", Event{Action: Start, Acceptors: num(3)}, greeted("a1", 4))
	answering := func(address string) Event { return with(greeted("a1", 4), func(e *Event) { e.Address = address }) }

	for want, sick := range map[string]steps{
		"p1 cannot be elected: it needs 2 of 3 acceptors and is 1 short, with no answer from a2 or a3": join(start, down(10, "a2", "a3")),
		"p1 cannot commit: it needs 2 of 3":                               join(leading(), down(10, "a2", "a3")),
		"no leader gets as far as streaming to a1":                        votes,
		"p1 was turned away by a newer proposer 3 times, in terms 5 to 9": by("p1", deposed(5), deposed(7), deposed(9)),
		"x:1 and y:1 both answer as a1":                                   by("p1", Event{Action: Start}, answering("x:1"), answering("y:1")),
		"p1 won a term that starts at 0/20, but its data is from 0/10":    by("p1", Event{Action: StaleBackup, Start: lsn(32), End: lsn(16)}),
		"a1 deleted this timeline, and then created it again empty":       following(Event{Action: Delete}, Event{Action: Create}, voted(5, 0, history())),
	} {
		report := check(t, trace.Partial, sick)
		assert.Empty(t, report.Findings, want)
		if assert.Len(t, report.Warnings, 1, want) {
			assert.Contains(t, report.Warnings[0].Message, want)
		}
	}
	for name, healthy := range map[string]steps{
		"one acceptor is down":      join(leading(), down(100, "a3")),
		"a quick restart":           join(start, down(3, "a2", "a3")),
		"replaced now and then":     by("p1", deposed(5), deposed(25), deposed(45)),
		"a few computes were quick": votes[:4],
	} {
		assert.Empty(t, check(t, trace.Partial, healthy).Warnings, name)
	}
}

func TestElectionHistory(t *testing.T) {
	run := check(t, trace.Partial, leading(Event{Action: Deposed, Term: num(5), AcceptorTerm: num(6)}),
		following(voted(6, 120, history(4, 10, 5, 100)), voted(7, 120, history(4, 10, 5, 100)), asked(7, 120, history(4, 10, 5, 100, 7, 120)))).Runs[0]
	for i := range run.History {
		run.History[i].At = trace.Line{}
	}
	assert.Equal(t, 2, run.Elections)
	assert.Equal(t, []trace.Reign{
		{Epoch: "term 5", Leader: "p1", Voters: []string{"a1", "a2"}, Ended: "deposed by term 6"},
		{Epoch: "term 6", Voters: []string{"a1"}, Ended: "a proposer asked for term 7"},
		{Epoch: "term 7", Leader: "a proposer whose log is not here", Voters: []string{"a1"}},
	}, run.History)
}

func TestMemoryIsFlatInTheNumberOfTerms(t *testing.T) {
	m := matcher.New(matcher.Options{Protocols: []*matcher.Protocol{Protocol}})
	var sizes []int
	for term := uint64(1); term <= 3<<14; term++ {
		previous := History{Switches: []Switch{{term - 1, LSN(term)}}}
		for _, step := range by("a1", voted(term, LSN(term+1), previous), asked(term, LSN(term+1), previous.with(Switch{term, LSN(term + 1)})), truncated(LSN(term+1))) {
			require.NoError(t, m.Step(&step))
		}
		if term%(1<<14) == 0 {
			sizes = append(sizes, checktest.StateSize(t, m))
		}
	}
	assert.InEpsilon(t, sizes[0], sizes[2], 0.05)
	assert.Equal(t, trace.Conforms, m.End().Verdict)
}

func TestEveryCodeHasAPageAndHelp(t *testing.T) {
	codes := slices.Clone(Protocol.Warnings)
	for _, guard := range Protocol.Guards {
		assert.NotEmpty(t, guard.Help, guard.Name)
		codes = append(codes, guard.Code)
	}
	for _, code := range codes {
		_, found := specs.Page(Protocol.Pages, code)
		assert.True(t, found, code)
	}
}
