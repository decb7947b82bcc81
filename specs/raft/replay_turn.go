package raft

import (
	"slices"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// turn is the replay of one step. It is the Judge of the step's action.
type turn struct {
	c     *matcher.Context
	r     *replay
	n     *node
	s     *server
	event *Event
	env   env
	start summary // of the server, before the step

	// request is the message that the step takes, and sent the one that it sends.
	request, sent message
	took          bool // request is set
	failed        bool // a guard of this step was false

	// undecided collects the guards that the terms of older entries might decide,
	// while deferring is set. On a second look, only those are judged.
	deferring, secondLook bool
	undecided             guardSet
}

type guardSet uint64

func (g guardSet) has(guard *specs.Guard) bool { return g&(1<<guard.Index()) != 0 }

// A checkpoint holds guards by name, since a later release may add some.
func (g guardSet) names() (names []string) {
	for _, guard := range guards {
		if g.has(guard) {
			names = append(names, guard.Name)
		}
	}
	return names
}

func guardsNamed(names []string) (g guardSet) {
	for _, guard := range guards {
		if slices.Contains(names, guard.Name) {
			g |= 1 << guard.Index()
		}
	}
	return g
}

// Require implements specs.Judge.
func (t *turn) Require(guard *specs.Guard, holds specs.Truth) bool {
	if holds == specs.Yes && !t.secondLook { // nearly always
		return t.c.Require(guard, holds)
	}
	t.check(guard, holds, func() matcher.Violation { return t.explain(guard) })
	return true
}

func (t *turn) check(guard *specs.Guard, holds specs.Truth, explain func() matcher.Violation) {
	switch {
	case t.secondLook && !t.undecided.has(guard):
	case t.deferring && holds == specs.Maybe:
		t.undecided |= 1 << guard.Index()
	case holds == specs.No && t.failed && guard.Action == "Next": // an echo of that fault
	default:
		t.failed = t.failed || holds == specs.No
		t.c.Check(guard, holds, explain)
	}
}

// did counts an action of the spec.
func (t *turn) did(action string) {
	if !t.secondLook {
		t.c.Took(action)
	}
}

// variables is a set of the variables that lines show.
type variables uint8

const (
	termVar variables = 1 << iota
	roleVar
	voteVar
	logVar
	commitVar
	allVars = termVar | roleVar | voteVar | logVar | commitVar
)

// changes returns the variables that the event's action may change.
func (e *Event) changes() variables {
	switch e.Action {
	case Restart:
		return allVars
	case Timeout, UpdateTerm, BecomeFollower:
		return termVar | roleVar | voteVar
	case BecomeLeader, BecomePreCandidate:
		return roleVar
	case HandleRequestVoteRequest:
		return voteVar
	case Reply:
		if e.Message.Type == RequestVoteResponse {
			return voteVar
		}
		return logVar | commitVar
	case ClientRequest, ProposeChange, Truncate:
		return logVar
	case AdvanceCommitIndex:
		return commitVar
	case HandleAppendEntriesRequest, InstallSnapshot, Committed:
		return logVar | commitVar
	}
	return 0
}

// replay holds the line against the state before, takes the action, and holds
// the line against the state after.
func (t *turn) replay() {
	after := t.event.changes()
	if t.event.Before {
		after = 0
	}
	t.observe(allVars &^ after)
	t.readRequest()

	if t.env.Has(ShowsReplication) && t.event.readsLog() {
		t.actOrWait()
	} else {
		t.act()
	}
	t.observe(after)
	if t.s.CommitIndex.Min > 0 && (t.event.Commit.Known || t.event.Action == Truncate) {
		if within := t.s.commitWithin(); within != specs.Maybe {
			t.Require(commitWithinLog, within)
		}
	}
}

// finish keeps what the next step needs of this one.
func (t *turn) finish() {
	n, e := t.n, t.event
	switch {
	case e.Action == Receive && e.Message.Type.isRequest():
		n.Inbox, n.InboxKnown, n.Where.Inbox = t.request, true, t.c.Here()
	case e.Action == BecomeFollower, e.Action == UpdateTerm, e.Action == InstallSnapshot, e.Action == Reconfigure:
	default: // a reply follows its request at once, or never
		n.Inbox.Type, n.InboxKnown = noType, true
	}
	if e.Action == BecomeLeader && t.env.Has(EmptyEntry) && !t.env.Has(ShowsReplication) {
		t.s.Log.extend(one, t.s.CurrentTerm)
	}
}

func (m MessageType) isRequest() bool { return m == RequestVoteRequest || m.fromLeader() }

func (m MessageType) fromLeader() bool {
	return m == AppendEntriesRequest || m == HeartbeatRequest || m == SnapshotRequest
}

// impliedType is the type of the message that an action takes or sends.
func (e *Event) impliedType() MessageType {
	switch e.Action {
	case RequestVote, HandleRequestVoteRequest, HandlePreVoteRequest:
		return RequestVoteRequest
	case HandleRequestVoteResponse:
		return RequestVoteResponse
	case HandleAppendEntriesResponse:
		return AppendEntriesResponse
	case InstallSnapshot:
		return SnapshotRequest
	case AppendEntries, HandleAppendEntriesRequest:
		if !e.Message.Type.fromLeader() {
			return AppendEntriesRequest
		}
	}
	return e.Message.Type
}

// message reads the event's message, with unknowns for what it does not show.
func (e *Event) message(source, dest string) message {
	shown := &e.Message
	m := message{
		Type: e.impliedType(), Source: source, Dest: dest, Term: specs.Shown(shown.Term),
		Index: specs.Shown(shown.Index), LogTerm: specs.Shown(shown.LogTerm),
		Entries: specs.Shown(shown.Entries), Commit: specs.Shown(shown.Commit), Success: shown.Success.Value,
	}
	return m
}

// readRequest finds the message that the step takes: the line's own, or the one
// that an earlier line received.
func (t *turn) readRequest() {
	e, n := t.event, t.n
	switch e.Action {
	case Receive, UpdateTerm, HandleRequestVoteRequest, HandleRequestVoteResponse, HandleAppendEntriesRequest,
		HandleAppendEntriesResponse, DropStaleResponse, HandlePreVoteRequest:
		t.request, t.took = e.message(e.Peer, t.s.ID), true
	case BecomeFollower, Truncate, InstallSnapshot:
		if t.took = e.Message.Term.Known; t.took || !n.InboxKnown || n.Inbox.Type == noType {
			t.request = e.message(e.Peer, t.s.ID)
		} else {
			t.request = n.Inbox
		}
	case Reply:
		if t.request = n.Inbox; !n.InboxKnown {
			t.request.Type = noType
		}
	}
	if t.took {
		t.checkOwnEnd()
	}
}

// checkOwnEnd holds the server's end of a message against the server.
func (t *turn) checkOwnEnd() {
	if local := t.event.Message.Local; local != "" && local != t.s.ID {
		t.check(messageFollows, specs.No, func() matcher.Violation {
			return t.violation("%s handles a message as if it were %s", who(t.s.ID), who(local)).found("its own end of the message is %s", local).Violation
		})
	}
}

// withEntryTerms bounds the terms of the entries that a leader's message brings.
// Lines show only how many there are.
func (m *message) withEntryTerms(lastTerm trace.Opt[uint64]) {
	if m.Terms != nil {
		return
	}
	if m.Type == SnapshotRequest {
		m.Terms = terms{{1, specs.AtMost(m.Term.Max)}}
		if m.Index.Known() && m.LogTerm.Known() {
			m.Terms = m.Terms.learn(m.Index.Min, m.LogTerm.Min)
		}
		return
	}
	m.Terms = terms{{1, specs.Range{Min: min(m.LogTerm.Min, m.Term.Max), Max: m.Term.Max}}}
	if last := m.Index.Plus(m.Entries); last.Known() && lastTerm.Known && m.Terms.at(last).Equal(specs.Shown(lastTerm)) == specs.Maybe {
		m.Terms = m.Terms.learn(last.Min, lastTerm.Value)
	}
}
