package raft

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"tracecheck/specs"
	"tracecheck/trace"
)

// vars shows the variables that matter in the server's role.
func (s *server) vars() []trace.Var {
	vars := []trace.Var{
		{Name: "state", Value: cmp.Or(s.State.String(), "?")},
		{Name: "currentTerm", Value: s.CurrentTerm.String()},
		{Name: "votedFor", Value: describeVote(s.VotedFor)},
		{Name: "Len(log)", Value: s.Log.Len.String()},
		{Name: "LastTerm(log)", Value: s.Log.lastTerm().String()},
		{Name: "commitIndex", Value: s.CommitIndex.String()},
		{Name: "voters", Value: s.Config.String()},
	}
	switch s.State {
	case Candidate:
		vars = append(vars, trace.Var{Name: "votesGranted", Value: describeSet(s.granted())})
	case Leader:
		vars = append(vars, trace.Var{Name: "matchIndex", Value: s.describeMatches()})
	}
	return vars
}

// granted lists the servers known to be in votesGranted.
func (s *server) granted() []string {
	var ids []string
	for _, p := range s.Peers {
		if p.Granted == specs.Yes {
			ids = append(ids, p.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

func (s *server) describeMatches() string {
	var matches []string
	for _, id := range s.Config.Voters {
		matches = append(matches, fmt.Sprintf("%s: %s", id, s.about(id).MatchIndex))
	}
	if len(matches) == 0 {
		return "?"
	}
	return describeSet(matches)
}

func describeSet(ids []string) string { return "{" + strings.Join(ids, ", ") + "}" }

func describeVote(vote trace.Opt[string]) string { return cmp.Or(vote.String(), "Nil") }

func (c *config) String() string {
	switch {
	case !c.known():
		return "?"
	case len(c.Outgoing) > 0:
		return describeSet(c.Voters) + " and " + describeSet(c.Outgoing)
	}
	return describeSet(c.Voters)
}

func describeEnd(index, term specs.Range) string {
	if term == unknown || !term.Known() && index.Known() {
		return fmt.Sprintf("index %s", index)
	}
	return fmt.Sprintf("index %s in term %s", index, term)
}

// withArticle puts "a" or "an" before a description.
func withArticle(description string) string {
	if strings.HasPrefix(description, "a") {
		return "an " + description
	}
	return "a " + description
}

// who names a server in a sentence, where a bare small number would not read as a name.
func who(id string) string {
	if _, err := strconv.ParseUint(id, 10, 16); err == nil {
		return "node " + id
	}
	return id
}

// describe words a message, without its two ends.
func (m *message) describe() string {
	switch {
	case m.Type == RequestVoteRequest:
		return fmt.Sprintf("vote request of term %s, with a log to %s", m.Term, describeEnd(m.Index, m.LogTerm))
	case m.Type == RequestVoteResponse && m.Success:
		return fmt.Sprintf("vote in term %s", m.Term)
	case m.Type == RequestVoteResponse:
		return fmt.Sprintf("refusal to vote in term %s", m.Term)
	case m.Type == AppendEntriesRequest:
		return fmt.Sprintf("append of term %s, with %s entries after %s and commit index %s",
			m.Term, m.Entries, describeEnd(m.Index, m.LogTerm), m.Commit)
	case m.Type == AppendEntriesResponse && m.Success:
		return fmt.Sprintf("acknowledgement of index %s in term %s", m.Index, m.Term)
	case m.Type == AppendEntriesResponse:
		return fmt.Sprintf("refusal of an append at index %s in term %s", m.Index, m.Term)
	case m.Type == HeartbeatRequest:
		return fmt.Sprintf("heartbeat of term %s, with commit index %s", m.Term, m.Commit)
	case m.Type == HeartbeatResponse:
		return fmt.Sprintf("answer to a heartbeat in term %s", m.Term)
	case m.Type == SnapshotRequest:
		return fmt.Sprintf("snapshot of term %s, up to index %s", m.Term, m.Index)
	}
	return fmt.Sprintf("message of term %s", m.Term)
}
