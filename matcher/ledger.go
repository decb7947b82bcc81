package matcher

import (
	"slices"
	"strings"

	"tracecheck/internal/recent"
	"tracecheck/specs"
	"tracecheck/trace"
)

// Deed is something that one node does and others may rely on, such as sending
// a message. Its fields must be exported, for checkpoints.
type Deed interface {
	comparable
	// Doer is the node whose log must show the deed.
	Doer() string
	// Clock is when the deed is done. A node can no longer do it once it has
	// passed that epoch.
	Clock() trace.Clock
	// Guard is the guard that holds when a claim of the deed is met.
	Guard() *specs.Guard
	// Refute reports the finding for a claim that the doer's log refutes.
	Refute(c *Context, r Refutation)
}

// Refutation is the proof that a claimed deed was never done.
type Refutation struct {
	// Claim is the step that relied on the deed.
	Claim Site
	// Passed is the doer's step after which it could no longer do the deed. It
	// is zero if the doer's complete log ended instead.
	Passed Site
	// Retracted is the doer's step that took the deed back, if it had done it.
	Retracted Site
	Assumes   []string
}

// Ledger holds facts, the deeds that nodes' own logs show, against obligations,
// the deeds that other nodes claim of them. An obligation is met when the fact
// arrives, and refuted when the doer's unbroken window passes without it.
//
// Memory is flat: old facts are dropped, and an obligation at or below the
// newest dropped fact of its doer stays unchecked. The zero Ledger is empty.
type Ledger[D Deed] struct {
	// Young and Old are two generations of facts.
	Young, Old generation[D]
	Accounts   map[string]*ledgerAccount[D]
	Pending    int

	recent recent.Keys[ledgerAccount[D]] `checkpoint:"-"`
}

// ledgerAccount is what the ledger knows of one doer.
type ledgerAccount[D Deed] struct {
	Open    map[D]*ledgerDebt
	Windows []ledgerWindow
	// Live says that the last of Windows is still growing.
	Live bool
	// Horizon is the clock of the newest dropped fact, if Dropped.
	Horizon trace.Clock
	Dropped bool
}

type ledgerDebt struct {
	// Claims holds each claiming node's first claim, the least first.
	Claims    []Site
	Retracted Site
	Tickets   []Ticket
}

// ledgerWindow is an unbroken stretch of log that shows every deed of the
// epochs From up to, but not including, the last of Passes.
type ledgerWindow struct {
	From   uint64
	Passes []ledgerPass
}

type ledgerPass struct {
	Epoch uint64
	Site  Site
}

const (
	maxPending = 16384
	maxTickets = 256
	maxWindows = 16
	maxPasses  = 256
)

func (l *Ledger[D]) account(node string) *ledgerAccount[D] {
	a := l.recent.Find(l.Accounts, node)
	if a == nil {
		if l.Accounts == nil {
			l.Accounts = map[string]*ledgerAccount[D]{}
		}
		a = &ledgerAccount[D]{Open: map[D]*ledgerDebt{}}
		l.Accounts[node] = a
	}
	return a
}

func (l *Ledger[D]) fact(deed *D, hash uint64) *ledgerFact[D] {
	if f := l.Young.find(deed, hash); f != nil {
		return f
	}
	return l.Old.find(deed, hash)
}

// renew returns a blank fact for the deed, in the young generation.
func (l *Ledger[D]) renew(c *Context, deed *D, hash uint64) *ledgerFact[D] {
	if len(l.Young.Facts) >= generationSize {
		l.age(c)
	}
	f := l.Young.find(deed, hash)
	if f == nil {
		return l.Young.add(deed, hash)
	}
	f.Claim, f.Retracted, f.Final = nil, nil, false
	return f
}

// age drops the old generation, and with it the obligations that are no newer.
func (l *Ledger[D]) age(c *Context) {
	for i := range l.Old.Facts {
		deed := &l.Old.Facts[i].Deed
		if a, clock := l.account((*deed).Doer()), (*deed).Clock(); !a.Dropped || a.Horizon.Before(clock) {
			a.Horizon, a.Dropped = clock, true
		}
	}
	l.Old.empty()
	l.Young, l.Old = l.Old, l.Young
	if l.Pending >= maxPending {
		for _, a := range l.Accounts {
			for deed := range a.Open {
				l.close(a, deed, c.WriteOff)
			}
		}
	}
}

// Record notes that the current step does a deed.
func (l *Ledger[D]) Record(c *Context, deed D) { l.record(c, &deed, false) }

// RecordFinal is Record, at less cost, for a deed that will never be retracted.
func (l *Ledger[D]) RecordFinal(c *Context, deed D) { l.record(c, &deed, true) }

func (l *Ledger[D]) record(c *Context, deed *D, final bool) {
	a := l.account((*deed).Doer())
	// Claims that came before this step were refuted, so later ones must be too.
	if _, passed := a.passed((*deed).Clock().Epoch); passed {
		return
	}
	hash := hashOf(deed)
	if !final {
		if earlier := l.fact(deed, hash); earlier != nil && earlier.Retracted == nil {
			return
		}
	}
	var claim *Site
	if debt := a.Open[*deed]; debt != nil {
		if !final {
			claim = &debt.Claims[0]
		}
		c.run.counts[(*deed).Guard().Index()].Held += len(debt.Tickets)
		l.close(a, *deed, c.Pay)
	}
	f := l.renew(c, deed, hash)
	f.Claim, f.Final = claim, final
}

