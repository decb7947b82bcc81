package raftelection

import (
	"tracecheck/specs/raft"
	"tracecheck/trace"
)

// anyRaft is what holds of every system that has an adapter for the full spec.
const anyRaft = OneAtATime | FreeStepDown | LateOwnVote | LatePersistence | UnseenSteps

// adopt keeps the role, term and vote of an event of the full Raft spec.
func adopt(event trace.Event) (trace.Event, trace.Departures) {
	full, isRaft := event.(*raft.Event)
	if !isRaft {
		return nil, 0
	}
	e := &Event{Action: Observe, Term: full.Term, Vote: full.Vote, Stored: full.Stored, Role: Role(full.Role.String())}
	if full.Role == raft.PreCandidate {
		e.Role = Follower
	}
	if full.Action == raft.Restart && full.Before {
		e = &Event{}
	}
	if full.Action == raft.Restart || !full.Before {
		e.adoptAction(full)
	}
	if !e.Term.Known && e.Action != Restart {
		return nil, 0
	}
	return e, anyRaft
}

func (e *Event) adoptAction(full *raft.Event) {
	message := full.Message
	granted := message.Success.Is(true) && full.Peer != ""
	switch full.Action {
	case raft.Restart:
		e.Action = Restart
	case raft.Timeout:
		e.Action = StartElection
	case raft.BecomeLeader:
		e.Action, e.Voters = WinElection, full.Voters
	case raft.UpdateTerm, raft.BecomeFollower, raft.BecomePreCandidate:
		e.Role = Follower
	case raft.Follow:
		e.Leader = full.Peer
	case raft.HandleRequestVoteRequest:
		if granted {
			e.Action, e.Term, e.Vote = MakeVote, e.Term.Or(message.Term), trace.Some(full.Peer)
		}
	case raft.HandleRequestVoteResponse:
		if granted && e.Term.Or(message.Term) == message.Term.Or(e.Term) {
			e.Term, e.Supporter = e.Term.Or(message.Term), full.Peer
		}
	}
}
