package raft

import (
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// observe holds what the line shows of these variables against what the steps
// so far yield, and then adopts it. A variable that was unknown is only learned.
func (t *turn) observe(vars variables) {
	e := t.event
	if vars&termVar != 0 && e.Term.Known {
		t.observeTerm(e.Term.Value)
	}
	if vars&roleVar != 0 && e.Role != unknownRole {
		if t.s.State != unknownRole {
			t.Require(roleFollows, specs.Is(t.s.State == e.Role))
		}
		t.s.State = e.Role
	}
	if vars&voteVar != 0 && e.Vote.Known {
		if t.s.VotedFor.Known {
			t.Require(t.orRestart(voteFollows, t.n.Where.Vote), specs.Is(t.s.VotedFor == e.Vote))
		}
		t.s.VotedFor = e.Vote
		t.noticeLostVote()
	}
	if vars&logVar != 0 {
		t.observeLog()
	}
	if vars&commitVar != 0 && e.Commit.Known {
		shown := specs.Exactly(e.Commit.Value)
		mayFall := !t.env.Has(MonotonicCommit | ShowsReplication)
		if holds := t.s.CommitIndex.Equal(shown); holds != specs.Maybe && !mayFall {
			t.Require(commitFollows, holds)
		}
		t.s.CommitIndex = shown
	}
}

// checkTold holds a server to the newer term of a message that it has received.
// Only a vote request may be turned away, under a leader's lease.
func (t *turn) checkTold() {
	n, e, m := t.n, t.event, &t.request
	switch {
	case e.Action == Restart || !t.env.Has(ShowsTerms):
		n.Told = 0
	case n.Told > 0 && e.Term.Known:
		if !t.failed {
			t.Require(newerTermAdopted, specs.Is(e.Term.Value >= n.Told))
		}
		n.Told = 0
	}
	if e.Action == Receive && m.Type != noType && m.Type != RequestVoteRequest && t.s.CurrentTerm.Less(m.Term) == specs.Yes {
		n.Told, n.Where.Told = m.Term.Min, t.c.Here()
	}
}

// orRestart blames the restart for a variable that no line has shown since.
func (t *turn) orRestart(guard *specs.Guard, lastShown matcher.Site) *specs.Guard {
	if t.event.Action == Restart || t.n.Where.Restart.Seq > lastShown.Seq {
		return restartKeepsDisk
	}
	return guard
}

func (t *turn) observeTerm(term uint64) {
	s, shown := t.s, specs.Exactly(term)
	if s.CurrentTerm == shown {
		t.Require(termFollows, specs.Yes)
		return
	}
	fell, rose := term < s.CurrentTerm.Min, term > s.CurrentTerm.Max
	switch {
	case t.n.Disk.Reloading && rose && !t.env.Has(ShowsReplication) && !t.c.Complete():
		// The machine went down, and took the last lines of the log with it.
		t.c.Note(s.ID + " restarted in a term that its log never showed, so lines written just before that crash are missing")
		t.r.Promises.Break(s.ID)
		t.r.Requests.Break(s.ID)
	case t.n.Disk.Reloading && (fell || s.CurrentTerm.Min > 0 && !rose):
		t.Require(restartKeepsDisk, specs.Is(!fell))
	case rose:
		t.Require(termFollows, specs.No)
	case fell || s.CurrentTerm.Min > 0:
		t.Require(termNeverFalls, specs.Is(!fell))
	}
	if fell || rose { // what was known belongs to another term
		s.VotedFor = trace.Opt[string]{}
		s.setVotes(specs.Maybe)
		if t.event.Action != Timeout && t.event.Action != Restart {
			s.State = unknownRole
		}
	}
	if fell {
		t.n.Disk.Term, t.n.Ballot = min(t.n.Disk.Term, term), ballot{}
	}
	s.CurrentTerm = shown
	t.recallBallot()
}

func (t *turn) observeLog() {
	e, l := t.event, &t.s.Log
	if e.LastIndex.Known {
		shown := specs.Exactly(e.LastIndex.Value)
		holds := l.Len.Equal(shown)
		if holds != specs.Maybe {
			t.Require(t.orRestart(logFollows, t.n.Where.Log), holds)
		}
		if holds == specs.No {
			l.Terms, t.n.Source = l.Terms.keep(min(l.Len.Min, shown.Min)), reign{}
			t.n.Disk.Len, t.n.Disk.Committed = 0, 0
		}
		l.Len = shown
	}
	if e.LastTerm.Known && l.Len.Known() {
		holds := l.lastTerm().Equal(specs.Shown(e.LastTerm))
		if holds != specs.Maybe {
			t.Require(t.orRestart(logFollows, t.n.Where.Log), holds)
		}
		t.n.Disordered = t.n.Disordered || holds == specs.No
		l.Terms = l.Terms.learn(l.Len.Min, e.LastTerm.Value)
	}
}
