package raft

import (
	"fmt"
	"strings"

	"tracecheck/matcher"
	"tracecheck/specs"
)

// draft builds a violation.
type draft struct{ matcher.Violation }

func (t *turn) violation(format string, args ...any) draft {
	return draft{matcher.Violation{Epoch: t.s.CurrentTerm.Min, Message: fmt.Sprintf(format, args...)}}
}

func (d draft) found(format string, args ...any) draft {
	d.Found = fmt.Sprintf(format, args...)
	return d
}

func (d draft) cite(site matcher.Site, note string) draft {
	d.Evidence = append(d.Evidence, site.Cite(note))
	return d
}

// explain words a failed guard, from the state that the guard saw.
func (t *turn) explain(guard *specs.Guard) matcher.Violation {
	var d draft
	for _, explain := range []func(*specs.Guard) draft{t.explainElection, t.explainReplication, t.explainState} {
		if d = explain(guard); d.Message != "" {
			break
		}
	}
	// What a line does not show itself, it takes from the lines before it.
	rests := t.env.Has(ShowsTerms) && guard != diskIsIntact && (guard != grantOnce || !t.event.Before || !t.event.Vote.Known)
	if rests && len(d.Assumes) == 0 {
		d.Assumes = []string{matcher.AssumesUnbroken}
	}
	return d.Violation
}

func (t *turn) explainElection(guard *specs.Guard) draft {
	s, m, e, where := t.s, &t.request, t.event, &t.n.Where
	switch guard {
	case grantOnce:
		d := t.violation("%s voted for two candidates in term %s", who(s.ID), s.CurrentTerm).
			found("the candidate j = %s, and votedFor = %s", m.Source, s.VotedFor).cite(where.Vote, "it voted for "+who(s.VotedFor.Value)+" here")
		if where.Restart.Seq > where.Vote.Seq {
			d = d.cite(where.Restart, "then it restarted")
		}
		return d
	case grantLogOk, preVoteLogOk:
		return t.violation("%s voted for %s, whose log is behind its own", who(s.ID), who(m.Source)).
			found("the candidate's log ends at %s, and its own at %s", describeEnd(m.Index, m.LogTerm), describeEnd(s.Log.Len, s.Log.lastTerm())).
			cite(t.inbox(), "the request").cite(where.Log, "its log last changed here")
	case winnerHasQuorum:
		votes := "votesGranted = " + describeSet(s.granted())
		if s.Others.Granted != specs.No && e.Tally.Known {
			votes = fmt.Sprintf("its tally is %s", e.Tally)
		}
		return t.violation("%s became leader of term %s without a quorum", who(s.ID), s.CurrentTerm).
			found("%s and the voters are %s", votes, &s.Config).cite(where.Term, "it began the election here").cite(where.Config, "its voters")
	case tallyIsCounted:
		return t.violation("%s counts %s votes in term %s, more than it received", who(s.ID), e.Tally, s.CurrentTerm).
			found("votesGranted = %s", describeSet(s.granted())).cite(where.Term, "it began the election here")
	case quorumIsMajority:
		return t.violation("%s takes %s votes for a quorum of %d voters", who(s.ID), e.Quorum, len(s.Config.Voters)).
			found("the voters are %s", &s.Config).cite(where.Config, "its voters")
	case refusalHasReason:
		return t.violation("%s refused %s a vote that the spec grants", who(s.ID), who(m.Source)).
			found("votedFor = %s, and the request is a %s", describeVote(s.VotedFor), m.describe()).cite(t.inbox(), "the request")
	case askedHasNotResponded:
		return t.violation("%s asks %s again for a vote that it has answered", who(s.ID), who(e.Peer))
	case grantInTerm, refusalNotAhead, countedInTerm, droppedIsStale, acceptInTerm, ackInTerm:
		return t.violation("%s handles %s while it is in term %s", who(s.ID), withArticle(m.describe()), s.CurrentTerm).
			found("mterm = %s and currentTerm = %s", m.Term, s.CurrentTerm).cite(t.inbox(), "the message").cite(where.Term, "its term")
	case newerTermAdopted:
		return t.violation("%s stays in term %s after a message of term %d", who(s.ID), e.Term, t.n.Told).
			found("it took no such step").cite(where.Told, "it received the message here")
	case newTermIsHigher:
		return t.violation("%s adopts a term that is not above its own", who(s.ID)).
			found("currentTerm = %s", s.CurrentTerm).cite(where.Term, "it reached that term here")
	case timeoutNotLeader, askerIsCandidate, winnerIsCandidate, proposerIsLeader, senderIsLeader, committerIsLeader,
		yieldsToLeader, acceptAsFollower, preCandidateNotLeader, stepDownAllowed, transferByLeader, selfAckByLeader:
		return t.violation("%s takes %s as a %s of term %s", who(s.ID), guard.Action, strings.ToLower(s.State.String()), s.CurrentTerm).
			found("state = %s", s.State).cite(where.Role, "it took that role here")
	}
	return draft{}
}

