package raft

import (
	"math"

	"tracecheck/specs"
	"tracecheck/trace"
)

// takeHiddenSteps widens the state by all that the server may have done since
// its last line without leaving one.
func (t *turn) takeHiddenSteps() {
	n, s, e := t.n, t.s, t.event
	if !t.env.Has(ShowsTerms) {
		s.CurrentTerm.Max = math.MaxUint64
		s.State, s.VotedFor = unknownRole, trace.Opt[string]{}
		n.Leader = ""
	}
	if !t.env.Has(ShowsVotes) {
		s.setVotes(specs.Maybe)
		if s.VotedFor.Is(nobody) {
			s.VotedFor = trace.Opt[string]{}
		}
	}
	if !t.env.Has(ShowsMembers) && t.env.Has(MembershipChange) {
		s.Config = config{}
	}
	if !t.env.Has(ShowsReplication) {
		t.hiddenReplication()
		return
	}

	t.appendAnnounced()
	if e.Role == PreCandidate && e.Action != BecomePreCandidate && t.env.Has(PreVote) && s.is(Follower, Candidate) == specs.Yes {
		t.c.Took("BecomePreCandidate")
		s.BecomePreCandidate(t.env)
	}
	founds := e.Action == Reconfigure && e.Term.Is(1) && e.LastIndex.Value > 0 && e.Commit == e.LastIndex
	if founds && t.env.Has(Bootstrap) && s.Log.Len == zero && s.CurrentTerm == one {
		t.c.Took("Bootstrap")
		s.Bootstrap(specs.Shown(e.LastIndex))
	}
}

// hiddenReplication allows for any number of appends and commits.
func (t *turn) hiddenReplication() {
	s := t.s
	t.n.Source, t.n.InboxKnown, t.n.Announced = reign{}, false, zero
	s.setProgress(unknown, unknown)
	switch s.State {
	case Candidate, PreCandidate: // any append would have made it a follower
		return
	case Leader:
		if s.Log.Len.Max != math.MaxUint64 {
			s.Log.extend(unknown, s.CurrentTerm)
		}
	default:
		// Even where commitIndex may fall, the entries that it has covered stay.
		s.CommitIndex.Min = max(s.CommitIndex.Min, t.n.Disk.Committed)
		kept := s.CommitIndex.Min
		if accepted := t.n.Accepted; accepted.Term > 0 && s.CurrentTerm == specs.Exactly(accepted.Term) {
			kept = max(kept, min(accepted.Index, s.Log.Len.Min))
		}
		s.Log = log{Len: specs.AtLeast(kept), Terms: s.Log.Terms.keep(kept)}
	}
	s.CommitIndex.Max = math.MaxUint64
}

// announces reports whether the event logs an entry before it is appended.
func (e *Event) announces() bool {
	return e.Before && (e.Action == ClientRequest || e.Action == ProposeChange)
}

// appendAnnounced appends the batch that the lines before this one announced.
func (t *turn) appendAnnounced() {
	n, e := t.n, t.event
	// Leaving a joint configuration and updating a member are appended unannounced.
	selfAck := e.Action == Reply && e.Peer == t.s.ID && e.Message.Type == AppendEntriesResponse
	if selfAck && n.Announced == zero && t.env.Has(MembershipChange) && t.s.State == Leader {
		n.Announced = specs.AtMost(1)
	}
	if n.Announced != zero && !e.announces() {
		t.s.Log.extend(n.Announced, t.s.CurrentTerm)
		n.Announced = zero
		if shown := specs.Shown(e.LastIndex); selfAck && t.s.Log.Len.Equal(shown) != specs.No {
			t.s.Log.Len = t.s.Log.Len.Narrow(shown) // the line says how many were appended
		}
	}
}

// forgetAllButDisk allows for any missing lines, a restart's too.
func (n *node) forgetAllButDisk() {
	n.Server = unknownServer(n.Server.ID)
	n.Server.CurrentTerm = specs.AtLeast(n.Disk.Term)
	n.Where = origins{Term: n.Disk.TermAt}
	n.Ballot.Shaky = true
	n.Disk.Len, n.Disk.Committed, n.Disk.Unproved = 0, 0, nil
}
