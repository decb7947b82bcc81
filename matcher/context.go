package matcher

import (
	"slices"

	"tracecheck/specs"
	"tracecheck/trace"
)

// Context is a Replay's view of the matcher during one call. It is the Judge
// that the spec's actions run under.
type Context struct {
	options *Options
	run     *run
	step    *trace.Step // nil during Forget and End
	here    Site
	moment  *trace.Moment // nil unless somebody observes

	undecided bool
	owed      int
}

// Node is the node that takes the current step.
func (c *Context) Node() string { return c.here.Node }

// Here is the current step.
func (c *Context) Here() Site { return c.here }

// Departures are those that the current step's adapter has switched on. Outside
// a step, they are all that the run has used.
func (c *Context) Departures() trace.Departures {
	if c.step == nil {
		return c.run.Departures
	}
	return c.step.Departures
}

// Lossy reports whether any line before the current one may be missing.
func (c *Context) Lossy() bool {
	return c.options.Logs == trace.Lossy || c.step != nil && c.step.Lossy
}

// Complete reports whether the user says that the logs are complete.
func (c *Context) Complete() bool { return c.options.Logs == trace.Complete }

// Whole reports whether the input holds every line that node wrote: the user
// says that the logs are complete, the node is in them, and no gap was seen.
// Only End gets the final answer.
func (c *Context) Whole(node string) bool {
	n := c.run.Nodes[node]
	return c.options.Logs == trace.Complete && n != nil && !n.Broken
}

// Took records that the current step is, or includes, an action of the spec.
func (c *Context) Took(action string) {
	c.run.Actions.add(action, 1)
	if c.moment != nil {
		c.moment.Actions = append(c.moment.Actions, action)
	}
}

// Require implements specs.Judge. It asks the Replay to explain a false guard.
func (c *Context) Require(guard *specs.Guard, holds specs.Truth) bool {
	if holds == specs.Yes && c.moment == nil {
		c.run.counts[guard.Index()].Held++
	} else {
		c.Check(guard, holds, func() Violation { return c.run.replay.Explain(c, guard) })
	}
	return true
}

// Check is Require for a guard whose caller can explain it better.
func (c *Context) Check(guard *specs.Guard, holds specs.Truth, explain func() Violation) {
	if c.rule(guard, holds) {
		c.report(guard, explain())
	}
}

// Prove reports a guard as false.
func (c *Context) Prove(guard *specs.Guard, v Violation) {
	if c.rule(guard, specs.No) {
		c.report(guard, v)
	}
}

// rule counts a guard's outcome, and reports whether it is a finding.
func (c *Context) rule(guard *specs.Guard, holds specs.Truth) bool {
	count, outcome := &c.run.counts[guard.Index()], "held"
	switch {
	case holds == specs.Yes:
		count.Held++
	case holds == specs.Maybe:
		count.Undecided++
		c.undecided, outcome = true, "undecided"
	case guard == c.options.Without:
		return false
	default:
		count.Failed++
		outcome = "failed"
	}
	if c.moment != nil {
		c.moment.Guards = append(c.moment.Guards, trace.Ruling{Guard: guard.Name, Rule: guard.Rule, Outcome: outcome})
	}
	return holds == specs.No
}

// Unchecked marks the current step as unchecked, with no guard to blame.
func (c *Context) Unchecked() { c.undecided = true }

// Ticket stands for an obligation that a step has raised.
type Ticket int

// Owe keeps the current step unchecked until the ticket is paid. A step may owe
// several times.
func (c *Context) Owe() Ticket {
	c.owed++
	return Ticket(c.run.Steps)
}

// Pay settles an obligation, whether it was met or refuted.
func (c *Context) Pay(t Ticket) {
	r := c.run
	switch {
	case c.step != nil && t == Ticket(r.Steps):
		c.owed--
	case r.Owing[t] > 1:
		r.Owing[t]--
	case r.Owing[t] == 1:
		delete(r.Owing, t)
		r.Unchecked--
	}
}

// WriteOff gives up on an obligation: its step stays unchecked.
func (c *Context) WriteOff(t Ticket) {
	if c.step != nil && t == Ticket(c.run.Steps) {
		c.undecided = true
	}
	delete(c.run.Owing, t)
}

// Revisit lets judge decide, as the step at site, guards that the step put off
// with a ticket. The ticket is paid if none of them stays undecided.
func (c *Context) Revisit(site Site, t Ticket, judge func()) {
	here, moment, undecided := c.here, c.moment, c.undecided
	if site != here {
		c.here, c.moment = site, nil
	}
	c.undecided = false
	judge()
	decided := !c.undecided
	c.here, c.moment, c.undecided = here, moment, undecided
	if decided {
		c.Pay(t)
	} else {
		c.WriteOff(t)
	}
}

// Note tells the user what limits the check. Equal notes are shown once.
func (c *Context) Note(text string) { c.run.Notes = addNote(c.run.Notes, text) }

// Outside says that the run uses a setting which the spec does not cover. The
// whole check then cannot end in "conforms".
func (c *Context) Outside(reason string) { c.run.Outside = addNote(c.run.Outside, reason) }

// Sparse says, from End, that the run's logs prove next to nothing, and what to
// collect instead. The run is inconclusive, and so is the check unless another
// run conforms.
func (c *Context) Sparse(reason string) { c.run.Sparse = addNote(c.run.Sparse, reason) }

const maxNotes = 20

func addNote(notes []string, note string) []string {
	at, found := slices.BinarySearch(notes, note)
	if found || at >= maxNotes {
		return notes
	}
	notes = slices.Insert(notes, at, note)
	return notes[:min(len(notes), maxNotes)]
}

// Restarted marks the current step as a process start, for timelines.
func (c *Context) Restarted() {
	if c.moment != nil {
		c.moment.Restart = true
	}
}

// Observed reports whether a timeline is being drawn, so that arrows are worth
// describing.
func (c *Context) Observed() bool { return c.moment != nil }

// Sends draws the start of an arrow at the current step.
func (c *Context) Sends(arrow trace.Arrow) {
	if c.moment != nil {
		c.moment.Sends = append(c.moment.Sends, arrow)
	}
}

// Receives draws the end of an arrow at the current step.
func (c *Context) Receives(arrow trace.Arrow) {
	if c.moment != nil {
		c.moment.Receives = append(c.moment.Receives, arrow)
	}
}
