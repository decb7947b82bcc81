package raft

import (
	"fmt"
	"slices"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// deed is a message that was sent, with the fields that its type uses. Equal
// messages cannot be told apart, so any one send meets any number of receives.
type deed struct {
	From, To                                    string
	Term, Index, LogTerm, Entries, Commit, Hint uint64
	Kind                                        MessageType
	Success                                     bool
}

// Two deeds stand for every message that a line shows only the term of.
const (
	reachedTerm MessageType = 254
	ledTerm     MessageType = 255
)

// Doer implements matcher.Deed.
func (d deed) Doer() string { return d.From }

// Guard implements matcher.Deed.
func (deed) Guard() *specs.Guard { return messageWasSent }

// Clock implements matcher.Deed.
func (d deed) Clock() trace.Clock { return trace.Clock{Epoch: d.Term, Index: max(d.Index, d.Commit)} }

// read makes an empty d a message's deed, and reports whether all the fields that
// its type uses are known.
func (d *deed) read(m *message, shown *Message) bool {
	d.Kind, d.From, d.To, d.Term = m.Type, m.Source, m.Dest, m.Term.Min
	known := m.Term.Known() && m.Source != "" && m.Dest != "" && m.Type != noType
	take := func(field *uint64, value specs.Range) { *field, known = value.Min, known && value.Known() }
	switch m.Type {
	case AppendEntriesRequest:
		take(&d.Entries, m.Entries)
		take(&d.Commit, m.Commit)
		fallthrough
	case RequestVoteRequest:
		take(&d.LogTerm, m.LogTerm)
		fallthrough
	case SnapshotRequest:
		take(&d.Index, m.Index)
	case HeartbeatRequest:
		take(&d.Commit, m.Commit)
	case AppendEntriesResponse:
		take(&d.Index, m.Index)
		if !m.Success && shown.Type == AppendEntriesResponse {
			d.Hint, d.LogTerm = shown.Hint.Value, shown.LogTerm.Value
		}
		fallthrough
	case RequestVoteResponse:
		d.Success = m.Success
	}
	return known
}

func (d deed) describe() string {
	switch d.Kind {
	case reachedTerm:
		return fmt.Sprint("message of term ", d.Term)
	case ledTerm:
		return fmt.Sprint("message as leader of term ", d.Term)
	}
	m := message{
		Type: d.Kind, Term: specs.Exactly(d.Term), Index: specs.Exactly(d.Index), LogTerm: specs.Exactly(d.LogTerm),
		Entries: specs.Exactly(d.Entries), Commit: specs.Exactly(d.Commit), Success: d.Success,
	}
	return m.describe()
}

// Refute implements matcher.Deed.
func (d deed) Refute(c *matcher.Context, why matcher.Refutation) { d.refute(c, why, matcher.Site{}) }

func (d deed) refute(c *matcher.Context, why matcher.Refutation, cast matcher.Site) {
	v := matcher.Violation{Epoch: d.Term, Assumes: append(why.Assumes, assumesOneHistory(c)...)}
	passed := why.Passed.Cite(fmt.Sprintf("by here %s is past term %d, and has not sent it", who(d.From), d.Term))
	if why.Retracted.Node == "" {
		v.Site, v.Evidence = why.Claim, []trace.Evidence{passed}
		v.Message = fmt.Sprintf("%s received %s, which %s never sent", who(why.Claim.Node), withArticle(d.describe()), who(d.From))
		v.Found = fmt.Sprintf("the log of %s has no such message", who(d.From))
		c.Prove(messageWasSent, v)
		return
	}
	v.Site = why.Retracted
	v.Message = fmt.Sprintf("%s forgot its %s, which %s had received", who(d.From), d.describe(), who(why.Claim.Node))
	v.Found = "the state after the restart no longer backs that message"
	v.Evidence = []trace.Evidence{why.Claim.Cite(who(why.Claim.Node) + " received it here, so it had been stored"), passed}
	if d.Kind == RequestVoteResponse && cast.Seq < why.Retracted.Seq {
		v.Evidence = append(v.Evidence, cast.Cite("its last vote before the restart"))
	}
	c.Prove(restartKeepsDisk, v)
}

func assumesOneHistory(c *matcher.Context) []string {
	if c.Complete() {
		return nil
	}
	return []string{matcher.AssumesOneHistory}
}

// ledger returns the ledger of a deed, or nil if the logs do not show such deeds.
func (t *turn) ledger(kind MessageType) *matcher.Ledger[deed] {
	needs := ShowsReplication
	switch kind {
	case reachedTerm, ledTerm:
		needs = ShowsTerms
	case RequestVoteRequest, RequestVoteResponse:
		needs = ShowsVotes
	}
	if !t.env.Has(needs) {
		return nil
	}
	return t.r.ledgerOf(kind)
}

func (r *replay) ledgerOf(kind MessageType) *matcher.Ledger[deed] {
	if kind == AppendEntriesResponse || kind == RequestVoteResponse {
		return &r.Promises
	}
	return &r.Requests
}

// watchSends opens the server's window in the ledgers. It holds every message of
// the terms after the current one, and of all terms if it starts at first boot.
func (t *turn) watchSends() {
	n, s := t.n, t.s
	if !t.env.Has(ShowsTerms) || !s.CurrentTerm.Known() {
		return
	}
	firstTerm := uint64(1)
	if t.env.Has(Bootstrap) {
		firstTerm = 0
	}
	if n.Where.Restart == n.Since && s.CurrentTerm.Min <= firstTerm && s.Log.Len == zero {
		t.r.Promises.Watch(t.c, 0)
		t.r.Requests.Watch(t.c, 0)
	}
	t.r.Promises.Watch(t.c, s.CurrentTerm.Next().Min)
	// A request that left before its write may be of any later term, and may have
	// been sent before a window that starts mid-run.
	if !t.env.Has(EarlyRequests) {
		t.r.Requests.Watch(t.c, s.CurrentTerm.Next().Min)
	}
}

// lostTrackOfSends is for a step that sent a message of which too little is shown.
func (t *turn) lostTrackOfSends() {
	if !t.secondLook {
		t.r.Promises.Break(t.s.ID)
		t.r.Requests.Break(t.s.ID)
		t.n.Reached = 0
	}
}

func (t *turn) record(d deed) {
	ledger := t.ledger(d.Kind)
	if ledger == nil {
		return
	}
	waited := ledger == &t.r.Promises || !t.env.Has(EarlyRequests)
	mayBeLost := d.Term > t.n.Disk.Term || d.Kind == RequestVoteResponse || d.Kind == AppendEntriesResponse && d.Success && d.Index > t.n.Disk.Len
	if !waited || !mayBeLost || !t.env.Has(LatePersistence) {
		ledger.RecordFinal(t.c, d)
		return
	}
	ledger.Record(t.c, d)
	unproved := &t.n.Disk.Unproved
	if len(*unproved) >= maxUnproved {
		*unproved = slices.Delete(*unproved, 0, maxUnproved/2)
	}
	*unproved = append(*unproved, d)
}

// relateMessages records what the step sends, and claims what it takes.
func (t *turn) relateMessages() {
	n, s, e := t.n, t.s, t.event
	if s.CurrentTerm.Known() && n.Reached != s.CurrentTerm.Min+1 {
		n.Reached = s.CurrentTerm.Min + 1
		t.watchSends()
		t.record(deed{Kind: reachedTerm, From: s.ID, Term: s.CurrentTerm.Min})
	}
	if t.sent.Type != noType {
		if d := (deed{}); d.read(&t.sent, &e.Message) {
			t.record(d)
			t.draw(t.c.Sends, &d, d.To)
		} else if t.ledger(d.Kind) != nil {
			t.lostTrackOfSends()
		}
	}

	m := &t.request
	if !t.took || e.Action == HandlePreVoteRequest || m.Source == "" || !m.Term.Known() {
		return
	}
	if m.Source == s.ID && t.env.Has(OwnVote) && !t.env.Has(ShowsReplication) {
		return // its own vote, which no line sends
	}
	var d deed
	known := d.read(m, &e.Message) && (e.Message.Success.Known || m.Type.isRequest() || m.Type == HeartbeatResponse)
	if known {
		t.draw(t.c.Receives, &d, d.From)
	}
	if !known || t.ledger(d.Kind) == nil {
		d = deed{Kind: reachedTerm, From: m.Source, Term: m.Term.Min}
		if m.Type.fromLeader() {
			d.Kind = ledTerm
		}
	}
	if ledger := t.ledger(d.Kind); ledger != nil {
		ledger.Claim(t.c, d)
	}
}

func (t *turn) draw(end func(trace.Arrow), d *deed, peer string) {
	if t.c.Observed() && d.From != d.To {
		end(trace.Arrow{Key: fmt.Sprint(*d), Peer: peer, Label: d.describe()})
	}
}
