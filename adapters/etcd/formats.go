package etcd

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"tracecheck/specs/raft"
	"tracecheck/trace"
)

// format is one message of the raft library.
type format struct {
	// anchor is a literal part of the message. No other format is tried on a
	// line that holds it, and it holds one of the keywords or is one.
	anchor  string
	pattern func() *regexp.Regexp
	// read makes the event. The writer's id, if the message has one, is group 1.
	read      func(g groups) *raft.Event
	anonymous bool
}

// groups is what a pattern captured.
type groups []string

// number is unknown for a group that is empty or overflows.
func (g groups) number(i int) trace.Opt[uint64] {
	n, err := strconv.ParseUint(g[i], 10, 64)
	return trace.Opt[uint64]{Value: n, Known: err == nil}
}

func (g groups) vote(i int) trace.Opt[string] { return trace.Some(idOrNobody(g[i])) }

func idOrNobody(id string) string {
	if id == "0" {
		return ""
	}
	return id
}

// line declares a format. In its template @ is a member's id and # a number.
func line(anchor, template string, read func(groups) *raft.Event) format {
	compile := func() *regexp.Regexp {
		pattern := strings.NewReplacer("@", `([0-9a-f]{1,16})`, "#", `(\d{1,20})`, "[", `\[`, "]", `\]`).Replace(template)
		return regexp.MustCompile(`(?:^|[\s"'|])` + pattern + `(?:$|[\s"':;.,\\])`)
	}
	return format{anchor: anchor, pattern: sync.OnceValue(compile), read: read, anonymous: !strings.Contains(template, "@")}
}

// atTerm reads "<id> ... <term>".
func atTerm(action raft.Action, role raft.Role) func(groups) *raft.Event {
	return func(g groups) *raft.Event { return &raft.Event{Action: action, Role: role, Term: g.number(2)} }
}

const voterState = `@ [logterm: #, index: #, vote: @] `

