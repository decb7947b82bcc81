package raft

import "tracecheck/trace"

// Event is what one line shows of one server. Every field but Action may be
// left out, and replay checks what is there.
type Event struct {
	Action Action `json:"action" doc:"what the server did"`

	Term      trace.Opt[uint64] `json:"term,omitzero" doc:"its currentTerm"`
	Role      Role              `json:"role,omitzero" doc:"its state"`
	Vote      trace.Opt[string] `json:"vote,omitzero" doc:"its votedFor; empty for nobody"`
	LastIndex trace.Opt[uint64] `json:"last_index,omitzero" doc:"the length of its log"`
	LastTerm  trace.Opt[uint64] `json:"last_term,omitzero" doc:"the term of its last entry"`
	Commit    trace.Opt[uint64] `json:"commit,omitzero" doc:"its commitIndex"`
	Before    bool              `json:"before,omitzero" doc:"the six fields above show the state before the action, not after it"`
	Stored    bool              `json:"stored,omitzero" doc:"the term shown, or the index of a Committed, is known to be on disk, so that a restart keeps it"`

	Peer    string  `json:"peer,omitzero" doc:"the other server: sender, receiver, candidate or leader"`
	Message Message `json:"message,omitzero" doc:"the message sent or handled"`
	Cause   Cause   `json:"cause,omitzero" doc:"why it campaigned, stepped down or refused; for warnings and the history"`

	Index     trace.Opt[uint64] `json:"index,omitzero" doc:"the log index that Truncate, Committed or InstallSnapshot is about"`
	IndexTerm trace.Opt[uint64] `json:"index_term,omitzero" doc:"the term of the entry at index"`
	NewTerm   trace.Opt[uint64] `json:"new_term,omitzero" doc:"in a Truncate, the term of the entry that takes its place"`

	Voters   []string          `json:"voters,omitempty" doc:"the voters in its configuration"`
	Outgoing []string          `json:"outgoing,omitempty" doc:"the old voters of a joint configuration"`
	Tally    trace.Opt[uint64] `json:"tally,omitzero" doc:"how many votes it says that it has, its own included"`
	Quorum   trace.Opt[uint64] `json:"quorum,omitzero" doc:"how many votes it says that it needs"`
}

// Message is what a line shows of a message.
type Message struct {
	Type    MessageType       `json:"type,omitzero" doc:"its kind; the action implies it, except for Receive, Reply and UpdateTerm"`
	Term    trace.Opt[uint64] `json:"term,omitzero" doc:"mterm"`
	Index   trace.Opt[uint64] `json:"index,omitzero" doc:"mlastLogIndex, mprevLogIndex, mmatchIndex, or a snapshot's last index"`
	LogTerm trace.Opt[uint64] `json:"log_term,omitzero" doc:"mlastLogTerm or mprevLogTerm; in a refusal, the term at hint"`
	Entries trace.Opt[uint64] `json:"entries,omitzero" doc:"how many entries it carries"`
	Commit  trace.Opt[uint64] `json:"commit,omitzero" doc:"mcommitIndex"`
	Hint    trace.Opt[uint64] `json:"hint,omitzero" doc:"in a refused append, the index that the leader should try"`
	Success trace.Opt[bool]   `json:"success,omitzero" doc:"mvoteGranted or msuccess; for a request that is handled, the answer given"`
	Local   string            `json:"local,omitzero" doc:"the server's own end of the message, where the line shows both ends"`
}

// Spec implements trace.Event.
func (*Event) Spec() string { return specName }

// Clock implements trace.Event.
func (e *Event) Clock() trace.Clock {
	return trace.Clock{Epoch: e.Term.Value, Index: e.LastIndex.Value}
}

// Action is the kind of an event.
type Action uint8

