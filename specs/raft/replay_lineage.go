package raft

import (
	"slices"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// Lines show how many entries a message brings, but not their terms. Those follow
// from two rules: a leader's log only grows within its term, and a follower's log
// is a prefix of some leader's. So a guard that a server's own lines leave open is
// put off until the elections behind its log have been read, and judged then.

// reign names a leader's log.
type reign struct {
	Term   uint64
	Leader string
}

// waiting is a step that was put off, with all that it takes to act it again.
type waiting struct {
	Site       matcher.Site
	Ticket     matcher.Ticket
	Guards     []string
	Event      Event
	Departures trace.Departures
	Request    message
	Took       bool
	Server     server
	Source     reign
	Where      origins
}

// secondLook is the scratch memory for acting a step again.
type secondLook struct {
	turn  turn
	node  node
	event Event
}

const maxWaiting = 2048

// actOrWait acts, and puts off the guards that stay undecided.
func (t *turn) actOrWait() {
	before, source := *t.s, t.n.Source
	t.deferring = true
	t.act()
	t.deferring = false
	if t.undecided != 0 {
		t.wait(&before, source)
	}
}

// wait puts off the step's undecided guards, if some election could decide them.
func (t *turn) wait(before *server, source reign) {
	r := t.r
	w := waiting{
		Site: t.c.Here(), Event: *t.event, Departures: t.env.Departures,
		Request: t.request, Took: t.took, Server: *before, Source: source, Where: t.n.Where,
	}
	w.Ticket = t.c.Owe()
	if r.revisit(t.c, &w, t.undecided) {
		return
	}
	w.Server.Peers, w.Guards = slices.Clone(before.Peers), t.undecided.names()
	if len(r.Waiting) >= maxWaiting {
		for _, dropped := range r.Waiting[:maxWaiting/2] {
			t.c.WriteOff(dropped.Ticket)
		}
		r.Waiting = slices.Delete(r.Waiting, 0, maxWaiting/2)
	}
	r.Waiting = append(r.Waiting, w)
}

// wake judges the steps that a new election lets it judge.
func (r *replay) wake(c *matcher.Context) {
	kept := r.Waiting[:0]
	for i := range r.Waiting {
		if w := &r.Waiting[i]; !r.revisit(c, w, guardsNamed(w.Guards)) {
			kept = append(kept, r.Waiting[i])
		}
	}
	clear(r.Waiting[len(kept):])
	r.Waiting = kept
}

// revisit acts a step again with the terms of its entries filled in. It reports
// false if an election that it needs is still unread.
func (r *replay) revisit(c *matcher.Context, w *waiting, undecided guardSet) bool {
	from := w.Server.Log.Len.Min
	for _, index := range []trace.Opt[uint64]{w.Request.Index.Opt(), w.Event.Message.Index, w.Event.Message.Hint} {
		if index.Value > 0 {
			from = min(from, index.Value)
		}
	}
	own, found := r.lineage(w.Source, from)
	if !found {
		return false
	}
	request := w.Request
	if request.Type.fromLeader() && request.Term == w.Server.CurrentTerm {
		leaders, found := r.lineage(reign{request.Term.Min, request.Source}, from)
		if !found {
			return false
		}
		if leaders != nil {
			request.Terms = leaders
		}
		if request.Type == SnapshotRequest && !request.LogTerm.Known() {
			request.LogTerm = request.Terms.at(request.Index)
		}
	}

	again := &r.again
	again.node, again.event = node{Server: w.Server, Where: w.Where}, w.Event
	if own != nil {
		again.node.Server.Log.Terms = own
	}
	again.turn = turn{
		c: c, r: r, n: &again.node, s: &again.node.Server, event: &again.event,
		request: request, took: w.Took, secondLook: true, undecided: undecided,
	}
	again.turn.env = env{&again.turn, w.Departures}
	c.Revisit(w.Site, w.Ticket, again.turn.act)
	return true
}

// lineage returns the terms of a leader's log, at least from one index on. They
// are nil if no election can tell them.
func (r *replay) lineage(of reign, from uint64) (_ terms, found bool) {
	if of.Leader == "" || of.Term < r.Terms.Floor {
		return nil, true
	}
	won := r.Terms.election(of)
	switch {
	case won == nil:
		return nil, false
	case won.Twice:
		return nil, true
	}
	inherited := won.Log.Terms
	if from <= won.Log.Len.Max && won.Source.Term < of.Term {
		older, found := r.lineage(won.Source, from)
		if !found {
			return nil, false
		}
		if older != nil {
			inherited = older
		}
	}
	whole := log{Len: won.Log.Len, Terms: inherited.from(from)}
	whole.extend(unknown, specs.Exactly(of.Term))
	return whole.Terms, true
}
