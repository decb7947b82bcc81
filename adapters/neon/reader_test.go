package neon

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/checktest"
	"tracecheck/matcher"
	"tracecheck/specs/safekeeper"
	"tracecheck/trace"
)

func lines(prefix string, messages ...string) string {
	return prefix + strings.Join(messages, "\n"+prefix) + "\n"
}

func wp(messages ...string) string {
	return lines("PG:2026-03-04 10:00:00.000 GMT ttid="+ttid+" sqlstate=00000 [77] LOG:  [WP] ", messages...)
}

func sk(connection int, messages ...string) string {
	return lines(fmt.Sprintf("2026-03-04T10:00:00.000000Z  INFO WAL acceptor{cid=%d ttid=%s}: ", connection, ttid), messages...)
}

func bare(messages ...string) string { return lines("2026-03-04T10:00:00.000000Z  INFO ", messages...) }

func oldGreeting(term int) string {
	return fmt.Sprintf("processed greeting from walproposer 5EED, sending term %d", term)
}

func oldVote(term int) string {
	return fmt.Sprintf("processed VoteRequest for term %d: VoteResponse { term: %d, vote_given: 1, flush_lsn: 0/0, truncate_lsn: 0/0, term_history: [], timeline_start_lsn: 0/0 }", term, term)
}

func newGreeting(id, term int) string {
	return fmt.Sprintf("processed greeting ProposerGreeting { mconf: %s } from walproposer, sending AcceptorGreeting { node_id: NodeId(%d), mconf: %s, term: %d }", rustConf, id, rustConf, term)
}

// Two safekeepers with full disks had heard of the timeline's start from their
// peer, but stored nothing. A --sync-safekeepers run then won on their votes.
func TestAnElectionOnVotersWithFullDisks(t *testing.T) {
	vote := "got VoteResponse from acceptor %s.example:6401, voteGiven=1, epoch=0, flushLsn=0/0, truncateLsn=0/2F4A610, timelineStartLsn=0/0"
	compute := wp(fmt.Sprintf(vote, "b"), fmt.Sprintf(vote, "c"),
		"got votes from majority (2) of nodes, term 3, epochStartLsn 0/0, donor b.example:6401, truncate_lsn 0/2F4A610")
	keeper := sk(8, "received ProposerElected ProposerElected { term: 3, start_streaming_at: 0/0, term_history: [(3, 0/0)], timeline_start_lsn: 0/0 }, term=3, last_log_term=2, flush_lsn=0/2F4A610") +
		"2026-03-04T10:00:00.000000Z ERROR WAL acceptor{cid=8 ttid=" + ttid + "}:panic{thread=WAL service worker location=safekeeper/src/safekeeper.rs:754:9}: " +
		"attempt to truncate committed data: start_streaming_at=0/0, commit_lsn=0/2F4A610, term=3, sk_th=[(2, 0/2F4A610)] flush_lsn=0/2F4A610, wp_th=[(3, 0/0)]"

	report := check(t, trace.Partial, map[string]string{"compute.log": compute, "a.log": keeper})
	require.Equal(t, []string{"safekeeper/assertion", "safekeeper/term-start"}, checktest.Codes(report))
	assertion, election := report.Findings[0], report.Findings[1]
	assert.Equal(t, "a failed its own safety assertion: attempt to truncate committed data", assertion.Message)
	assert.Equal(t, "term 3 starts at 0/0, below the horizon 0/2F4A610 reported in its own votes", election.Message)
	assert.Equal(t, 3, election.At.Number)
	assert.Len(t, election.Evidence, 2)
	assert.Equal(t, trace.Diverges, check(t, trace.Lossy, map[string]string{"compute.log": compute}).Verdict)

	fixed := wp(fmt.Sprintf(vote, "b"), fmt.Sprintf(vote, "c"), "elected with zero propEpochStartLsn in sync-safekeepers, exiting")
	assert.Empty(t, check(t, trace.Partial, map[string]string{"compute.log": fixed}).Findings)
}

