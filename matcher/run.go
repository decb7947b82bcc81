package matcher

import (
	"tracecheck/internal/recent"
	"tracecheck/trace"
)

// run is one history of one cluster.
type run struct {
	ID      string
	Key     clusterKey
	History string
	// Folded counts the ended runs that this one stands for. Such a run has no
	// replay, only their totals.
	Folded    int
	Elections int

	Nodes      map[string]*node
	Versions   []string
	Departures trace.Departures
	Steps      int
	Unchecked  int
	Owing      map[Ticket]int
	Actions    actionCounts
	Guards     map[string]*guardCount
	Findings   map[groupKey]*group[trace.Finding]
	Warnings   map[groupKey]*group[trace.Warning]

	Notes, Outside, Sparse []string

	// SavedAs is the replay's place among those that follow in a checkpoint.
	SavedAs int

	recent   recent.Keys[node] `checkpoint:"-"`
	protocol *Protocol         `checkpoint:"-"`
	replay   Replay            `checkpoint:"-"`
	counts   []guardCount      `checkpoint:"-"` // what Guards points to, by the guard's index
}

type guardCount struct{ Held, Undecided, Failed int }

// actionCounts is a list, since one this short is quicker to search than a map.
type actionCounts []actionCount

type actionCount struct {
	Name  string
	Count int
}

func (a *actionCounts) add(name string, count int) {
	for i := range *a {
		if action := &(*a)[i]; action.Name == name {
			action.Count += count
			return
		}
	}
	*a = append(*a, actionCount{name, count})
}

// node is how much of a node's log the run has seen.
type node struct {
	Seq    int
	Window window
	// Streams lists every stream that the node was seen in.
	Streams []string
	// Broken says that the input lacks some of the node's lines.
	Broken  bool
	Retired bool
}

// window names an unbroken stretch of a stream.
type window struct {
	Stream string
	Gaps   int
}

func newRun(protocol *Protocol, key clusterKey, history string) *run {
	r := &run{
		ID:  digest(key.System, key.Spec, key.Cluster, key.Instance, history),
		Key: key, History: history,
		Nodes: map[string]*node{}, Owing: map[Ticket]int{},
		Guards:   map[string]*guardCount{},
		Findings: map[groupKey]*group[trace.Finding]{},
		Warnings: map[groupKey]*group[trace.Warning]{},
	}
	r.bind(protocol)
	return r
}

// bind links the run's plain data to its protocol.
func (r *run) bind(protocol *Protocol) {
	r.protocol = protocol
	r.counts = make([]guardCount, len(protocol.Guards))
	for i, guard := range protocol.Guards {
		if saved := r.Guards[guard.Name]; saved != nil {
			r.counts[i] = *saved
		}
		r.Guards[guard.Name] = &r.counts[i]
	}
}

// take replays one step. c is scratch memory.
func (r *run) take(c *Context, options *Options, step *trace.Step, in window) {
	n, gap := r.enter(c, options, step, in)
	n.Seq++
	r.Steps++
	r.Departures |= step.Departures
	if step.Version != "" {
		r.Versions = addNote(r.Versions, step.Version)
	}

	*c = Context{} // in place, since a filled literal would be built apart and copied
	c.options, c.run, c.step = options, r, step
	c.here.Line = step.At
	c.here.Node, c.here.Seq = step.Node, n.Seq
	if options.Observe != nil {
		c.moment = &trace.Moment{
			Run: r.ID, Node: step.Node, At: step.At, Clock: step.Event.Clock(), Gap: gap,
			Before: r.replay.View(step.Node),
		}
	}
	if n.Seq == 1 && r.History != "" && !step.Joined {
		c.Warn(rebuilt(step))
	}
	r.replay.Step(c, step.Event)

	if c.undecided || c.owed > 0 {
		r.Unchecked++
	}
	if !c.undecided && c.owed > 0 {
		r.Owing[Ticket(r.Steps)] = c.owed
	}
	if c.moment != nil {
		c.moment.After = r.replay.View(step.Node)
		options.Observe(c.moment)
	}
}

// enter finds the step's node, and makes its state unknown if the step does not
// continue the window that the node was last seen in.
func (r *run) enter(c *Context, options *Options, step *trace.Step, in window) (n *node, gap bool) {
	n = r.recent.Find(r.Nodes, step.Node)
	if n == nil {
		n = &node{Window: in, Streams: []string{in.Stream}, Broken: in.Gaps > 0}
		r.Nodes[step.Node] = n
	}
	if gap = n.Window != in; gap {
		n.Window, n.Broken, n.Streams = in, true, addNote(n.Streams, in.Stream)
		*c = Context{options: options, run: r}
		r.replay.Forget(c, step.Node)
	}
	n.Broken = n.Broken || step.Lossy
	n.Retired = step.Retires
	return n, gap
}

func (r *run) retired() bool {
	for _, n := range r.Nodes {
		if !n.Retired {
			return false
		}
	}
	return true
}

// fold adds an ended run's totals to r.
func (r *run) fold(ended *run) {
	elections, _ := ended.replay.History()
	r.Folded++
	r.Elections += elections
	r.Steps += ended.Steps
	r.Unchecked += ended.Unchecked
	r.Departures |= ended.Departures
	for _, action := range ended.Actions {
		r.Actions.add(action.Name, action.Count)
	}
	for i, count := range ended.counts {
		r.counts[i].Held += count.Held
		r.counts[i].Undecided += count.Undecided
	}
	for _, version := range ended.Versions {
		r.Versions = addNote(r.Versions, version)
	}
	for _, note := range ended.Notes {
		r.Notes = addNote(r.Notes, note)
	}
	for _, reason := range ended.Outside {
		r.Outside = addNote(r.Outside, reason)
	}
	if r.Folded == 1 || len(ended.Sparse) == 0 { // sparse only if all of them were
		r.Sparse = ended.Sparse
	}
	for name, n := range ended.Nodes {
		if r.Nodes[name] == nil && len(r.Nodes) < maxNotes {
			r.Nodes[name] = n
		}
	}
}
