package raft

import (
	"slices"

	"tracecheck/specs"
	"tracecheck/trace"
)

// nobody is the spec's Nil.
const nobody = ""

// server is the spec's per-server variables. Each may be only partly known.
type server struct {
	ID          string
	CurrentTerm specs.Range
	State       Role
	VotedFor    trace.Opt[string]
	Log         log
	CommitIndex specs.Range
	// Config is the spec's constant Server, which membership-change makes a variable.
	Config config
	// Peers holds the variables that are functions of a second server, and
	// Others their value for every server not listed.
	Peers  []peer
	Others peer
}

type peer struct {
	ID                    string
	Responded, Granted    specs.Truth // in votesResponded, in votesGranted
	NextIndex, MatchIndex specs.Range
}

var unknown = specs.AtLeast(0)

func unknownServer(id string) server {
	return server{
		ID: id, CurrentTerm: unknown, Log: log{Len: unknown}, CommitIndex: unknown,
		Others: peer{NextIndex: unknown, MatchIndex: unknown},
	}
}

// stable is what a restart reads from disk.
type stable struct {
	CurrentTerm specs.Range
	VotedFor    trace.Opt[string]
	Log         log
	CommitIndex specs.Range // kept only under stored-commit
}

func (s *server) stable() stable { return stable{s.CurrentTerm, s.VotedFor, s.Log, s.CommitIndex} }

// is says whether the server's state is one of roles.
func (s *server) is(roles ...Role) specs.Truth {
	if s.State == unknownRole {
		return specs.Maybe
	}
	return specs.Is(slices.Contains(roles, s.State))
}

// about returns j's slots, to read.
func (s *server) about(j string) *peer {
	for i := range s.Peers {
		if s.Peers[i].ID == j {
			return &s.Peers[i]
		}
	}
	return &s.Others
}

// peer returns j's slots, to change.
func (s *server) peer(j string) *peer {
	if p := s.about(j); p != &s.Others {
		return p
	}
	s.Peers = append(s.Peers, s.Others)
	added := &s.Peers[len(s.Peers)-1]
	added.ID = j
	return added
}

// setVotes gives votesResponded and votesGranted one value for every server.
func (s *server) setVotes(member specs.Truth) {
	s.Others.Responded, s.Others.Granted = member, member
	for i := range s.Peers {
		s.Peers[i].Responded, s.Peers[i].Granted = member, member
	}
}

// setProgress gives nextIndex and matchIndex one value for every server.
func (s *server) setProgress(next, match specs.Range) {
	s.Others.NextIndex, s.Others.MatchIndex = next, match
	for i := range s.Peers {
		s.Peers[i].NextIndex, s.Peers[i].MatchIndex = next, match
	}
}

// message is the spec's four message records, and those that departures add.
type message struct {
	Type         MessageType
	Source, Dest string
	Term         specs.Range
	// Index and LogTerm are mlastLogIndex and mlastLogTerm, or mprevLogIndex and
	// mprevLogTerm. Index is also mmatchIndex, and a snapshot's last index.
	Index, LogTerm specs.Range
	// Entries counts mentries, and Terms gives their terms by log index.
	Entries specs.Range
	Terms   terms
	Commit  specs.Range
	Success bool // mvoteGranted or msuccess
}

// reply addresses a response to m.
func (s *server) reply(m *message, kind MessageType, success bool, index specs.Range) message {
	return message{Type: kind, Source: s.ID, Dest: m.Source, Term: s.CurrentTerm, Success: success, Index: index}
}

// env is what an action runs under: a driver, and the departures that are on.
// An action reports false when the driver stops it at a guard.
type env struct {
	specs.Judge
	trace.Departures
}