func TestAWALSendersCommitPositionIsNotBelieved(t *testing.T) {
	dropsBytesAfter := func(span string) trace.Report {
		log := sk(1, "received ProposerElected ProposerElected { term: 1, start_streaming_at: 0/10, term_history: [(1, 0/10)] }", "start receiving WAL since 0/10") +
			"2026-03-04T10:00:00.000000Z  INFO {cid=2 ttid=" + ttid + "}:" + span + ":{term=1 last_log_term=1 flush_lsn=0/90 commit_lsn=0/90}: terminated: EOF on COPY stream\n" +
			sk(3, "received ProposerElected ProposerElected { term: 2, start_streaming_at: 0/50, term_history: [(2, 0/50), (1, 0/10)] }", "start receiving WAL since 0/50")
		return check(t, trace.Partial, map[string]string{"sk.log": log})
	}
	assert.Equal(t, trace.Conforms, dropsBytesAfter("WAL sender").Verdict)
	assert.Contains(t, checktest.Codes(dropsBytesAfter("WAL receiver")), "safekeeper/truncates-committed")
}

func TestLinesThatTheSimulationNeverPrints(t *testing.T) {
	type E = safekeeper.Event
	n, lsn := trace.Some[uint64], trace.Some[safekeeper.LSN]
	members := "{id = 1, ep = a:1}, {id = 2, ep = b:1}, 2/3 total"
	for text, want := range map[string]E{
		wp("neon.safekeepers=g#1:a:1,b:1,c:1,d:1"): {Action: safekeeper.Start},
		wp("neon.safekeepers=g#4:a:1,b:1,c:1"):     {Action: safekeeper.Start, Reconfigured: true},
		wp("walproposer connected to quorum of safekeepers: mset greeters: " + members + ", propTerm=8, starting voting"): {
			Action: safekeeper.RestartProposer, Term: n(8), Acceptors: n(3)},
		wp("walproposer elected, mset voters: " + members + ", new_mset voters: {id = 4, ep = d:1}, 1/1 total"): {
			Action: safekeeper.CountVotes, Tally: n(2), Acceptors: n(3), Reconfigured: true},
		wp("received AcceptorGreeting from safekeeper a:1"): {Action: safekeeper.ReceiveGreeting, Address: "a:1"},
		wp("got VoteResponse from acceptor a:1, generation=0, term=4, voteGiven=0, last_log_term=3, flushLsn=A/10, truncateLsn=0/0"): {
			Action: safekeeper.ReceiveVote, Address: "a:1", AcceptorTerm: n(4), LastLogTerm: n(3), Flush: lsn(0xA_0000_0010)},
		wp("WAL acceptor a:1 with term 9 rejects our connection request with term 8"): {
			Action: safekeeper.Deposed, Address: "a:1", AcceptorTerm: n(9), Term: n(8)},
		wp("WAL acceptor a:1 with term 9 rejected our request, our term 8, meaning another compute is running at the same time"): {
			Action: safekeeper.Deposed, Address: "a:1", AcceptorTerm: n(9), Term: n(8)},
		wp("collected propTermStartLsn 0/20, but basebackup LSN 0/10"):              {Action: safekeeper.StaleBackup, Start: lsn(32), End: lsn(16)},
		wp("failed to connect to node '[::1]:5454': connection refused"):            {Action: safekeeper.Disconnect, Address: "[::1]:5454"},
		wp("terminating connection to safekeeper 'a:1' in 'connecting' state: ..."): {Action: safekeeper.Disconnect, Address: "a:1"},
		wp("EOF from node a:1 in active state"):                                     {Action: safekeeper.Disconnect, Address: "a:1"},
		wp("received bad response from safekeeper a:1 query execution"):             {Action: safekeeper.Disconnect, Address: "a:1"},
		wp("failed to send query to safekeeper a:1: ERROR: no space"):               {Action: safekeeper.Disconnect, Address: "a:1"},
		wp("failed to read from node a:1 in active state: attempt to truncate committed data"): {
			Action: safekeeper.Disconnect, Address: "a:1"},
		"2026-03-04 10:00:00.000 GMT [77] LOG:  00000: proposer connected to quorum (2) safekeepers, propTerm=3": {
			Action: safekeeper.RestartProposer, Term: n(3), Quorum: n(2)},
		`{"timestamp":"2026-03-04 10:00:00.000 GMT","pid":77,"error_severity":"LOG","message":"[WP] walproposer elected with 2/3 votes"}`: {
			Action: safekeeper.CountVotes, Tally: n(2), Acceptors: n(3)},
	} {
		want.Process = n(77)
		if read := checktest.Read(Adapter, map[string]string{"x.log": text}); assert.Len(t, read.Steps, 1, "%s %v", text, read.Complaints) {
			assert.Equal(t, &want, read.Steps[0].Event, text)
		}
	}
}