// The actions.
const (
	// The source text's actions.

	// Restart is any process start, the first too.
	Restart Action = iota + 1
	// Timeout makes the server a candidate. Term is the new one.
	Timeout
	// RequestVote sends Peer a vote request.
	RequestVote
	// BecomeLeader may show Tally, Quorum and Voters.
	BecomeLeader
	// ClientRequest appends one entry. With Before, it only announces the entry,
	// which is in the log by the next event of another kind.
	ClientRequest
	AdvanceCommitIndex
	// AppendEntries sends Peer an append, a heartbeat or a snapshot.
	AppendEntries
	// UpdateTerm adopts a higher term. Term is the new one.
	UpdateTerm
	// HandleRequestVoteRequest answers Peer's request. Message is the request,
	// with the answer in Success.
	HandleRequestVoteRequest
	// HandleRequestVoteResponse counts Peer's answer, which is in Message.Success.
	HandleRequestVoteResponse
	// HandleAppendEntriesRequest answers Peer's append. Message is the request,
	// with the answer in Success; with no answer, it only adds an entry.
	HandleAppendEntriesRequest
	HandleAppendEntriesResponse
	DropStaleResponse

	// What lines show that is not exactly one of those actions.

	// Observe only shows state.
	Observe
	// Receive shows Message arriving from Peer. A response is handled at once,
	// and a request is kept for the Reply that may follow.
	Receive
	// Reply sends Peer the Message that answers the request last received, or
	// sends the server its own vote or acknowledgement.
	Reply
	// BecomeFollower is UpdateTerm if the term rose, and otherwise a step down.
	BecomeFollower
	// Follow says that the server takes Peer for the leader of Term.
	Follow
	// Truncate removes the entries from Index on, for a conflict. IndexTerm is
	// the term of the first entry removed.
	Truncate
	// Committed shows that the server holds Index as committed, as a snapshot
	// that it takes does.
	Committed
	// CountVotes shows a candidate's Tally or Quorum, or those of a pre-vote if
	// Role is PreCandidate.
	CountVotes
	// LostState is the system's own report that its disk has lost or changed
	// what it had acknowledged.
	LostState

	// The departures' actions.

	// BecomePreCandidate starts a round of pre-votes. Term is the one that the
	// server has, not the one that it asks about. Use it too for a line that
	// starts a campaign which may or may not go on to raise the term.
	BecomePreCandidate
	// HandlePreVoteRequest is like HandleRequestVoteRequest, and changes nothing.
	// Use it too for a real request that is turned away unread, with a Cause.
	HandlePreVoteRequest
	// HandlePreVoteResponse shows Peer's answer in Message.Success.
	HandlePreVoteResponse
	// InstallSnapshot replaces the log with a leader's, up to Index.
	InstallSnapshot
	// ProposeChange is a ClientRequest for a membership change, which may be
	// dropped after it was announced.
	ProposeChange
	// Reconfigure puts Voters and Outgoing in force. With no Voters, or with
	// Before, the new ones are unknown.
	Reconfigure
	// TransferLeadership shows a leader asking Peer to take over.
	TransferLeadership
)

// Role is a server's state. The zero Role is unknown.
type Role uint8

// The roles.
const (
	unknownRole Role = iota
	Follower
	PreCandidate
	Candidate
	Leader
)

// MessageType is the kind of a message. The zero type is any other kind, of
// which only the term counts.
type MessageType uint8

// The message types.
const (
	noType MessageType = iota
	RequestVoteRequest
	RequestVoteResponse
	AppendEntriesRequest
	AppendEntriesResponse
	HeartbeatRequest
	HeartbeatResponse
	SnapshotRequest
)

// Cause is why a server did something. It never decides a finding.
type Cause string

// The causes.
const (
	CauseTransfer  Cause = "transfer"   // a leader handed over
	CauseShutdown  Cause = "shutdown"   // the process is stopping
	CauseNoQuorum  Cause = "no-quorum"  // a leader lost touch with its followers
	CauseNewerTerm Cause = "newer-term" // Peer had a higher term
	CauseRemoved   Cause = "removed"    // the server left the configuration
	CauseHasLeader Cause = "has-leader" // the voter still hears from a leader
	CauseStaleLog  Cause = "stale-log"  // the candidate's log is behind
	CauseNotMember Cause = "not-member" // the candidate is no voter in the voter's configuration
)

// Values lists the causes.
func (Cause) Values() []Cause {
	return []Cause{
		CauseTransfer, CauseShutdown, CauseNoQuorum, CauseNewerTerm, CauseRemoved,
		CauseHasLeader, CauseStaleLog, CauseNotMember,
	}
}
