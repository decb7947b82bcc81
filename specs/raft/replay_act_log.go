package raft

import (
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// actOnLog takes the actions of replication.
func (t *turn) actOnLog() {
	e, s := t.event, t.s
	switch e.Action {
	case ClientRequest, ProposeChange:
		t.clientRequest()
	case AppendEntries:
		t.appendEntries()
	case AdvanceCommitIndex:
		t.did("AdvanceCommitIndex")
		to := specs.Shown(e.Commit)
		if e.Before || !e.Commit.Known {
			to = specs.AtLeast(s.CommitIndex.Min)
		}
		s.AdvanceCommitIndex(t.env, to)
	case HandleAppendEntriesRequest:
		if e.Message.Success.Value || !e.Message.Success.Known || t.env.Has(StaleRequests) {
			t.assumeCurrentTerm()
		}
		t.answerLeader(e.Message.Success)
	case Truncate:
		t.truncate()
	case InstallSnapshot:
		t.installSnapshot()
	case Committed:
		t.committed()
	}
}

func (t *turn) clientRequest() {
	count := one
	if t.event.Action == ProposeChange {
		count = specs.AtMost(1)
	}
	t.did("ClientRequest")
	if !t.event.announces() {
		t.s.ClientRequest(t.env, count)
		return
	}
	t.s.ClientRequest(t.env, zero)
	if t.n.Since == t.c.Here() { // the window may have cut the batch
		count.Max = unknown.Max
	}
	t.n.Announced = t.n.Announced.Plus(count)
}

func (t *turn) appendEntries() {
	e, s := t.event, t.s
	var sent message
	switch e.impliedType() {
	case HeartbeatRequest:
		t.did("SendHeartbeat")
		sent, _ = s.SendHeartbeat(t.env, e.Peer)
	case SnapshotRequest:
		t.did("SendSnapshot")
		sent, _ = s.SendSnapshot(t.env, e.Peer, specs.Shown(e.Message.Index))
	default:
		t.did("AppendEntries")
		sent, _ = s.AppendEntries(t.env, e.Peer, specs.Shown(e.Message.Index), specs.Shown(e.Message.Entries))
	}
	t.compareSent(&sent)
}

// reply replays a line that shows only the answer to a request.
func (t *turn) reply() {
	e, s, request := t.event, t.s, &t.request
	voting := e.Message.Type == RequestVoteResponse
	asked := request.Source == e.Peer && request.Type != noType && voting == (request.Type == RequestVoteRequest)
	switch {
	case e.Peer == s.ID && voting && t.env.Has(OwnVote):
		t.Require(askerIsCandidate, s.is(Candidate))
		t.sent = s.reply(&message{Source: s.ID}, RequestVoteResponse, true, zero)
	case e.Peer == s.ID && !voting:
		t.did("AcknowledgeSelf")
		t.sent, _ = s.AcknowledgeSelf(t.env)
	case asked && voting:
		t.answerVoteRequest(e.Message.Success)
	case asked:
		t.answerLeader(e.Message.Success.Or(trace.Opt[bool]{Value: true, Known: request.Type == HeartbeatRequest}))
	default:
		t.answerUnseenRequest(voting)
	}
	if t.sent.Type != noType {
		t.compareSent(&t.sent)
	}
}

func (t *turn) answerUnseenRequest(voting bool) {
	e, s := t.event, t.s
	if t.n.InboxKnown && t.env.Has(ShowsReplication) {
		t.Require(replyHasRequest, specs.No)
	}
	if voting {
		t.request = (&Event{Action: RequestVote}).message(e.Peer, s.ID)
		t.answerVoteRequest(e.Message.Success)
		return
	}
	t.sent = e.message(s.ID, e.Peer)
	t.sent.Term = s.CurrentTerm
	t.replicationUnknown()
}

// replicationUnknown allows for an append of which too little is shown.
func (t *turn) replicationUnknown() {
	s := t.s
	t.c.Unchecked()
	if !t.env.Has(MonotonicCommit) {
		s.CommitIndex.Min = 0
	}
	s.Log = log{Len: specs.AtLeast(s.CommitIndex.Min), Terms: s.Log.Terms.keep(s.CommitIndex.Min)}
	t.overwrites(s.CommitIndex.Next().Min, reign{})
	s.CommitIndex.Max = unknown.Max
}

// answerLeader picks the branch that the line shows for a leader's message.
func (t *turn) answerLeader(success trace.Opt[bool]) {
	e, s, m := t.event, t.s, &t.request
	stale := m.Term.Less(s.CurrentTerm)
	below := m.Index.Less(s.CommitIndex).And(specs.Is(t.env.Has(AppendBelowCommit)))
	if m.Type == HeartbeatRequest && stale != specs.Yes {
		t.did("HandleHeartbeat")
		t.sent, _ = s.HandleHeartbeat(t.env, m)
		return
	}
	t.did("HandleAppendEntriesRequest")
	m.withEntryTerms(t.shownAfterAppend())
	switch {
	case stale == specs.Yes && t.env.Has(StaleRequests):
		t.sent = s.answerStale(m)
	case success.Is(false):
		t.sent, _ = s.rejectRequest(t.env, m)
	case m.Type == SnapshotRequest:
		if e.Commit.Known && !e.Before && s.CommitIndex.Less(specs.Shown(e.Commit)) == specs.Yes {
			t.installSnapshot()
		}
		t.sent, _ = s.answerBelowCommit(t.env, m)
	case below == specs.Yes:
		t.sent, _ = s.answerBelowCommit(t.env, m)
	case below == specs.Maybe || !m.Index.Known() || !m.Entries.Known():
		s.follows(t.env, m)
		t.replicationUnknown()
		t.lostTrackOfSends()
	case t.env.Has(Batches):
		t.acceptBatch()
	case success.Known:
		t.sent, _ = s.alreadyDone(t.env, m)
	default:
		s.noConflict(t.env, m)
		t.overwrites(0, reign{m.Term.Min, m.Source})
	}
}

// shownAfterAppend is the term of the request's last entry, if the line shows a
// log that ends with it.
func (t *turn) shownAfterAppend() trace.Opt[uint64] {
	e, m := t.event, &t.request
	if e.Before || e.Message.Success.Is(false) || e.Action == Truncate || m.Term != t.s.CurrentTerm ||
		specs.Shown(e.LastIndex) != m.Index.Plus(m.Entries) {
		return trace.Opt[uint64]{}
	}
	return e.LastTerm
}

func (t *turn) acceptBatch() {
	e, s, m := t.event, t.s, &t.request
	last, held := m.Index.Plus(m.Entries), s.Log.Len
	if last.Less(held) == specs.Yes && (e.Before || !e.LastIndex.Known) {
		s.Log.Len = last.Either(held) // no line says whether it cut its log
		held = s.Log.Len
	}
	cut := last.Less(held) == specs.Yes && e.LastIndex.Is(last.Min)
	mayOverwrite := m.Entries != zero && s.conflicts(m, last.Least(held)) != specs.No
	t.sent, _ = s.acceptBatch(t.env, m, cut)
	switch {
	case s.Log.Len == last && mayOverwrite:
		t.overwrites(m.Index.Min+1, reign{m.Term.Min, m.Source})
	case s.Log.Len == last:
		t.overwrites(0, reign{m.Term.Min, m.Source})
	case !s.Log.Len.Known():
		t.overwrites(m.Index.Min+1, reign{})
	}
}

func (t *turn) truncate() {
	e, s, m := t.event, t.s, &t.request
	t.did("HandleAppendEntriesRequest")
	if t.took && !e.Index.Known && !t.env.Has(Batches) {
		m.withEntryTerms(trace.Opt[uint64]{})
		s.conflict(t.env, m)
		t.overwrites(s.Log.Len.Next().Min, t.n.Source)
		return
	}
	index := specs.Shown(e.Index).Greatest(one)
	t.Require(acceptAsFollower, s.is(Follower))
	if index.Known() && e.IndexTerm.Known {
		t.observeEntry(index.Min, e.IndexTerm.Value)
	}
	if t.n.Disordered {
		s.Log.Terms, t.n.Disordered = nil, false
	}
	s.truncate(t.env, index)
	s.CommitIndex, t.n.Disk.Committed = s.CommitIndex.Least(s.Log.Len), min(t.n.Disk.Committed, s.Log.Len.Max)
	t.overwrites(index.Min, t.n.Source)
	if index.Known() && e.NewTerm.Known && !t.env.Has(ShowsReplication) {
		s.Log.extend(one, specs.Shown(e.NewTerm))
		t.n.Accepted = entry{index.Min, s.CurrentTerm.Opt().Value}
	}
}

// observeEntry holds the term that a line shows for an entry against the log.
func (t *turn) observeEntry(index, term uint64) {
	l := &t.s.Log
	if holds := l.Terms.of(index).Equal(specs.Exactly(term)); holds != specs.Maybe && index <= l.Len.Min {
		t.check(logFollows, holds, func() matcher.Violation {
			return t.violation("%s shows entry %d in term %d", who(t.s.ID), index, term).
				found("that entry had term %s", l.Terms.of(index)).cite(t.n.Where.Commit, "it had committed the entry here").Violation
		})
	}
	l.Terms = l.Terms.learn(index, term)
}

func (t *turn) installSnapshot() {
	e, s, m := t.event, t.s, &t.request
	if m.Type != SnapshotRequest {
		*m = (&Event{Action: InstallSnapshot}).message(e.Peer, s.ID)
	}
	t.did("InstallSnapshot")
	t.assumeCurrentTerm()
	if e.Index.Known {
		m.Index = specs.Shown(e.Index)
	}
	if e.IndexTerm.Known {
		m.LogTerm = specs.Shown(e.IndexTerm)
	}
	m.withEntryTerms(trace.Opt[uint64]{})
	kept := e.Action != InstallSnapshot && s.Log.Len == specs.Shown(e.LastIndex) ||
		m.Index.Less(specs.Shown(e.LastIndex)) == specs.Yes
	from := s.CommitIndex.Next().Min
	s.InstallSnapshot(t.env, m, !kept)
	if !kept {
		t.overwrites(from, reign{m.Term.Min, m.Source})
	}
}

// committed learns that the server holds an index as committed.
func (t *turn) committed() {
	e, s := t.event, t.s
	if !e.Index.Known {
		return
	}
	atLeast := specs.AtLeast(e.Index.Value)
	if holds := s.CommitIndex.Equal(atLeast); holds != specs.Maybe && t.env.Has(ShowsReplication) {
		t.Require(commitFollows, holds)
	}
	if e.IndexTerm.Known {
		t.observeEntry(e.Index.Value, e.IndexTerm.Value)
	}
	s.CommitIndex, s.Log.Len = s.CommitIndex.Narrow(atLeast), s.Log.Len.Narrow(atLeast)
	if e.Stored {
		t.n.Disk.Len, t.n.Disk.Committed = max(t.n.Disk.Len, e.Index.Value), max(t.n.Disk.Committed, e.Index.Value)
	}
}

// compareSent holds the message that the line shows against the one that the
// action yields, and keeps the line's.
func (t *turn) compareSent(yields *message) {
	e, shown := t.event, &t.event.Message
	t.checkOwnEnd()
	actual := *yields
	holds := specs.Is(e.impliedType() == yields.Type || e.impliedType() == noType)
	compare := func(field *specs.Range, shown trace.Opt[uint64]) {
		if shown.Known {
			holds, *field = holds.And(field.Equal(specs.Shown(shown))), specs.Shown(shown)
		}
	}
	compare(&actual.Term, shown.Term)
	switch yields.Type {
	case AppendEntriesRequest:
		compare(&actual.Entries, shown.Entries)
		compare(&actual.Commit, shown.Commit)
		fallthrough
	case RequestVoteRequest, SnapshotRequest:
		compare(&actual.Index, shown.Index)
		compare(&actual.LogTerm, shown.LogTerm)
	case HeartbeatRequest:
		compare(&actual.Commit, shown.Commit)
	case AppendEntriesResponse:
		compare(&actual.Index, shown.Index)
		holds = holds.And(t.hintIsOwnEntry())
		fallthrough
	case RequestVoteResponse:
		if shown.Success.Known {
			holds, actual.Success = holds.And(specs.Is(shown.Success.Value == yields.Success)), shown.Success.Value
		}
	case HeartbeatResponse:
	}
	t.check(messageFollows, holds, func() matcher.Violation { return t.explainSent(yields, &actual) })
	if e.impliedType() != noType {
		actual.Type = e.impliedType()
	}
	t.sent = actual
}

// hintIsOwnEntry says whether a refusal points at an entry of the follower's
// that could precede the leader's. Term 0 stands for one that is compacted.
func (t *turn) hintIsOwnEntry() specs.Truth {
	shown, m := &t.event.Message, &t.request
	if !shown.Success.Is(false) || !shown.Hint.Known || m.Type != AppendEntriesRequest {
		return specs.Yes
	}
	hint, term := specs.Shown(shown.Hint), specs.Shown(shown.LogTerm)
	holds := hint.LessEq(m.Index.Least(t.s.Log.Len))
	if term.Known() && term != zero {
		holds = holds.And(t.s.Log.has(hint, term)).And(term.LessEq(m.LogTerm))
	}
	return holds
}
