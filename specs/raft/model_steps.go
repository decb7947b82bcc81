package raft

import (
	"cmp"
	"fmt"

	"tracecheck/trace"
)

// move is the action that led to a state.
type move struct {
	action Action // as a log would show it; zero for the network's actions
	name   string // the spec's name for it, if that differs
	actor  int
	// packet is the message that it took, and sent the one that it sent.
	packet, sent *packet
}

// Move implements specs.State.
func (w *world) Move() string {
	m, actor := &w.move, w.servers[w.move.actor].ID
	name := cmp.Or(m.name, m.action.String())
	switch {
	case name == "":
		return "Init"
	case m.packet != nil:
		return fmt.Sprintf("%s(%s→%s %s)", name, m.packet.Source, m.packet.Dest, m.packet.describe())
	case m.sent != nil:
		return fmt.Sprintf("%s(%s, %s)", name, actor, m.sent.Dest)
	}
	return fmt.Sprintf("%s(%s)", name, actor)
}

// Steps implements specs.State.
func (w *world) Steps() []trace.Step {
	m := &w.move
	if m.action == 0 {
		var boots []trace.Step
		for i := 0; m.name == "" && i < len(w.servers); i++ {
			boots = append(boots, w.step(&w.servers[i], Restart, func(*Event) {}))
		}
		return boots
	}
	s := w.servers[m.actor]
	if m.action == BecomeLeader && w.Has(EmptyEntry) {
		elected := s
		elected.Log.Len = s.Log.Len.Prev()
		return []trace.Step{w.step(&elected, BecomeLeader, func(*Event) {}), w.step(&s, ClientRequest, func(*Event) {})}
	}
	return []trace.Step{w.step(&s, m.action, func(e *Event) {
		switch {
		case m.packet != nil:
			e.Peer, e.Message = m.packet.Source, m.packet.shown()
			if m.sent != nil {
				e.Message.Success = trace.Some(m.sent.Success)
			}
		case m.sent != nil:
			e.Peer, e.Message = m.sent.Dest, m.sent.shown()
		}
	})}
}

func (w *world) step(s *server, action Action, describe func(*Event)) trace.Step {
	e := &Event{
		Action: action, Term: s.CurrentTerm.Opt(), Role: s.State, Vote: s.VotedFor,
		LastIndex: s.Log.Len.Opt(), LastTerm: s.Log.lastTerm().Opt(), Commit: s.CommitIndex.Opt(),
	}
	switch action {
	case Restart, Reconfigure, BecomeLeader:
		e.Voters, e.Outgoing = s.Config.Voters, s.Config.Outgoing
	}
	describe(e)
	return trace.Step{Node: s.ID, Event: e, Departures: w.Departures}
}

// shown is what a line would show of a message.
func (m *message) shown() Message {
	shown := Message{Type: m.Type, Term: m.Term.Opt()}
	switch m.Type {
	case AppendEntriesRequest:
		shown.Entries, shown.Commit = m.Entries.Opt(), m.Commit.Opt()
		fallthrough
	case RequestVoteRequest, SnapshotRequest:
		shown.Index, shown.LogTerm = m.Index.Opt(), m.LogTerm.Opt()
	case AppendEntriesResponse:
		shown.Index = m.Index.Opt()
		fallthrough
	case RequestVoteResponse:
		shown.Success = trace.Some(m.Success)
	case HeartbeatRequest:
		shown.Commit = m.Commit.Opt()
	}
	return shown
}
