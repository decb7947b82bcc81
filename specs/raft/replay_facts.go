package raft

import (
	"fmt"
	"math"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// relate records what the step shows that concerns other servers, and tests the
// invariants on the facts so far. Each pair of facts is tested when the second
// arrives, whichever that is.
func (t *turn) relate() {
	e, s, m, start := t.event, t.s, &t.request, &t.start
	t.relateMessages()
	if s.CurrentTerm.Known() {
		t.relateTerm()
	}
	if t.took && m.Type.fromLeader() && m.Source != "" && m.Term.Known() && m.Term.Max > 0 {
		t.follows(m.Source, m.Term.Min)
	}
	if e.LastTerm.Known && e.LastIndex.Known {
		t.stateEntry(e.LastIndex.Value, e.LastTerm.Value)
	}
	if e.IndexTerm.Known && e.Index.Known {
		t.stateEntry(e.Index.Value, e.IndexTerm.Value)
	}
	if s.CommitIndex.Min > 0 && (s.CommitIndex.Min != start.commit.Min || e.Action == Committed || !start.term.Known()) {
		t.stateCommit(s.CommitIndex.Min)
	}
	if e.Action == Committed && e.Index.Known && e.Index.Value < s.CommitIndex.Min {
		t.stateCommit(e.Index.Value)
	}
	if s.CurrentTerm.Max < t.r.Terms.Floor {
		t.c.Note("a log is hundreds of terms behind the others, so it is not compared with them; give each node's log as a file of its own")
		t.c.Unchecked()
	}
	if t.r.Terms.trim() {
		t.r.wake(t.c)
	}
}

func (t *turn) relateTerm() {
	e, n, s, m, start := t.event, t.n, t.s, &t.request, &t.start
	term := s.CurrentTerm.Min
	if s.State == Leader && (start.role != Leader || start.term != s.CurrentTerm) {
		t.leads(term)
	}
	if e.Action == Follow && e.Peer != "" {
		t.follows(e.Peer, term)
		if ledger := t.ledger(ledTerm); ledger != nil {
			ledger.Claim(t.c, deed{Kind: ledTerm, From: e.Peer, Term: term})
		}
	}
	counted := t.took && m.Type == RequestVoteResponse && m.Success && m.Source != "" && m.Term == s.CurrentTerm
	if counted && m.Source != s.ID {
		t.stateVote(m.Source, s.ID, term)
	}
	// Without late-persistence a vote is stored when it is logged.
	stored := !t.env.Has(LatePersistence) || n.Disk.Term == term && (s.VotedFor.Value == s.ID && n.Ballot.Stored || e.Action == BecomeLeader)
	if vote := s.VotedFor.Value; vote != nobody && stored && (s.VotedFor != start.vote || counted || e.Action == BecomeLeader) {
		t.stateVote(s.ID, vote, term)
	}
}

// leads records the server as the leader of its term.
func (t *turn) leads(term uint64) {
	n, s, here := t.n, t.s, t.c.Here()
	facts, at := t.r.Terms.facts(term)
	t.stateLeader(&facts.Winner, s.ID, term, false)
	t.stateLeader(&facts.Leader, s.ID, term, true)
	t.record(deed{Kind: ledTerm, From: s.ID, Term: term})

	this, seen := reign{term, s.ID}, t.event.Action == BecomeLeader
	won := &election{Site: here, Log: s.Log, Source: n.Source, Seen: seen, Granted: s.granted()}
	if t.env.Has(ShowsReplication) {
		n.Source = this
	}
	if earlier := t.r.Terms.election(this); earlier != nil {
		earlier.Twice = earlier.Twice || seen
		return
	}
	if at < 0 || len(facts.Elections) >= maxVoters {
		return
	}
	facts.Elections = append(facts.Elections, won)
	t.checkEntryIsLeaders(facts, won)
	for earlier := range t.r.Terms.latestBefore(at, func(f *termFacts) bool { return f.Commit.Index > 0 }) {
		t.checkLeaderHolds(term, won, &earlier.Commit)
		t.checkLeaderHolds(term, won, &earlier.CommitEntry)
	}
	if len(t.r.Waiting) > 0 {
		t.r.wake(t.c)
	}
}

// follows records the server's word that another leads a term.
func (t *turn) follows(leader string, term uint64) {
	n := t.n
	if t.s.CurrentTerm == specs.Exactly(term) {
		if n.Leader == leader {
			return
		}
		n.Leader = leader
	}
	facts, _ := t.r.Terms.facts(term)
	t.stateLeader(&facts.Leader, leader, term, true)
}

// stateLeader tests ElectionSafety.
func (t *turn) stateLeader(fact *matcher.Sole[string], leader string, term uint64, indirect bool) {
	first, second, conflict := fact.State(leader, t.c.Here())
	t.c.Check(electionSafety, specs.Is(!conflict), func() matcher.Violation {
		note := fmt.Sprintf("%s takes %s for the leader of term %d here", who(first.Site.Node), who(first.Value), term)
		if first.Site.Node == first.Value {
			note = fmt.Sprintf("%s led term %d here", who(first.Value), term)
		}
		return matcher.Violation{
			Site: second.Site, Epoch: term, Shared: true, Indirect: indirect,
			Message:  fmt.Sprintf("%s and %s both led term %d", who(first.Value), who(second.Value), term),
			Found:    "two servers led it",
			Evidence: []trace.Evidence{first.Site.Cite(note)}, Assumes: assumesOneHistory(t.c),
		}
	})
}

// stateVote records a vote that has reached the voter's disk.
func (t *turn) stateVote(voter, candidate string, term uint64) {
	facts, _ := t.r.Terms.facts(term)
	if facts.Votes == nil {
		facts.Votes = map[string]*matcher.Sole[string]{}
	}
	if facts.Votes[voter] == nil {
		if len(facts.Votes) >= maxVoters {
			return
		}
		facts.Votes[voter] = &matcher.Sole[string]{}
	}
	first, second, conflict := facts.Votes[voter].State(candidate, t.c.Here())
	t.c.Check(oneVotePerTerm, specs.Is(!conflict), func() matcher.Violation {
		note := fmt.Sprintf("%s counted its vote here", who(first.Value))
		if first.Site.Node == voter {
			note = fmt.Sprintf("it voted for %s here", who(first.Value))
		}
		return matcher.Violation{
			Site: matcher.Site{Node: voter, Seq: math.MaxInt32, Line: second.Site.Line}, Epoch: term, Indirect: true,
			Message:  fmt.Sprintf("%s voted for two candidates in term %d", who(voter), term),
			Found:    fmt.Sprintf("it voted for both %s and %s", who(first.Value), who(second.Value)),
			Evidence: []trace.Evidence{first.Site.Cite(note)}, Assumes: assumesOneHistory(t.c),
		}
	})
}

// stateEntry records that some log holds an entry of this term at index.
func (t *turn) stateEntry(index, term uint64) {
	if index == 0 {
		return
	}
	facts, _ := t.r.Terms.facts(term)
	if facts.First.Index == 0 || index < facts.First.Index {
		facts.First = shownEntry{index, specs.Exactly(term), t.c.Here()}
		for _, won := range facts.Elections {
			t.checkEntryIsLeaders(facts, won)
		}
	}
}

// checkEntryIsLeaders tests LogMatching: the entries of a term come after all
// that its leader held when it won.
func (t *turn) checkEntryIsLeaders(facts *termFacts, won *election) {
	first := &facts.First
	if first.Index == 0 || !won.Seen || !won.Log.Len.Known() || won.Log.lastTerm().Max >= facts.Term {
		return
	}
	t.c.Check(logMatching, specs.Is(first.Index > won.Log.Len.Min), func() matcher.Violation {
		return matcher.Violation{
			Site: first.Site, Epoch: facts.Term, Shared: true,
			Message:  fmt.Sprintf("%s holds an entry of term %d at index %d, which that term's leader never made", who(first.Site.Node), facts.Term, first.Index),
			Found:    fmt.Sprintf("the leader's log already reached index %s when it won", won.Log.Len),
			Evidence: []trace.Evidence{won.Site.Cite(fmt.Sprintf("%s won term %d here", who(won.Site.Node), facts.Term))},
			Assumes:  assumesOneHistory(t.c),
		}
	})
}

// stateCommit records that the server holds an index as committed.
func (t *turn) stateCommit(index uint64) {
	s, table := t.s, &t.r.Terms
	committed := shownEntry{index, s.Log.Terms.of(index), t.c.Here()}
	if index > s.Log.Len.Max {
		return
	}
	if committed.Term.Known() {
		t.stateCommittedEntry(committed)
	}
	if !s.CurrentTerm.Known() {
		return
	}
	facts, at := table.facts(s.CurrentTerm.Min)
	if index > facts.Commit.Index {
		facts.Commit = committed
	} else if !committed.Term.Known() || index <= facts.CommitEntry.Index {
		return
	}
	if committed.Term.Known() {
		facts.CommitEntry = committed
	}
	for _, later := range table.List[at+1:] {
		for _, won := range later.Elections {
			t.checkLeaderHolds(later.Term, won, &committed)
		}
	}
}

// checkLeaderHolds tests LeaderCompleteness, for an entry committed before term.
func (t *turn) checkLeaderHolds(term uint64, won *election, committed *shownEntry) {
	if committed.Index == 0 {
		return
	}
	entryTerm := committed.Term
	if !entryTerm.Known() {
		entryTerm = unknown
	}
	holds := holdsCommitted(&won.Log, specs.Exactly(committed.Index), entryTerm)
	if holds == specs.Maybe {
		return
	}
	t.c.Check(leaderCompleteness, holds, func() matcher.Violation {
		return matcher.Violation{
			Site: won.Site, Epoch: term,
			Message:  fmt.Sprintf("%s leads term %d without an entry that was committed before it", who(won.Site.Node), term),
			Found:    "its log ends at " + describeEnd(won.Log.Len, won.Log.lastTerm()),
			Evidence: []trace.Evidence{committed.cite()}, Assumes: assumesOneHistory(t.c),
		}
	})
}

func (e *shownEntry) cite() trace.Evidence {
	if !e.Term.Known() {
		return e.Site.Cite(fmt.Sprintf("%s has committed index %d here", who(e.Site.Node), e.Index))
	}
	return e.Site.Cite(fmt.Sprintf("%s has committed %s here", who(e.Site.Node), describeEnd(specs.Exactly(e.Index), e.Term)))
}

// stateCommittedEntry tests StateMachineSafety: the committed entries form one
// log, so their terms never fall as their indexes rise.
func (t *turn) stateCommittedEntry(committed shownEntry) {
	table := &t.r.Terms
	facts, at := table.facts(committed.Term.Min)
	if committed.Index > facts.LastCommitted.Index {
		facts.LastCommitted = committed
		for _, later := range table.List[at+1:] {
			t.checkCommitOrder(facts, later)
		}
	}
	if facts.FirstCommitted.Index == 0 || committed.Index < facts.FirstCommitted.Index {
		facts.FirstCommitted = committed
		for earlier := range table.latestBefore(at, func(f *termFacts) bool { return f.LastCommitted.Index > 0 }) {
			t.checkCommitOrder(earlier, facts)
		}
	}
}

func (t *turn) checkCommitOrder(earlier, later *termFacts) {
	older, newer := &earlier.LastCommitted, &later.FirstCommitted
	if older.Index == 0 || newer.Index == 0 {
		return
	}
	t.c.Check(stateMachineSafety, specs.Is(older.Index < newer.Index), func() matcher.Violation {
		return matcher.Violation{
			Site: newer.Site, Epoch: later.Term, Shared: true,
			Message:  fmt.Sprintf("two different entries were committed at index %d", newer.Index),
			Found:    fmt.Sprintf("one has term %d, and the other term %d or less", later.Term, earlier.Term),
			Evidence: []trace.Evidence{older.cite()}, Assumes: assumesOneHistory(t.c),
		}
	})
}