func TestOtherProgramsLinesAreLeftAlone(t *testing.T) {
	read := checktest.Read(Adapter, map[string]string{"x.log": strings.Join([]string{
		bare("deleting timeline " + ttid),
		"2026-03-04T10:00:00Z WARN cluster: failed to connect to node 'a:1': refused",
		"2026-03-04 10:00:00.000 GMT [9] STATEMENT:  select 'got VoteResponse from acceptor a:1'",
		"raft: peer 3 with term 7 rejected our request",
		sk(1, "terminated: EOF, last_log_term unknown"),
	}, "\n")})
	assert.Empty(t, read.Steps)
	assert.Empty(t, read.Complaints)
}

func TestALineCutShortIsNeverMisread(t *testing.T) {
	for _, era := range eras[:3] {
		seen := map[safekeeper.Action]bool{}
		for _, whole := range checktest.Read(Adapter, print(era, true, walk(t, 6, 400))).Steps {
			text, want := whole.At.Text, *whole.Event.(*safekeeper.Event)
			if seen[want.Action] || want.Action == safekeeper.Start {
				continue
			}
			seen[want.Action] = true
			// A cut inside the very last value leaves a line that is whole in itself.
			for end := range strings.LastIndexAny(text, " =") {
				for _, step := range checktest.Read(Adapter, map[string]string{"x.log": text[:end]}).Steps {
					got := *step.Event.(*safekeeper.Event)
					for _, field := range [][2]fmt.Stringer{{got.Term, want.Term}, {got.AcceptorTerm, want.AcceptorTerm}, {got.Flush, want.Flush}, {got.Start, want.Start}, {got.Commit, want.Commit}} {
						require.Contains(t, []string{"?", field[1].String()}, field[0].String(), text[:end])
					}
					require.Equal(t, want.History, got.History, text[:end])
				}
			}
		}
	}
	read := checktest.Read(Adapter, map[string]string{"x.log": sk(1, strings.Replace(oldVote(2), "flush_lsn: 0/0", "flush_lsn: 0/G", 1))})
	assert.Equal(t, []string{`unreadable x.log:1: its "flush_lsn" is not an LSN`}, read.Complaints)
}

func TestAFileOfSeveralSafekeepersIsNotReadAsOne(t *testing.T) {
	for name, merged := range map[string]string{
		"ids":            sk(1, newGreeting(1, 4)) + sk(1, newGreeting(2, 3)),
		"two votes":      sk(1, oldGreeting(4)) + sk(7, oldGreeting(4)) + sk(1, oldVote(5)) + sk(7, oldVote(5)),
		"one connection": sk(1, oldGreeting(4), oldGreeting(4), oldVote(5), oldVote(5)),
		"a late third":   sk(1, oldGreeting(4)) + sk(7, oldGreeting(4)) + sk(1, oldVote(5)) + sk(9, oldGreeting(4)),
	} {
		read := checktest.Read(Adapter, map[string]string{"all.log": merged})
		require.NotEmpty(t, read.Complaints, name)
		assert.Contains(t, read.Complaints[0], "mixes the lines of several safekeepers", name)
		assert.Empty(t, checktest.Replay(t, matcher.Options{Protocols: []*matcher.Protocol{safekeeper.Protocol}}, read.Steps).Findings, name)
	}
	reconnected := sk(1, oldGreeting(4)) + sk(2, oldGreeting(4), oldVote(5)) + sk(3, oldGreeting(5))
	assert.Equal(t, trace.Conforms, check(t, trace.Partial, map[string]string{"sk.log": reconnected}).Verdict)
}

func TestOnlyADeletionOrAPullLetsASafekeeperForget(t *testing.T) {
	across := func(between ...string) trace.Report {
		log := bare("safekeeper ID 1") + sk(1, oldGreeting(4), oldVote(5)) + bare(between...) + sk(1, oldGreeting(0), oldVote(1))
		return check(t, trace.Partial, map[string]string{"sk.log": log})
	}
	assert.Equal(t, []string{"safekeeper/acceptor-forgot"}, checktest.Codes(across("safekeeper ID 1", "creating new timeline "+ttid)))
	assert.Empty(t, across("pulling timeline "+ttid+" from safekeeper http://b:7676, commit_lsn=0/0").Findings)

	recreated := across("deleting timeline "+ttid+", action=Delete", "deleting timeline "+ttid+" from disk", "creating new timeline "+ttid)
	assert.Empty(t, recreated.Findings)
	assert.Equal(t, []string{"safekeeper/recreated"}, checktest.Warnings(recreated))
}

