package raft

import (
	"math"
	"slices"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// Under late-persistence a line says nothing of the disk. Two things do: the
// server's own later lines, which this file follows, and a peer that received a
// message which waited for the write, which the ledger follows.

// disk is what a server's own lines prove that it has stored.
type disk struct {
	Term   uint64
	TermAt matcher.Site
	Len    uint64
	// Committed is the index of its own latest snapshot.
	Committed uint64
	// Overwritten is the first index whose old entry a crash could bring back.
	Overwritten uint64
	// Unproved lists the messages sent that a restart could show to be lost.
	Unproved []deed
	// Reloading says that no line has shown the term since a restart, and
	// CrashTerm is the term that the server had before it.
	Reloading bool
	CrashTerm uint64
}

// ballot is the server's last vote. It outlives the steps that make votedFor
// unknown, in case a later line shows the same term again.
type ballot struct {
	Term uint64
	For  string
	At   matcher.Site
	// Stored says that the vote is on disk. Shaky says that the server may have
	// restarted since, so that it may be gone if it was not.
	Stored, Shaky bool
}

const maxUnproved = 256

func (t *turn) restart() {
	n, s := t.n, t.s
	t.did("Restart")
	t.c.Restarted()
	from := s.stable()
	from.CommitIndex.Min = 0
	if t.env.Has(LatePersistence) {
		from.CurrentTerm.Min = min(from.CurrentTerm.Min, n.Disk.Term)
		from.VotedFor = trace.Opt[string]{}
		from.Log.Len.Min = min(from.Log.Len.Min, n.Disk.Len)
		n.Ballot.Shaky = true
		if !t.env.Has(ShowsReplication) {
			n.Disk.Overwritten = from.Log.Len.Next().Min
		}
		if back := n.Disk.Overwritten; back > 0 && specs.Shown(t.event.LastIndex).Max >= back {
			from.Log.Len.Max, from.Log.Terms, n.Source = math.MaxUint64, from.Log.Terms.keep(back-1), reign{}
		}
	}
	n.Disk.Reloading, n.Disk.CrashTerm, n.Disk.Overwritten = true, max(n.Disk.CrashTerm, s.CurrentTerm.Min), 0
	n.Leader, n.Asked, n.Accepted = "", nil, entry{}
	s.Restart(t.env, from)
	if !t.env.Has(ShowsTerms) {
		s.State = unknownRole // it may have gone on before the line was written
	}
	if t.env.Has(MembershipChange) && !t.env.Has(ShowsMembers) {
		s.Config = config{}
	}
}

// overwrites notes that the log now follows source, and has new entries in
// place of old ones from index on. Index 0 stands for none.
func (t *turn) overwrites(index uint64, source reign) {
	if t.secondLook {
		return
	}
	d := &t.n.Disk
	if t.n.Source = source; source.Leader == "" || !t.request.Term.Known() && t.event.Action != Truncate {
		t.n.Source = reign{}
	}
	if index > 0 && (d.Overwritten == 0 || index < d.Overwritten) {
		d.Overwritten, d.Len = index, min(d.Len, index-1)
	}
}

// recallBallot restores the vote when the term turns out to be the ballot's.
func (t *turn) recallBallot() {
	b, s := &t.n.Ballot, t.s
	if b.For != nobody && s.CurrentTerm == specs.Exactly(b.Term) && !s.VotedFor.Known && (b.Stored || !b.Shaky) {
		s.VotedFor, t.n.Where.Vote = trace.Some(b.For), b.At
	}
}

// noticeLostVote takes back a vote that a restart turns out to have lost.
func (t *turn) noticeLostVote() {
	b, s := &t.n.Ballot, t.s
	if b.For != nobody && b.Shaky && s.CurrentTerm == specs.Exactly(b.Term) && s.VotedFor.Known && s.VotedFor.Value != b.For {
		t.r.Promises.Retract(t.c, deed{Kind: RequestVoteResponse, From: s.ID, To: b.For, Term: b.Term, Success: true})
		t.n.Where.LostVote = b.At
		*b = ballot{}
	}
}

// trackDisk records what this step proves of the disk.
func (t *turn) trackDisk() {
	n, s, d := t.n, t.s, &t.n.Disk
	d.Len = min(d.Len, s.Log.Len.Min)
	if t.event.Action == Restart {
		n.Where.Restart, d.Len = t.c.Here(), s.Log.Len.Min
	}
	if !s.CurrentTerm.Known() {
		return
	}
	term := s.CurrentTerm.Min
	t.noticeLostVote()
	if vote := s.VotedFor.Value; vote != nobody && (n.Ballot.Term != term || n.Ballot.For != vote) {
		// A candidate's own vote is written with the term, so it lasts if the term does.
		withTerm := vote == s.ID && t.env.Has(OwnVote) && t.env.Has(ShowsVotes)
		n.Ballot = ballot{Term: term, For: vote, At: t.c.Here(), Stored: withTerm || d.Reloading && t.env.Has(ShowsTerms) || !t.env.Has(LatePersistence)}
	}
	stored := t.event.Stored && t.event.Action != Committed || !t.env.Has(LatePersistence) || t.peerSawWrite()
	if d.Reloading {
		stored = stored || t.env.Has(ShowsTerms)
		t.retractLost(term)
	}
	if stored && (term > d.Term || d.TermAt.Node == "") {
		d.Term, d.TermAt = term, t.c.Here()
		d.Unproved = slices.DeleteFunc(d.Unproved, func(sent deed) bool { return sent.Term < term })
		t.watchSends()
		t.r.Promises.Pass(t.c, term)
		t.r.Requests.Pass(t.c, term)
	}
}

// peerSawWrite reports whether the step takes a message that could only be sent
// after this server had stored its current term.
func (t *turn) peerSawWrite() bool {
	s, m, d := t.s, &t.request, &t.n.Disk
	if !t.took || m.Term != s.CurrentTerm {
		return false
	}
	own := m.Source == s.ID
	switch {
	case m.Type == HeartbeatRequest && m.Commit.Min > 0, // the leader holds its acknowledgement
		m.Type == AppendEntriesResponse && own && t.env.Has(SelfAcknowledgement) && s.State == Leader:
		held := m.Commit.Min
		if own {
			held = m.Index.Min
		}
		d.Len = max(d.Len, min(held, s.Log.Len.Min))
		if d.Overwritten <= held {
			d.Overwritten = 0
		}
		return true
	case m.Type == RequestVoteResponse && m.Success && s.State == Candidate &&
		(own && t.env.Has(ShowsReplication) || !own && !t.env.Has(EarlyRequests)):
		d.Len, d.Overwritten = s.Log.Len.Min, 0
		return true
	}
	return false
}

// retractLost takes back the messages that the state after a restart no longer
// backs.
func (t *turn) retractLost(term uint64) {
	n, s, d := t.n, t.s, &t.n.Disk
	if t.env.Has(ShowsTerms) {
		d.Unproved = slices.DeleteFunc(d.Unproved, func(sent deed) bool {
			shorter := sent.Kind == AppendEntriesResponse && sent.Success && sent.Term == term &&
				d.CrashTerm == term && s.Log.Len.Max < sent.Index
			if sent.Term > term || shorter {
				t.r.ledgerOf(sent.Kind).Retract(t.c, sent)
			}
			return sent.Term > term || shorter
		})
		n.Reached = 0
	}
	if n.Ballot.Term > term {
		n.Where.LostVote, n.Ballot = n.Ballot.At, ballot{}
	}
	d.Reloading, d.CrashTerm = false, 0
}

// refuteForgotten settles the lost messages that a peer received and that their
// sender, by the end of its log, was past sending again.
func (r *replay) refuteForgotten(c *matcher.Context) {
	settle := func(lost deed, why matcher.Refutation) {
		n := r.Nodes[lost.From]
		if n == nil || why.Retracted.Node == "" || why.Retracted.Seq < n.Since.Seq {
			return
		}
		s := &n.Server
		decided := s.VotedFor.Known && s.VotedFor.Value != nobody && s.VotedFor.Value != lost.To || n.Leader != ""
		if s.CurrentTerm.Min > lost.Term || s.CurrentTerm.Min == lost.Term && lost.Kind == RequestVoteResponse && decided {
			why.Assumes = []string{matcher.AssumesUnbroken, lost.From + " did not crash again right after its log ends, and send the same message anew"}
			lost.refute(c, why, n.Where.LostVote)
		}
	}
	r.Promises.Unmet(settle)
	r.Requests.Unmet(settle)
}