var formats = []format{
	line("became follower at term", `@ became follower at term #`, atTerm(raft.BecomeFollower, raft.Follower)),
	line("became candidate at term", `@ became candidate at term #`, atTerm(raft.Timeout, raft.Candidate)),
	line("became pre-candidate at term", `@ became pre-candidate at term #`, atTerm(raft.BecomePreCandidate, raft.PreCandidate)),
	line("became leader at term", `@ became leader at term #`, atTerm(raft.BecomeLeader, raft.Leader)),
	line("is starting a new election at term", `@ is starting a new election at term #`, atTerm(raft.Observe, 0)),
	line("no leader at term", `@ no leader at term #`, atTerm(raft.Observe, 0)),
	line("newRaft ", `newRaft @ [peers: [(?:\w|,)*], term: #, commit: #, applied: #, lastindex: #, lastterm: #]`,
		func(g groups) *raft.Event {
			return &raft.Event{
				Action: raft.Restart, Role: raft.Follower, Term: g.number(2), Commit: g.number(3),
				Index: g.number(4), LastIndex: g.number(5), LastTerm: g.number(6),
			}
		}),
	line("switched to configuration", `@ switched to configuration voters=\(((?:\w| )*)\)(?:&&\(((?:\w| )*)\))?(?: learners=\(((?:\w| )*)\))?`,
		func(groups) *raft.Event { return &raft.Event{Action: raft.Reconfigure} }),

	line("Vote request to ", `@ [logterm: #, index: #] sent Msg(Pre)?Vote request to @ at term #`, readRequest),
	line("] cast Msg", voterState+`(cast) Msg(Pre)?Vote for @ [logterm: #, index: #] at term #`, readAnswer),
	line("Vote from ", voterState+`(rejected|ignored) Msg(Pre)?Vote from @ [logterm: #, index: #] at term #`, readAnswer),
	line("VoteResp rejection from ", `@ received Msg(Pre)?VoteResp( rejection) from @ at term #`, readResponse),
	line("VoteResp from ", `@ received Msg(Pre)?VoteResp() from @ at term #`, readResponse),
	line("VoteResp votes and", `@ (?:[quorum:#] )?has received # Msg(Pre)?VoteResp votes and # vote rejections`, readTally),

	line("with higher term from", `@ [term: #] received a (Msg\w+) message with higher term from @ [term: #]`, readOtherTerm),
	line("with lower term from", `@ [term: #] ignored a (Msg\w+) message with lower term from @ [term: #]`, readOtherTerm),
	line("quorum is not active", `@ stepped down to follower since quorum is not active`, func(groups) *raft.Event {
		return &raft.Event{Action: raft.Observe, Role: raft.Leader, Cause: raft.CauseNoQuorum}
	}),
	line(" elected leader ", `raft\.node: @ elected leader @ at term #`, readLeader),
	line(" changed leader from ", `raft\.node: @ changed leader from \w+ to @ at term #`, readLeader),
	line(" lost leader ", `raft\.node: @ lost leader \w+ at term #`, atTerm(raft.Observe, 0)),

	line("starts to transfer leadership", `@ [term #] starts to transfer leadership to @`, func(g groups) *raft.Event {
		return &raft.Event{Action: raft.TransferLeadership, Term: g.number(2), Peer: g[3]}
	}),
	line("received MsgTimeoutNow from", `@ [term #] received MsgTimeoutNow from @`, func(g groups) *raft.Event {
		return &raft.Event{Action: raft.Follow, Term: g.number(2), Peer: g[3], Cause: raft.CauseTransfer}
	}),

	line("found conflict at index", `found conflict at index # [existing term: #, conflicting term: #]`, readConflict),
	line("] restored snapshot [index", `@ [commit: #(?:, lastindex: #, lastterm: #)?] restored snapshot [index: #, term: #]`, readRestored),
	line("commit to snapshot [index", `@ [commit: #, lastindex: #, lastterm: #] fast-forwarded commit to snapshot [index: #, term: #]`,
		func(g groups) *raft.Event {
			return &raft.Event{
				Action: raft.Committed, Before: true, Commit: g.number(2), LastIndex: g.number(3), LastTerm: g.number(4),
				Index: g.number(5), IndexTerm: g.number(6),
			}
		}),
	line("] sent snapshot[index", `@ [firstindex: #, commit: #] sent snapshot[index: #, term: #] to @`, func(g groups) *raft.Event {
		return &raft.Event{
			Action: raft.AppendEntries, Commit: g.number(3), Peer: g[6], Index: g.number(4), IndexTerm: g.number(5),
			Message: raft.Message{Type: raft.SnapshotRequest, Index: g.number(4)},
		}
	}),
	line("] rejected MsgApp [", `@ [logterm: #, index: #] rejected MsgApp [logterm: #, index: #] from @`, func(g groups) *raft.Event {
		return &raft.Event{
			Action: raft.HandleAppendEntriesRequest, Role: raft.Follower, Peer: g[6],
			Message: raft.Message{LogTerm: g.number(4), Index: g.number(5), Success: trace.Some(false)},
		}
	}),
	line("received MsgAppResp(", `@ received MsgAppResp\(.*\) from @ for index #`, func(g groups) *raft.Event {
		return &raft.Event{
			Action: raft.HandleAppendEntriesResponse, Role: raft.Leader, Peer: g[2],
			Message: raft.Message{Index: g.number(3), Success: trace.Some(false)},
		}
	}),

	line("is out of range [lastIndex(", `tocommit\(#\) is out of range [lastIndex\(#\)]`, readLostState),
	line("conflict with committed entry", `entry # conflict with committed entry [committed\(#\)]`, readLostState),
	line(" state.commit ", `@ state\.commit # is out of range [#, #]`, readLostState),
	line("is out of range [prevApplied(", `applied\(#\) is out of range [prevApplied\(#\), committed\(#\)]`, readLostState),
}

