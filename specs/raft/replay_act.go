package raft

import (
	"slices"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// readsLog reports whether the event's action may need the terms of entries.
// These actions change nothing but t.s's own values, so they can be taken twice.
func (e *Event) readsLog() bool {
	switch e.Action {
	case RequestVote, AppendEntries, AdvanceCommitIndex, Reply, HandleRequestVoteRequest,
		HandleAppendEntriesRequest, HandlePreVoteRequest, Truncate, InstallSnapshot:
		return true
	}
	return false
}

// act takes the spec's action that the event stands for.
func (t *turn) act() {
	e, s := t.event, t.s
	switch e.Action {
	case Restart:
		t.restart()
	case Timeout:
		t.did("Timeout")
		s.Timeout(t.env)
		t.n.Asked, t.n.Leader = nil, ""
	case BecomePreCandidate:
		t.did("BecomePreCandidate")
		s.BecomePreCandidate(t.env)
	case RequestVote:
		t.requestVote()
	case CountVotes:
		t.checkTally()
	case BecomeLeader:
		t.becomeLeader()
	case UpdateTerm, BecomeFollower:
		t.becomeFollower()
	case HandleRequestVoteRequest:
		t.answerVoteRequest(e.Message.Success)
	case HandlePreVoteRequest:
		t.did("HandlePreVoteRequest")
		s.HandlePreVoteRequest(t.env, &t.request, e.Message.Success.Value)
	case HandleRequestVoteResponse, HandleAppendEntriesResponse:
		t.assumeCurrentTerm()
		t.handleResponse()
	case DropStaleResponse:
		t.did("DropStaleResponse")
		s.DropStaleResponse(t.env, &t.request)
	case Receive:
		t.receive()
	case Reply:
		t.reply()
	case TransferLeadership:
		t.did("TransferLeadership")
		s.TransferLeadership(t.env)
	case Reconfigure:
		t.reconfigure()
	case LostState:
		t.Require(diskIsIntact, specs.No)
	default:
		t.actOnLog()
	}
}

// assumeCurrentTerm is for a line that shows a message being handled, and not
// its term. Only a message of the current term is handled.
func (t *turn) assumeCurrentTerm() {
	if t.request.Term == unknown {
		t.request.Term = t.s.CurrentTerm
	}
}

func (t *turn) requestVote() {
	e, n := t.event, t.n
	t.did("RequestVote")
	sent, _ := t.s.RequestVote(t.env, e.Peer)
	t.compareSent(&sent)
	if !t.secondLook && e.Peer != "" && t.env.Has(ShowsVotes) && !slices.Contains(n.Asked, e.Peer) && len(n.Asked) < maxVoters {
		n.Asked = append(n.Asked, e.Peer)
	}
}

// maxVoters bounds the lists of servers that are kept for one term.
const maxVoters = 256

// checkTally holds a candidate's own counts against the spec's.
func (t *turn) checkTally() {
	e, s := t.event, t.s
	if e.Tally.Known && s.State == Candidate && s.Others.Granted == specs.No {
		t.Require(tallyIsCounted, specs.Is(e.Tally.Value <= uint64(len(s.granted()))))
	}
	if e.Quorum.Known && s.Config.known() && len(s.Config.Outgoing) == 0 {
		t.Require(quorumIsMajority, s.Config.admits(specs.Shown(e.Quorum)))
	}
}

func (t *turn) becomeLeader() {
	n, s := t.n, t.s
	t.did("BecomeLeader")
	t.checkTally()
	if e := t.event; e.Tally.Known && e.Quorum.Known && e.Tally.Value < e.Quorum.Value {
		t.check(winnerHasQuorum, specs.No, func() matcher.Violation {
			return t.violation("%s became leader of term %s without a quorum", who(s.ID), s.CurrentTerm).
				found("by its own count it has %s votes, and needs %s", e.Tally, e.Quorum).Violation
		})
	}
	inferred := !s.Config.known() && s.Others.Granted == specs.No && len(n.Asked) > 0
	if inferred { // the whole campaign is in the window, and it asked every voter
		s.Config = config{Voters: slices.Compact(slices.Sorted(slices.Values(append(n.Asked, s.ID)))), Union: true}
	}
	s.BecomeLeader(t.env, t.event.Tally)
	if inferred {
		s.Config = config{}
	}
}

// becomeFollower tells UpdateTerm from the ways of stepping down within a term.
func (t *turn) becomeFollower() {
	e, s, m := t.event, t.s, &t.request
	term := specs.Shown(e.Term)
	if e.Before || !e.Term.Known {
		term = m.Term
	}
	// A vote request may be turned away under a lease, but no other newer term is.
	told := m.Type != noType && (t.took || m.Type != RequestVoteRequest) && s.CurrentTerm.Less(m.Term) == specs.Yes
	switch rises := s.CurrentTerm.Less(term); {
	case told || e.Action == UpdateTerm || rises == specs.Yes:
		if told {
			term = m.Term
		}
		t.did("UpdateTerm")
		s.UpdateTerm(t.env, term)
		t.n.Leader = ""
	case rises == specs.Maybe:
		s.CurrentTerm = specs.AtLeast(s.CurrentTerm.Min)
		s.State, s.VotedFor = Follower, trace.Opt[string]{}
	case m.Type.fromLeader() && (t.took || s.State != Follower && s.State != Leader && m.Term == s.CurrentTerm):
		t.did("HandleAppendEntriesRequest")
		s.returnToFollower(t.env, m)
	default:
		if s.State != Follower {
			t.did("StepDown")
		}
		s.StepDown(t.env)
	}
}

func (t *turn) answerVoteRequest(granted trace.Opt[bool]) {
	t.did("HandleRequestVoteRequest")
	if !granted.Known || t.request.Source == "" {
		if !granted.Is(false) && t.s.VotedFor.Is(nobody) {
			t.s.VotedFor = trace.Opt[string]{}
		}
		t.lostTrackOfSends()
		return
	}
	if granted.Value || t.env.Has(ExtraRefusals) {
		t.assumeCurrentTerm()
	}
	if granted.Value && t.request.Term.Known() && !t.s.CurrentTerm.Known() && !t.secondLook {
		t.observeTerm(t.request.Term.Min)
	}
	t.sent, _ = t.s.HandleRequestVoteRequest(t.env, &t.request, granted.Value)
}

// receive handles a response at once. A request waits for the line that answers it.
func (t *turn) receive() {
	m := &t.request
	if m.Type.isRequest() || m.Type == noType || m.Type == HeartbeatResponse {
		return
	}
	switch {
	case m.Term.Less(t.s.CurrentTerm) == specs.Yes:
		t.did("DropStaleResponse")
		t.s.DropStaleResponse(t.env, m)
	case m.Term.Equal(t.s.CurrentTerm) == specs.Yes:
		t.handleResponse()
	case t.s.CurrentTerm.Less(m.Term) != specs.Yes:
		t.responseUnknown()
	}
}

func (t *turn) handleResponse() {
	m := &t.request
	switch {
	case !t.event.Message.Success.Known || m.Source == "":
		t.responseUnknown()
	case m.Type == RequestVoteResponse:
		t.did("HandleRequestVoteResponse")
		t.s.HandleRequestVoteResponse(t.env, m)
	default:
		t.did("HandleAppendEntriesResponse")
		t.s.HandleAppendEntriesResponse(t.env, m)
	}
	if len(t.s.Peers) > maxVoters {
		t.s.Peers, t.s.Others = nil, unknownServer("").Others
	}
}

// responseUnknown allows for a response of which too little is shown.
func (t *turn) responseUnknown() {
	t.c.Unchecked()
	if t.request.Type == RequestVoteResponse {
		t.s.setVotes(specs.Maybe)
	} else {
		t.s.setProgress(unknown, unknown)
	}
}

func (t *turn) reconfigure() {
	e := t.event
	t.did("Reconfigure")
	t.n.ShowsOwnConfig, t.n.Where.Config = true, t.c.Here()
	if t.n.Reconfiguring = e.Before; !e.Before {
		t.s.Reconfigure(config{Voters: e.Voters, Outgoing: e.Outgoing})
	}
}