// Claim notes that the current step relies on another node's deed.
func (l *Ledger[D]) Claim(c *Context, deed D) {
	hash := hashOf(&deed)
	f := l.fact(&deed, hash)
	found := f != nil
	if found && f.Retracted == nil {
		c.Require(deed.Guard(), specs.Yes)
		if !f.Final && (f.Claim == nil || c.here.Compare(*f.Claim) < 0) {
			l.renew(c, &deed, hash).Claim = new(c.here)
		}
		return
	}
	a := l.account(deed.Doer())
	debt := a.Open[deed]
	if debt == nil {
		if a.Dropped && !found && !a.Horizon.Before(deed.Clock()) {
			c.Unchecked()
			return
		}
		if l.Pending >= maxPending {
			c.Note("more obligations were pending than the limit of 16384, so some stay unchecked; a node's log is missing or far behind")
			c.Unchecked()
			return
		}
		debt = &ledgerDebt{}
		if found {
			debt.Retracted = *f.Retracted
		}
		a.Open[deed] = debt
		l.Pending++
	}
	at, claimed := slices.BinarySearchFunc(debt.Claims, c.here.Node, func(s Site, node string) int { return strings.Compare(s.Node, node) })
	if !claimed {
		debt.Claims = slices.Insert(debt.Claims, at, c.here)
	}
	if len(debt.Tickets) < maxTickets {
		debt.Tickets = append(debt.Tickets, c.Owe())
	} else {
		c.Unchecked()
	}
	l.judge(c, a, deed)
}

// Retract takes back a deed that the current step shows was lost in a crash.
// That is no fault unless some step relies on it and it is never done again.
func (l *Ledger[D]) Retract(c *Context, deed D) {
	hash := hashOf(&deed)
	f := l.fact(&deed, hash)
	if f == nil || f.Retracted != nil || f.Final {
		return
	}
	claim := f.Claim
	l.renew(c, &deed, hash).Retracted = new(c.Here())
	if claim != nil {
		a := l.account(deed.Doer())
		a.Open[deed] = &ledgerDebt{Claims: []Site{*claim}, Retracted: c.Here()}
		l.Pending++
		l.judge(c, a, deed)
	}
}

// Watch says that from the current step on, the node's log shows each of its
// deeds of this epoch and later ones. It does nothing in a window that is
// already watched, or in a lossy log.
func (l *Ledger[D]) Watch(c *Context, from uint64) {
	a := l.account(c.Node())
	if a.Live || c.Lossy() {
		return
	}
	a.Windows, a.Live = append(a.Windows, ledgerWindow{From: from}), true
	if len(a.Windows) > maxWindows {
		a.Windows = slices.Delete(a.Windows, 0, 1)
	}
}

// Pass says that the current step's node can never again do a deed of an epoch
// before this one.
func (l *Ledger[D]) Pass(c *Context, epoch uint64) {
	a := l.account(c.Node())
	if a.Live = a.Live && !c.Lossy(); !a.Live {
		return
	}
	w := &a.Windows[len(a.Windows)-1]
	if last := len(w.Passes) - 1; last >= 0 && w.Passes[last].Epoch >= epoch {
		return
	}
	w.Passes = append(w.Passes, ledgerPass{epoch, c.Here()})
	if len(w.Passes) > maxPasses {
		w.Passes = slices.Delete(w.Passes, 0, maxPasses/2)
	}
	for deed := range a.Open {
		l.judge(c, a, deed)
	}
}

// Break ends a node's window, at a gap.
func (l *Ledger[D]) Break(node string) { l.account(node).Live = false }

// End refutes the obligations on nodes whose logs are complete.
func (l *Ledger[D]) End(c *Context) {
	for node, a := range l.Accounts {
		if !c.Whole(node) || !a.Live {
			continue
		}
		for deed := range a.Open {
			if deed.Clock().Epoch >= a.Windows[len(a.Windows)-1].From {
				l.refute(c, a, deed, Site{}, AssumesComplete)
			}
		}
	}
}

// Unmet calls visit with each obligation that is still open, in no order.
func (l *Ledger[D]) Unmet(visit func(D, Refutation)) {
	for _, a := range l.Accounts {
		for deed, debt := range a.Open {
			visit(deed, Refutation{Claim: debt.Claims[0], Retracted: debt.Retracted})
		}
	}
}

func (l *Ledger[D]) judge(c *Context, a *ledgerAccount[D], deed D) {
	if site, passed := a.passed(deed.Clock().Epoch); passed {
		l.refute(c, a, deed, *site, AssumesUnbroken)
	}
}

// passed finds the step at which a window that shows all of an epoch left it.
func (a *ledgerAccount[D]) passed(epoch uint64) (*Site, bool) {
	for _, w := range a.Windows {
		if len(w.Passes) > 0 && w.From <= epoch && epoch < w.Passes[len(w.Passes)-1].Epoch {
			first := slices.IndexFunc(w.Passes, func(p ledgerPass) bool { return p.Epoch > epoch })
			return &w.Passes[first].Site, true
		}
	}
	return nil, false
}

func (l *Ledger[D]) refute(c *Context, a *ledgerAccount[D], deed D, passed Site, assumes string) {
	debt := a.Open[deed]
	l.close(a, deed, c.Pay)
	for _, claim := range debt.Claims {
		deed.Refute(c, Refutation{claim, passed, debt.Retracted, []string{assumes}})
	}
}

func (l *Ledger[D]) close(a *ledgerAccount[D], deed D, settle func(Ticket)) {
	for _, ticket := range a.Open[deed].Tickets {
		settle(ticket)
	}
	delete(a.Open, deed)
	l.Pending--
}