// inbox is the line that received the request, if that is another line.
func (t *turn) inbox() matcher.Site {
	if t.took {
		return matcher.Site{}
	}
	return t.n.Where.Inbox
}

func (t *turn) explainReplication(guard *specs.Guard) draft {
	s, m, e, where := t.s, &t.request, t.event, &t.n.Where
	logEnd := "its log ends at " + describeEnd(s.Log.Len, s.Log.lastTerm())
	switch guard {
	case commitNeverFalls, snapshotIsNews:
		return t.violation("%s takes its commit index back from %s", who(s.ID), s.CommitIndex).
			found("commitIndex = %s", s.CommitIndex).cite(where.Commit, "it had reached that index here")
	case commitHasQuorum:
		return t.violation("%s commits index %s, which no quorum has acknowledged", who(s.ID), e.Commit).
			found("matchIndex = %s", s.describeMatches()).cite(where.Role, "it won the term here")
	case commitOwnTerm:
		return t.violation("%s commits index %s in term %s, an entry of an earlier term", who(s.ID), e.Commit, s.CurrentTerm).
			found("that entry has term %s", s.Log.Terms.at(specs.Shown(e.Commit))).cite(where.Role, "it won the term here, and already held the entry")
	case commitIsGreatest:
		return t.violation("%s commits index %s, though a quorum holds %s", who(s.ID), e.Commit, s.agreed(t.env)).
			found("matchIndex = %s", s.describeMatches())
	case acceptLogOk:
		own := logEnd
		if m.Index.LessEq(s.Log.Len) == specs.Yes {
			own = fmt.Sprintf("its entry %s has term %s", m.Index, s.Log.Terms.at(m.Index))
		}
		return t.violation("%s accepts an append after %s, an entry that it lacks", who(s.ID), describeEnd(m.Index, m.LogTerm)).
			found("%s", own).cite(t.inbox(), "the append").cite(where.Log, "its log last changed here")
	case ackHoldsEntries, appendsAtEnd:
		return t.violation("%s accepts %s, and its log does not match it", who(s.ID), withArticle(m.describe())).
			found("%s", logEnd).cite(t.inbox(), "the message").cite(where.Log, "its log last changed here")
	case rejectHasReason:
		return t.violation("%s refuses an append that matches its log", who(s.ID)).
			found("the %s fits", m.describe()).cite(t.inbox(), "the append")
	case cutsOnlyConflicts:
		return t.violation("%s cuts its log of %s entries for a message that conflicts with none of them", who(s.ID), s.Log.Len).
			found("the %s agrees with its log", m.describe()).cite(t.inbox(), "the message").cite(where.Log, "its log last changed here")
	case keepsCommitted:
		return t.violation("%s removes entries that it had committed", who(s.ID)).
			found("commitIndex = %s", s.CommitIndex).cite(where.Commit, "it had committed them here").cite(t.inbox(), "the append")
	case commitWithinLog:
		return t.violation("%s has commit index %s, beyond the end of its log", who(s.ID), s.CommitIndex).found("%s", logEnd).cite(t.inbox(), "the message")
	case ackWithinLog:
		return t.violation("%s takes an acknowledgement of index %s, which it never had", who(s.ID), m.Index).found("%s", logEnd)
	case appendWithinLog:
		return t.violation("%s sends entries that it does not have", who(s.ID)).found("%s", logEnd).cite(where.Log, "its log last changed here")
	case snapshotIsCommitted:
		return t.violation("%s sends a snapshot up to index %s, which it has not committed", who(s.ID), e.Message.Index).
			found("commitIndex = %s", s.CommitIndex).cite(where.Commit, "its commit index")
	case appendToPeer:
		return t.violation("%s sends an append to itself", who(s.ID))
	case replyHasRequest:
		return t.violation("%s answers %s, which has not asked", who(s.ID), who(e.Peer)).cite(where.Inbox, "the last request that it received")
	}
	return draft{}
}

