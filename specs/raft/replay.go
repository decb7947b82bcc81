package raft

import (
	"fmt"

	"tracecheck/internal/recent"
	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// replay is one run. A node's state follows from its own lines alone; all that
// concerns two nodes is in Terms and the two ledgers.
type replay struct {
	Members []string
	Nodes   map[string]*node
	Terms   termTable
	// Promises holds the messages that always wait for the disk write, and
	// Requests those that leave before it under early-requests.
	Promises, Requests matcher.Ledger[deed]
	// Waiting holds steps that need the terms of entries from a leader not yet read.
	Waiting []waiting
	Health  clusterHealth

	turn   turn              `checkpoint:"-"`
	recent recent.Keys[node] `checkpoint:"-"`
	again  secondLook        `checkpoint:"-"`
}

// node is what one unbroken window of lines has shown of a server.
type node struct {
	Server server
	// Since is the window's first step.
	Since matcher.Site
	Where origins

	// Inbox is the request last received, until it is answered. InboxKnown is
	// false while one may have arrived before the window.
	Inbox      message
	InboxKnown bool
	// Accepted is the last index that it is known to have taken from the leader of
	// a term. Nothing overwrites that entry while the server stays in that term.
	Accepted entry
	// Disordered says that a line contradicted the terms of its entries. They may
	// be out of order, so what they imply is dropped at the next truncation.
	Disordered bool
	// Told is a newer term that a message has brought, until the server adopts it.
	Told uint64
	// Announced counts entries that are logged but not yet appended.
	Announced specs.Range
	// Source is the election whose winner's log this log is a prefix of.
	Source reign
	// Asked lists the servers asked for a vote in this term.
	Asked []string
	// Leader is whom it follows in this term, if it has said so.
	Leader string
	// Reached is the last term recorded as reached, plus one.
	Reached        uint64
	ShowsOwnConfig bool
	// Reconfiguring says that the last line announced voters that only the next can show.
	Reconfiguring bool

	Ballot ballot
	Disk   disk
	Health nodeHealth
}

// origins holds the steps that last showed each variable, for evidence.
type origins struct{ Term, Role, Vote, Log, Commit, Config, Inbox, Told, Restart, LostVote matcher.Site }

func newReplay(members []string) matcher.Replay {
	return &replay{Members: members, Nodes: map[string]*node{}}
}

// Step implements matcher.Replay.
func (r *replay) Step(c *matcher.Context, event trace.Event) {
	e, ok := event.(*Event)
	if !ok {
		c.Unchecked()
		return
	}
	n := r.recent.Find(r.Nodes, c.Node())
	if n == nil {
		n = &node{Server: unknownServer(c.Node()), Since: c.Here()}
		r.Nodes[c.Node()] = n
	}
	on := c.Departures()
	if c.Lossy() || !on.Has(ShowsTerms) {
		on &^= ShowsTerms | ShowsVotes | ShowsReplication
	}
	if c.Lossy() {
		on &^= ShowsMembers
		n.forgetAllButDisk()
	}
	t := &r.turn
	*t = turn{} // in place, since a filled literal would be built apart and copied
	t.c, t.r, t.n, t.s, t.event, t.env = c, r, n, &n.Server, e, env{t, on}

	t.takeHiddenSteps()
	t.start.take(t.s)
	t.adoptConfig()
	t.replay()
	t.checkTold()
	t.noteOrigins()
	t.trackDisk()
	t.relate()
	t.watchHealth()
	t.finish()
}

// Explain implements matcher.Replay.
func (r *replay) Explain(_ *matcher.Context, guard *specs.Guard) matcher.Violation {
	return r.turn.explain(guard)
}

// Forget implements matcher.Replay.
func (r *replay) Forget(_ *matcher.Context, id string) {
	delete(r.Nodes, id)
	clear(r.recent[:])
	r.Promises.Break(id)
	r.Requests.Break(id)
}

// End implements matcher.Replay.
func (r *replay) End(c *matcher.Context) {
	r.Promises.End(c)
	r.Requests.End(c)
	r.refuteForgotten(c)
	r.endHealth(c)
	if !c.Departures().Has(ShowsReplication) {
		c.Note("these logs show no appends, so log matching and the commit rule are checked only where a line shows the end of a log")
	}
	if !c.Departures().Has(ShowsVotes) {
		c.Note("these logs do not show every vote, so a quorum is checked only where a line shows the tally and the voters")
	}
}

// View implements matcher.Replay.
func (r *replay) View(id string) trace.View {
	n := r.Nodes[id]
	if n == nil {
		return trace.View{}
	}
	s := n.Server
	if s.State == unknownRole {
		s.State = n.Health.Role // as last shown, which unseen steps may have changed
	}
	view := trace.View{Role: s.State.String(), Vars: s.vars()}
	if s.CurrentTerm.Known() || s.CurrentTerm.Min > 0 {
		view.Epoch = fmt.Sprint("term ", s.CurrentTerm.Min)
	}
	switch s.State {
	case Follower:
		view.Standing = trace.Following
	case PreCandidate, Candidate:
		view.Standing = trace.Campaigning
	case Leader:
		view.Standing = trace.Leading
	}
	return view
}

// summary is the part of a server's state that lines show.
type summary struct {
	term, length, commit specs.Range
	role                 Role
	vote                 trace.Opt[string]
}

func (m *summary) take(s *server) {
	m.term, m.length, m.commit, m.role, m.vote = s.CurrentTerm, s.Log.Len, s.CommitIndex, s.State, s.VotedFor
}

// noteOrigins remembers this step as the one that showed what changed in it.
func (t *turn) noteOrigins() {
	s, start, where := t.s, &t.start, &t.n.Where
	newTerm := s.CurrentTerm.Min != start.term.Min
	if newTerm || s.CurrentTerm.Known() && where.Term.Node == "" {
		where.Term = t.c.Here()
	}
	if s.State != start.role {
		where.Role = t.c.Here()
	}
	if s.VotedFor.Known && (s.VotedFor != start.vote || newTerm && t.event.Action == Timeout) {
		where.Vote = t.c.Here()
	}
	if s.Log.Len != start.length {
		where.Log = t.c.Here()
	}
	if s.CommitIndex.Min != start.commit.Min {
		where.Commit = t.c.Here()
	}
}

// adoptConfig takes the voters that the line shows, or else the user's.
func (t *turn) adoptConfig() {
	e, s := t.event, t.s
	if t.n.Reconfiguring {
		t.n.Reconfiguring = false
		s.Reconfigure(config{Voters: e.Voters, Outgoing: e.Outgoing})
	}
	switch {
	case len(e.Voters) > 0:
		t.n.ShowsOwnConfig = true
		if !sameIDs(e.Voters, s.Config.Voters) || !sameIDs(e.Outgoing, s.Config.Outgoing) {
			t.n.Where.Config = t.c.Here()
		}
		s.Config.Voters, s.Config.Outgoing, s.Config.Union = e.Voters, e.Outgoing, false
	case !s.Config.known() && !t.n.ShowsOwnConfig:
		s.Config = config{Voters: t.r.Members}
	}
}