// oldWording is how releases before 3.1 logged votes. They could also name as
// leader a member that was none, so their lines prove nothing.
var oldWording = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b[0-9a-f]{1,16} (?:\[logterm: [^]]*\] (?:sent vote request to|voted for|(?:rejected|ignored) vote from)` +
		`|received vote (?:rejection )?from) [0-9a-f]{1,16} .*at term \d`)
})

// keywords are fewer and rarer than the anchors, so that irrelevant lines pass fast.
func keywords() []string {
	return slices.Concat(serverKeywords, []string{
		" at term", "newRaft ", "switched to configuration", "vote rejections", "er term from ", "quorum is not active",
		"starts to transfer leadership", "received MsgTimeoutNow", "found conflict at", "snapshot [index", "sent snapshot[index",
		"rejected MsgApp", "received MsgAppResp(", "is out of range [", "conflict with committed",
	})
}

func readRequest(g groups) *raft.Event {
	e := &raft.Event{Action: raft.RequestVote, LastTerm: g.number(2), LastIndex: g.number(3), Peer: g[5], Term: g.number(6)}
	if g[4] != "" {
		e.Action, e.Role = raft.Observe, raft.PreCandidate
	}
	return e
}

func readAnswer(g groups) *raft.Event {
	e := &raft.Event{
		Action: raft.HandleRequestVoteRequest, Before: true,
		LastTerm: g.number(2), LastIndex: g.number(3), Vote: g.vote(4), Peer: g[7], Term: g.number(10),
		Message: raft.Message{LogTerm: g.number(8), Index: g.number(9), Success: trace.Some(g[5] == "cast")},
	}
	switch {
	case g[5] == "ignored":
		e.Action, e.Cause = raft.HandlePreVoteRequest, raft.CauseHasLeader
	case g[6] != "":
		e.Action = raft.HandlePreVoteRequest
	default:
		e.Message.Term = e.Term
	}
	return e
}

func readResponse(g groups) *raft.Event {
	e := &raft.Event{
		Action: raft.HandleRequestVoteResponse, Role: raft.Candidate, Peer: g[4], Term: g.number(5),
		Message: raft.Message{Term: g.number(5), Success: trace.Some(g[3] == "")},
	}
	if g[2] != "" {
		e.Action, e.Role, e.Message.Term = raft.HandlePreVoteResponse, raft.PreCandidate, trace.Opt[uint64]{}
	}
	return e
}

func readTally(g groups) *raft.Event {
	e := &raft.Event{Action: raft.CountVotes, Role: raft.Candidate, Quorum: g.number(2), Tally: g.number(3)}
	if g[4] != "" {
		e.Role = raft.PreCandidate
	}
	return e
}

var messageTypes = map[string]raft.MessageType{
	"MsgVote": raft.RequestVoteRequest, "MsgVoteResp": raft.RequestVoteResponse,
	"MsgApp": raft.AppendEntriesRequest, "MsgAppResp": raft.AppendEntriesResponse,
	"MsgHeartbeat": raft.HeartbeatRequest, "MsgHeartbeatResp": raft.HeartbeatResponse,
	"MsgSnap": raft.SnapshotRequest,
}

// readOtherTerm trusts only the types whose term is their sender's. A pre-vote
// carries a term that nobody may reach, and a forwarded message another's name.
func readOtherTerm(g groups) *raft.Event {
	kind, trusted := messageTypes[g[3]]
	if !trusted {
		return &raft.Event{Action: raft.Observe, Term: g.number(2), Cause: raft.CauseNewerTerm}
	}
	return &raft.Event{
		Action: raft.Receive, Before: true, Term: g.number(2), Peer: g[4], Cause: raft.CauseNewerTerm,
		Message: raft.Message{Type: kind, Term: g.number(5)},
	}
}

func readLeader(g groups) *raft.Event {
	e := &raft.Event{Action: raft.Follow, Role: raft.Follower, Peer: g[2], Term: g.number(3)}
	if g[1] == g[2] {
		e.Role = raft.Leader
	}
	return e
}

func readConflict(g groups) *raft.Event {
	e := &raft.Event{Action: raft.Truncate, Index: g.number(1), IndexTerm: g.number(2), NewTerm: g.number(3)}
	if e.IndexTerm.Is(0) { // the entry is compacted, or was never there
		return nil
	}
	return e
}

// readRestored reads two lines of one event. Only the first is the restore.
func readRestored(g groups) *raft.Event {
	e := &raft.Event{
		Action: raft.InstallSnapshot, Commit: g.number(2), LastIndex: g.number(3), LastTerm: g.number(4),
		Index: g.number(5), IndexTerm: g.number(6),
	}
	if !e.LastIndex.Known {
		e.Action = raft.Committed
	}
	return e
}

func readLostState(groups) *raft.Event { return &raft.Event{Action: raft.LostState} }