// explainState words the guards that hold a line against the state.
func (t *turn) explainState(guard *specs.Guard) draft {
	s, e, where := t.s, t.event, &t.n.Where
	switch guard {
	case termNeverFalls:
		d := t.violation("%s went back to term %s", who(s.ID), e.Term).found("it had reached term %d", s.CurrentTerm.Min)
		if e.Action == BecomePreCandidate {
			d.Message += fmt.Sprintf(", and campaigns for term %s", specs.Shown(e.Term).Next())
		}
		if e.Action == Timeout {
			d = t.violation("%s campaigns for term %s, which it had already reached", who(s.ID), e.Term).found("it had reached term %d", s.CurrentTerm.Prev().Min)
		}
		return d.cite(where.Term, "it was in that term here")
	case termFollows:
		return t.violation("%s shows term %s, where its steps lead to term %s", who(s.ID), e.Term, s.CurrentTerm).cite(where.Term, "its last change of term")
	case roleFollows:
		return t.violation("%s shows state %s, where its steps lead to %s", who(s.ID), e.Role, s.State).cite(where.Role, "its last change of role")
	case voteFollows:
		return t.violation("%s shows a vote for %s in term %s, where its steps lead to %s", who(s.ID), describeVote(e.Vote), s.CurrentTerm, describeVote(s.VotedFor)).
			cite(where.Vote, "its last change of vote")
	case logFollows:
		return t.violation("%s shows a log that ends at %s, where its steps lead to %s", who(s.ID),
			describeEnd(specs.Shown(e.LastIndex), specs.Shown(e.LastTerm)), describeEnd(s.Log.Len, s.Log.lastTerm())).
			cite(t.inbox(), "the last request that it received").cite(where.Log, "its log last changed here")
	case commitFollows:
		return t.violation("%s shows commit index %s, where its steps lead to %s", who(s.ID), e.Commit.Or(e.Index), s.CommitIndex).
			cite(t.inbox(), "the last request that it received").cite(where.Commit, "its commit index last changed here")
	case diskIsIntact:
		return t.violation("%s reports that its log lacks or contradicts what it had acknowledged", who(s.ID)).
			found("the system's own check failed").cite(where.Restart, "it restarted here")
	}
	return t.explainRestart()
}

func (t *turn) explainRestart() draft {
	s, e, n := t.s, t.event, t.n
	var d draft
	switch {
	case e.Term.Known && e.Term.Value < s.CurrentTerm.Min:
		d = t.violation("%s restarted, and is back in term %s", who(s.ID), e.Term).
			found("it had stored term %d", n.Disk.Term).cite(n.Disk.TermAt, "this shows that the term had been stored")
	case e.Vote.Known && specs.Same(e.Vote, s.VotedFor) == specs.No:
		d = t.violation("%s restarted with another vote in term %s", who(s.ID), s.CurrentTerm).
			found("votedFor was %s and is %s", describeVote(s.VotedFor), describeVote(e.Vote)).cite(n.Where.Vote, "its vote")
	case e.LastTerm.Known && s.Log.Len == specs.Shown(e.LastIndex) && e.LastTerm.Value < s.Log.Terms.of(n.Disk.Len).Min:
		d = t.violation("%s restarted with an entry of term %s after one of term %s", who(s.ID), e.LastTerm, s.Log.Terms.of(n.Disk.Len)).
			found("its log ends at index %s, and it had stored index %d in the later term", e.LastIndex, n.Disk.Len).
			cite(n.Where.Commit, "it had committed that entry here")
	default:
		d = t.violation("%s restarted with a log that ends at %s", who(s.ID), describeEnd(specs.Shown(e.LastIndex), specs.Shown(e.LastTerm))).
			found("the log that it had stored ends at %s", describeEnd(s.Log.Len, s.Log.lastTerm())).cite(n.Where.Log, "its log before")
	}
	if e.Action != Restart {
		d = d.cite(n.Where.Restart, "it restarted here")
	}
	d.Assumes = []string{matcher.AssumesOneHistory}
	return d
}

func (t *turn) explainSent(yields, shown *message) matcher.Violation {
	d := t.violation("%s sends %s a message that its state does not back", who(t.s.ID), who(t.event.Peer)).
		found("it sends %s, where the action yields %s", withArticle(shown.describe()), withArticle(yields.describe())).cite(t.inbox(), "the request")
	if shown.describe() == yields.describe() {
		d = d.found("its reply's type or hint does not fit the %s", t.request.describe())
	}
	d.Assumes = []string{matcher.AssumesUnbroken}
	return d.Violation
}

func joinNames(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
