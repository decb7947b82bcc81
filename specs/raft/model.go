package raft

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"tracecheck/specs"
	"tracecheck/trace"
)

var bounds = []specs.Bound{
	{Name: "servers", Meaning: "number of servers", Default: 2, Walk: 3, Min: 1, Max: 9},
	{Name: "max-term", Meaning: "greatest currentTerm", Default: 2, Walk: 1 << 30, Min: 1, Max: 1 << 30},
	{Name: "max-log", Meaning: "greatest length of a log", Default: 1, Walk: 1 << 30, Min: 0, Max: 1 << 30},
	{Name: "max-msgs", Meaning: "most messages in flight, duplicates included", Default: 2, Walk: 6, Min: 0, Max: 64},
	{Name: "starters", Meaning: "only servers 1 to this may take Timeout", Default: 9, Min: 0, Max: 9},
	{Name: "max-active", Meaning: "most servers that are Candidate or Leader at once", Default: 9, Min: 0, Max: 9},
	{Name: "changes", Meaning: "1 lets the last server join the voters, under membership-change; under joint-consensus it replaces the first", Max: 1},
}

// model is what all the states of one search share.
type model struct {
	env
	maxTerm, maxLog              uint64
	maxMsgs, starters, maxActive int
	// configs is the configurations that the cluster may pass through, in order.
	configs []config
}

// world is a whole state: the servers and the network.
type world struct {
	*model
	servers []server
	// disks holds what each server would restart with, under late-persistence.
	disks []stable
	// messages is the spec's bag, sorted by key, a copy for each count.
	messages []*packet
	// changes lists the entries that hold a membership change, and applied how
	// many of them each server has put in force.
	changes []entry
	applied []int
	move    move
}

type entry struct{ Index, Term uint64 }

// packet is a message in the bag. It is never changed.
type packet struct {
	message
	key string
}

func newWorld(b specs.Bounds, on trace.Departures) specs.State {
	ids := make([]string, b["servers"])
	for i := range ids {
		ids[i] = fmt.Sprint("n", i+1)
	}
	w := &world{model: &model{
		env:     env{specs.Strict{}, on | shows},
		maxTerm: uint64(b["max-term"]), maxLog: uint64(b["max-log"]),
		maxMsgs: b["max-msgs"], starters: b["starters"], maxActive: b["max-active"],
		configs: plannedConfigs(ids, on, b["changes"] > 0),
	}}
	for _, id := range ids {
		s := server{ID: id, Config: w.configs[0]}
		for _, j := range ids {
			s.peer(j)
		}
		s.Restart(w.env, stable{CurrentTerm: one, VotedFor: trace.Some(nobody)})
		if on.Has(Bootstrap) && w.maxLog > 1 {
			s.Bootstrap(one)
			s.Restart(w.env, s.stable())
		}
		w.servers = append(w.servers, s)
		if on.Has(LatePersistence) {
			w.disks = append(w.disks, s.stable())
		}
		if len(w.configs) > 1 {
			w.applied = append(w.applied, 0)
		}
	}
	return w
}

func plannedConfigs(ids []string, on trace.Departures, change bool) []config {
	old, swapped := ids[:len(ids)-1], ids[1:]
	switch {
	case !change || !on.Has(MembershipChange) || len(old) == 0:
		return []config{{Voters: ids}}
	case on.Has(JointConsensus):
		return []config{{Voters: old}, {Voters: swapped, Outgoing: old}, {Voters: swapped}}
	}
	return []config{{Voters: old}, {Voters: ids}}
}

// Clone implements specs.State.
func (w *world) Clone() specs.State {
	clone := *w
	clone.servers, clone.messages = slices.Clone(w.servers), slices.Clone(w.messages)
	clone.disks, clone.applied = slices.Clone(w.disks), slices.Clone(w.applied)
	// The other servers' peers belong to an earlier state, which never changes.
	actor := &clone.servers[w.move.actor]
	actor.Peers = slices.Clone(actor.Peers)
	return &clone
}

// InBounds implements specs.State.
func (w *world) InBounds() bool {
	active := 0
	for i := range w.servers {
		s := &w.servers[i]
		if s.CurrentTerm.Min > w.maxTerm || s.Log.Len.Min > w.maxLog {
			return false
		}
		if s.State == Candidate || s.State == Leader {
			active++
		}
	}
	return active <= w.maxActive && len(w.messages) <= w.maxMsgs
}

// Broken implements specs.State.
func (w *world) Broken() string {
	if invariant := broken(w.servers); invariant != nil {
		return invariant.Action
	}
	return ""
}

// AppendKey implements specs.State.
func (w *world) AppendKey(key []byte) []byte {
	for i := range w.servers {
		s := &w.servers[i]
		key = append(appendStable(key, s.stable()), byte(s.State))
		for _, p := range s.Peers {
			key = appendNumbers(append(key, byte(p.Responded), byte(p.Granted)), p.NextIndex, p.MatchIndex)
		}
	}
	for _, disk := range w.disks {
		key = appendStable(key, disk)
	}
	for _, applied := range w.applied {
		key = append(key, byte(applied))
	}
	key = append(key, byte(len(w.changes)))
	for _, change := range w.changes {
		key = binary.AppendUvarint(binary.AppendUvarint(key, change.Index), change.Term)
	}
	for _, p := range w.messages {
		key = append(key, p.key...)
	}
	return key
}

func appendStable(key []byte, s stable) []byte {
	key = append(append(key, s.VotedFor.Value...), 0)
	return appendTerms(appendNumbers(key, s.CurrentTerm, s.CommitIndex, s.Log.Len), s.Log.Terms, 0, s.Log.Len.Min)
}

func appendNumbers(key []byte, numbers ...specs.Range) []byte {
	for _, n := range numbers {
		key = binary.AppendUvarint(key, n.Min)
	}
	return key
}

func appendTerms(key []byte, t terms, after, last uint64) []byte {
	for index := after + 1; index <= last; index++ {
		key = binary.AppendUvarint(key, t.of(index).Min)
	}
	return key
}

func newPacket(m *message) *packet {
	key := append(make([]byte, 0, 64), byte(m.Type), byte(specs.Is(m.Success)))
	key = append(append(key, m.Source...), m.Dest...)
	key = appendNumbers(key, m.Term, m.Index, m.LogTerm, m.Entries, m.Commit)
	if m.Type == SnapshotRequest {
		key = appendTerms(key, m.Terms, 0, m.Index.Min)
	}
	return &packet{*m, string(appendTerms(key, m.Terms, m.Index.Min, m.Index.Min+m.Entries.Min))}
}

// send is the spec's Send.
func (w *world) send(p *packet) {
	at, _ := slices.BinarySearchFunc(w.messages, p.key, func(p *packet, key string) int { return strings.Compare(p.key, key) })
	w.messages = slices.Insert(w.messages, at, p)
}

// discard is the spec's Discard.
func (w *world) discard(p *packet) {
	at := slices.Index(w.messages, p)
	w.messages = slices.Delete(w.messages, at, at+1)
}

func (w *world) String() string {
	var b strings.Builder
	for i := range w.servers {
		fmt.Fprintf(&b, "%s:", w.servers[i].ID)
		for _, v := range w.servers[i].vars() {
			fmt.Fprintf(&b, " %s=%s", v.Name, v.Value)
		}
		b.WriteByte('\n')
	}
	inFlight := make([]string, len(w.messages))
	for i, p := range w.messages {
		inFlight[i] = fmt.Sprintf("%s→%s %s", p.Source, p.Dest, p.describe())
	}
	return b.String() + "messages: {" + strings.Join(inFlight, "; ") + "}"
}