func TestComputesAreComparedOnlyIfTheyNameTheirTimeline(t *testing.T) {
	const won = "walproposer elected in term 4, epochStartLsn 0/10, donor a:1, truncate_lsn 0/10"
	nameless := "2026-03-04 10:00:00.000 GMT [9] LOG:  [WP] " + won
	assert.Empty(t, check(t, trace.Partial, map[string]string{"x.log": nameless, "y.log": nameless}).Findings)

	started := bare("starting compute for project p, operation o, tenant "+tenant+", timeline "+timeline+", project p") + nameless
	assert.Equal(t, []string{"safekeeper/two-leaders"}, checktest.Codes(check(t, trace.Partial, map[string]string{"x.log": started, "y.log": wp(won)})))
}

func TestWhatCannotBeCheckedIsInconclusive(t *testing.T) {
	election := sk(1, newGreeting(1, 4), oldVote(5))
	for reason, log := range map[string]string{
		"membership generation": election + "2026-03-04T10:00:00.000000Z  INFO request{method=PUT path=/v1/tenant/" + tenant + "/timeline/" + timeline +
			"/membership}: switched membership conf to gen=2, members=([id=1, ep=a:1]), new_members=([id=2, ep=b:1]) from gen=1, members=([id=1, ep=a:1]), new_members=none",
		"safekeepers changed":  strings.ReplaceAll(election, "Generation(0)", "Generation(3)"),
		"log_min_messages=log": sk(1, newGreeting(1, 4), newGreeting(1, 4)),
	} {
		report := check(t, trace.Partial, map[string]string{"sk.log": log})
		assert.Equal(t, trace.Inconclusive, report.Verdict)
		assert.Len(t, report.Runs, 1)
		assert.Contains(t, strings.Join(report.Reasons, "\n"), reason)
	}
	first := strings.ReplaceAll(election, "Generation(0)", "Generation(1)")
	assert.Equal(t, trace.Conforms, check(t, trace.Partial, map[string]string{"sk.log": first}).Verdict)
}

func TestMemoryFollowsTheLiveTimelines(t *testing.T) {
	const live = 20
	life := sk(1, newGreeting(1, 0), oldVote(1), "received ProposerElected ProposerElected { term: 1, start_streaming_at: 0/10, term_history: [(1, 0/10)] }", "start receiving WAL since 0/10")
	death := bare("deleting timeline "+ttid+", action=Delete", "deleting timeline "+ttid+" from disk") +
		"2026-03-04T10:00:00.000000Z  INFO {cid=1 ttid=" + ttid + "}:{term=1 last_log_term=1 flush_lsn=0/10 commit_lsn=0/10}: terminated: Cancelled\n"
	size := func(timelines int) int {
		var log strings.Builder
		for i := range timelines {
			log.WriteString(strings.ReplaceAll(life, timeline, fmt.Sprintf("%032x", i)))
			if i >= live {
				log.WriteString(strings.ReplaceAll(death, timeline, fmt.Sprintf("%032x", i-live)))
			}
		}
		m := matcher.New(matcher.Options{Protocols: []*matcher.Protocol{safekeeper.Protocol}})
		for _, step := range checktest.Read(Adapter, map[string]string{"sk.log": log.String()}).Steps {
			require.NoError(t, m.Step(&step))
		}
		size := checktest.StateSize(t, m)
		report := m.End()
		assert.Equal(t, trace.Conforms, report.Verdict)
		assert.Len(t, report.Runs, live+1)
		return size
	}
	assert.InEpsilon(t, size(300), size(5000), 0.02)
}

func FuzzRead(f *testing.F) {
	for _, era := range eras {
		for _, log := range slices.Sorted(maps.Values(print(era, true, badQuorumsPath(f, 1)))) {
			f.Add(log)
		}
	}
	f.Fuzz(func(t *testing.T, log string) {
		steps := checktest.Read(Adapter, map[string]string{"x.log": log}).Steps
		checktest.Replay(t, matcher.Options{Protocols: []*matcher.Protocol{safekeeper.Protocol}}, steps)
	})
}
