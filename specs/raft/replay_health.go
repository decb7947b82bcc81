package raft

import (
	"maps"
	"slices"

	"tracecheck/matcher"
)

// The warnings: legal behaviour that shows a sick cluster.
const (
	electionStalled = "raft/election-stalled"
	splitVotes      = "raft/split-votes"
	disruptiveNode  = "raft/disruptive-node"
	flapping        = "raft/flapping-leadership"
	shortReign      = "raft/leader-not-established"
	removedNode     = "raft/removed-node-campaigns"
	membershipSplit = "raft/membership-disagreement"
	doubtfulQuorum  = "raft/doubtful-quorum"
)

var warnings = []string{
	electionStalled, splitVotes, disruptiveNode, flapping, shortReign, removedNode, membershipSplit, doubtfulQuorum,
}

// nodeHealth is what the warnings remember of a server.
type nodeHealth struct {
	// Role is as last shown, whatever unseen steps may have made of it.
	Role Role
	// Led is the step at which it last won, in term LedTerm.
	Led     matcher.Site
	LedTerm uint64
	// Handover says why it is about to stop leading, if that is on purpose.
	Handover Cause
	// Informer is the peer whose newer term its last line showed, if any.
	Informer string
	// HadLeader says that it has followed or led since its window began.
	HadLeader bool
	Streak    streak
	Refusals  []refusals
	// Voters is the configuration last shown, which may be out of date, and
	// EverVoters every server that one has held.
	Voters, EverVoters []string
	VotersAt           matcher.Site
}

// clusterHealth is what the warnings remember of a run.
type clusterHealth struct {
	// Deposed lists the latest leaders that lost office for no reason given.
	Deposed []deposition
	// HandedOver lists the latest terms whose successor stood at the leader's request.
	HandedOver []uint64
	// Excluded holds the first win of a leader that had dropped another server.
	Excluded map[exclusion]exclusiveWin
	// Reconfigured says that some line shows a change of membership.
	Reconfigured bool
	Doubtful     *doubtfulWin
}

// watchHealth looks at a step for signs of trouble.
func (t *turn) watchHealth() {
	e, h := t.event, &t.n.Health
	t.noteVoters()
	switch e.Action {
	case Restart:
		h.Streak, h.Refusals, h.Handover = streak{}, nil, ""
		if h.Role == Leader {
			t.endReign("it was restarted")
		}
	case BecomePreCandidate, Timeout:
		t.campaigns()
	case BecomeLeader:
		h.Led, h.LedTerm, h.Handover = t.c.Here(), t.s.CurrentTerm.Min, ""
		t.checkWinnersVoters()
		t.r.warnOfSplitVotes(t.c, h.LedTerm)
	case TransferLeadership:
		h.Handover = CauseTransfer
	case HandlePreVoteRequest, HandleRequestVoteRequest:
		t.countRefusal()
	default:
	}
	if e.Cause == CauseShutdown || e.Cause == CauseRemoved || e.Cause == CauseTransfer && h.Role == Leader {
		h.Handover = e.Cause
	}
	if h.Streak.Rounds > 0 {
		t.followStreak()
	}
	h.HadLeader = h.HadLeader || t.n.Leader != "" || t.s.State == Leader || e.Action == Follow
	t.followRole()
	if h.Informer = ""; e.Cause == CauseNewerTerm {
		h.Informer = e.Peer
	}
}

func (t *turn) followRole() {
	h, role := &t.n.Health, t.s.State
	if t.event.Action == Restart || t.event.Action == Follow && role == unknownRole && t.event.Peer != t.s.ID {
		role = Follower
	}
	if role == unknownRole {
		if h.Role == Leader && t.event.Cause == CauseNoQuorum {
			h.Handover = CauseNoQuorum
		}
		return
	}
	if h.Role == Leader && role != Leader && t.event.Action != Restart {
		t.stepsDown()
	}
	if role == Leader && t.event.Cause == CauseNoQuorum {
		h.Handover = CauseNoQuorum
	}
	if role == Leader && h.Role != Leader && t.event.Action != BecomeLeader {
		h.Led, h.LedTerm = matcher.Site{}, t.s.CurrentTerm.Min
	}
	h.Role = role
}

// endReign says, for the history, how the server's last reign ended.
func (t *turn) endReign(how string) {
	if at, found := t.r.Terms.search(t.n.Health.LedTerm); found && t.r.Terms.List[at].Leader.Value == t.s.ID {
		t.r.Terms.List[at].Ended = how
	}
}

func (r *replay) endHealth(c *matcher.Context) {
	for _, id := range slices.Sorted(maps.Keys(r.Nodes)) {
		if n := r.Nodes[id]; n.Health.Streak.Rounds >= stalledAtEnd {
			c.Warn(n.stall("and its log ends there"))
		}
	}
	r.warnOfSplitVotes(c, unknown.Max)
	r.proveDoubtfulWin(c)
}

// addOnce adds a name to a sorted set of bounded size.
func addOnce(set []string, name string) []string {
	at, found := slices.BinarySearch(set, name)
	if found || name == "" || len(set) >= maxVoters {
		return set
	}
	return slices.Insert(set, at, name)
}
