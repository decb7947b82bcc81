package raft

import (
	"fmt"
	"slices"
)

// Action, Role and MessageType are numbers, since each step compares them dozens
// of times. Checkpoints hold those numbers, so a new value goes last.

var actionNames = []string{
	Restart:                     "Restart",
	Timeout:                     "Timeout",
	RequestVote:                 "RequestVote",
	BecomeLeader:                "BecomeLeader",
	ClientRequest:               "ClientRequest",
	AdvanceCommitIndex:          "AdvanceCommitIndex",
	AppendEntries:               "AppendEntries",
	UpdateTerm:                  "UpdateTerm",
	HandleRequestVoteRequest:    "HandleRequestVoteRequest",
	HandleRequestVoteResponse:   "HandleRequestVoteResponse",
	HandleAppendEntriesRequest:  "HandleAppendEntriesRequest",
	HandleAppendEntriesResponse: "HandleAppendEntriesResponse",
	DropStaleResponse:           "DropStaleResponse",
	Observe:                     "Observe",
	Receive:                     "Receive",
	Reply:                       "Reply",
	BecomeFollower:              "BecomeFollower",
	Follow:                      "Follow",
	Truncate:                    "Truncate",
	Committed:                   "Committed",
	CountVotes:                  "CountVotes",
	LostState:                   "LostState",
	BecomePreCandidate:          "BecomePreCandidate",
	HandlePreVoteRequest:        "HandlePreVoteRequest",
	HandlePreVoteResponse:       "HandlePreVoteResponse",
	InstallSnapshot:             "InstallSnapshot",
	ProposeChange:               "ProposeChange",
	Reconfigure:                 "Reconfigure",
	TransferLeadership:          "TransferLeadership",
}

var roleNames = []string{Follower: "Follower", PreCandidate: "PreCandidate", Candidate: "Candidate", Leader: "Leader"}

var messageNames = []string{
	RequestVoteRequest:    "RequestVoteRequest",
	RequestVoteResponse:   "RequestVoteResponse",
	AppendEntriesRequest:  "AppendEntriesRequest",
	AppendEntriesResponse: "AppendEntriesResponse",
	HeartbeatRequest:      "HeartbeatRequest",
	HeartbeatResponse:     "HeartbeatResponse",
	SnapshotRequest:       "SnapshotRequest",
}

// Values lists the actions that an event may have.
func (Action) Values() []Action { return numbered[Action](actionNames) }

func (a Action) String() string { return nameOf(a, actionNames) }

// MarshalText implements encoding.TextMarshaler.
func (a Action) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Action) UnmarshalText(name []byte) error { return setNamed(a, actionNames, name) }

// Values lists the roles.
func (Role) Values() []Role { return numbered[Role](roleNames) }

func (r Role) String() string { return nameOf(r, roleNames) }

// MarshalText implements encoding.TextMarshaler.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Role) UnmarshalText(name []byte) error { return setNamed(r, roleNames, name) }

// Values lists the message types.
func (MessageType) Values() []MessageType { return numbered[MessageType](messageNames) }

func (m MessageType) String() string { return nameOf(m, messageNames) }

// MarshalText implements encoding.TextMarshaler.
func (m MessageType) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (m *MessageType) UnmarshalText(name []byte) error { return setNamed(m, messageNames, name) }

func numbered[T ~uint8](names []string) []T {
	values := make([]T, len(names)-1)
	for i := range values {
		values[i] = T(i + 1)
	}
	return values
}

func nameOf[T ~uint8](value T, names []string) string {
	if int(value) >= len(names) {
		return fmt.Sprint("#", int(value))
	}
	return names[value]
}

func setNamed[T ~uint8](value *T, names []string, name []byte) error {
	at := slices.Index(names, string(name))
	if at < 0 {
		return fmt.Errorf("%q is no %T", name, *value)
	}
	*value = T(at)
	return nil
}
