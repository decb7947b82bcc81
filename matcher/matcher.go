package matcher

import (
	"fmt"
	"maps"
	"slices"

	"tracecheck/specs"
	"tracecheck/trace"
)

// Options configure a Matcher. They are not part of its saved state.
type Options struct {
	Protocols []*Protocol
	Logs      trace.Logs
	// Members is the user's list of voters, or nil.
	Members []string
	// Spec, if set, names the one spec to check. Steps of another are converted
	// by its Adopt, or else dropped.
	Spec string

	// OnFinding and OnWarning hear of each id once, as soon as it is proved.
	OnFinding func(trace.Finding)
	OnWarning func(trace.Warning)
	// Observe gets a Moment, to keep, for each step. It slows replay severalfold.
	Observe func(*trace.Moment)

	// Without removes one guard, so that a test can show that it is needed.
	Without *specs.Guard
}

const (
	// maxNodes bounds the nodes of one run, members long gone included.
	maxNodes = 10_000
	// maxParked bounds the steps that a joiner takes before a run names it.
	maxParked = 4096
)

// Matcher sorts steps into runs and replays them. It is not safe for
// concurrent use.
type Matcher struct {
	options Options
	state   state

	last    *cluster // nearly every step is of the same cluster as the last
	context Context
}

type state struct {
	Clusters map[clusterKey]*cluster
	// Ended holds retired runs that have something to show, and Folded the
	// totals of the rest.
	Ended  []*run
	Folded map[clusterKey]*run
	// Gaps counts the gaps in each stream.
	Gaps map[string]int
}

type clusterKey struct{ System, Spec, Cluster, Instance string }

// cluster is the histories of one instance of a protocol.
type cluster struct {
	Key  clusterKey
	Runs map[string]*run // by history
	// Named gives, for each member that some line names, the history of the first.
	Named  map[string]string
	Parked map[string][]parked // by joiner

	last *run `checkpoint:"-"`
}

type parked struct {
	Step   trace.Step
	Window window
}

// New returns a Matcher that has seen nothing.
func New(options Options) *Matcher {
	return &Matcher{options: options, state: state{
		Clusters: map[clusterKey]*cluster{}, Folded: map[clusterKey]*run{}, Gaps: map[string]int{},
	}}
}

// Gap says that lines of a stream are missing at this point.
func (m *Matcher) Gap(stream string) { m.state.Gaps[stream]++ }

// Step replays a step. It fails only on a step that names no node or no known
// spec, or that passes a limit. It may change the step, which the caller may then reuse.
func (m *Matcher) Step(step *trace.Step) error {
	if step.Event == nil || step.Node == "" {
		return fmt.Errorf("%s: the step names no node or no action", step.At)
	}
	if wanted := m.options.Spec; wanted != "" && wanted != step.Event.Spec() {
		protocol := m.protocol(wanted)
		if protocol == nil || protocol.Adopt == nil {
			return nil
		}
		if step.Event, step.Departures = protocol.Adopt(step.Event); step.Event == nil {
			return nil
		}
	}
	cl, err := m.clusterOf(step)
	if err != nil {
		return err
	}
	in := window{Stream: step.Stream}
	if len(m.state.Gaps) > 0 {
		in.Gaps = m.state.Gaps[step.Stream]
	}
	if step.Joined {
		history, named := cl.Named[step.Node]
		if !named {
			cl.Parked[step.Node] = append(cl.Parked[step.Node], parked{*step, in})
			if len(cl.Parked[step.Node]) < maxParked {
				return nil
			}
			return m.link(cl, step.Node, cl.historyOfStranger(step.Node))
		}
		step.History = history
	}
	return m.replay(cl, step, in)
}

func (m *Matcher) protocol(name string) *Protocol {
	for _, protocol := range m.options.Protocols {
		if protocol.Name == name {
			return protocol
		}
	}
	return nil
}

func (m *Matcher) clusterOf(step *trace.Step) (*cluster, error) {
	key := clusterKey{step.System, step.Event.Spec(), step.Cluster, step.Instance}
	if m.last != nil && m.last.Key == key {
		return m.last, nil
	}
	if m.state.Clusters[key] == nil {
		if m.protocol(key.Spec) == nil {
			return nil, fmt.Errorf("%s: there is no spec %q", step.At, key.Spec)
		}
		m.state.Clusters[key] = &cluster{Key: key, Runs: map[string]*run{}, Named: map[string]string{}, Parked: map[string][]parked{}}
	}
	m.last = m.state.Clusters[key]
	return m.last, nil
}

func (m *Matcher) runOf(cl *cluster, history string) *run {
	if cl.last != nil && cl.last.History == history {
		return cl.last
	}
	if cl.last = cl.Runs[history]; cl.last == nil {
		cl.last = newRun(m.protocol(cl.Key.Spec), cl.Key, history)
		cl.last.replay = cl.last.protocol.NewReplay(m.options.Members)
		cl.Runs[history] = cl.last
	}
	return cl.last
}

func (m *Matcher) replay(cl *cluster, step *trace.Step, in window) error {
	r := m.runOf(cl, step.History)
	if len(r.Nodes) >= maxNodes && r.Nodes[step.Node] == nil {
		return fmt.Errorf("%s: one cluster has more than %d nodes, which is the limit", step.At, maxNodes)
	}
	r.take(&m.context, &m.options, step, in)

	for _, name := range step.Names {
		if _, named := cl.Named[name]; !named && len(cl.Named) < maxNodes {
			if err := m.link(cl, name, step.History); err != nil {
				return err
			}
		}
	}
	if step.Retires && r.retired() {
		m.retire(cl, r)
	}
	return nil
}

// link places a member in a history, and replays the steps that waited for that.
func (m *Matcher) link(cl *cluster, member, history string) error {
	waiting := cl.Parked[member]
	cl.Named[member] = history
	delete(cl.Parked, member)
	for _, p := range waiting {
		p.Step.History = history
		if err := m.replay(cl, &p.Step, p.Window); err != nil {
			return err
		}
	}
	return nil
}

// historyOfStranger places a joiner that no run names. If the cluster was
// rebuilt it could belong to either history, so it gets one of its own.
func (cl *cluster) historyOfStranger(member string) string {
	for history := range cl.Runs {
		if history != "" {
			return member + ", which joined an unknown history"
		}
	}
	return ""
}

func (m *Matcher) retire(cl *cluster, r *run) {
	m.end(cl, r)
	delete(cl.Runs, r.History)
	cl.last = nil
	if len(cl.Runs) == 0 && len(cl.Parked) == 0 {
		delete(m.state.Clusters, cl.Key)
		m.last = nil
	}
	if len(r.Findings) > 0 || len(r.Warnings) > 0 {
		m.state.Ended = append(m.state.Ended, r)
		return
	}
	key := clusterKey{System: r.Key.System, Spec: r.Key.Spec, Cluster: r.Key.Cluster}
	if m.state.Folded[key] == nil {
		m.state.Folded[key] = newRun(r.protocol, key, "ended")
	}
	m.state.Folded[key].fold(r)
}

func (m *Matcher) end(cl *cluster, r *run) {
	for name, n := range r.Nodes {
		n.Broken = n.Broken || n.Window.Gaps != m.state.Gaps[n.Window.Stream]
		for _, other := range cl.Runs { // it may have answered this history from another
			n.Broken = n.Broken || other != r && other.Nodes[name] != nil
		}
	}
	m.context = Context{options: &m.options, run: r}
	r.replay.End(&m.context)
}

// End says that the input is over, and returns the final report. No step may
// follow.
func (m *Matcher) End() trace.Report {
	for _, cl := range m.state.Clusters {
		for _, member := range slices.Sorted(maps.Keys(cl.Parked)) {
			if _, named := cl.Named[member]; named {
				continue
			}
			if err := m.link(cl, member, cl.historyOfStranger(member)); err != nil {
				for _, r := range cl.Runs {
					r.Outside = addNote(r.Outside, err.Error())
				}
			}
		}
		for _, history := range slices.Sorted(maps.Keys(cl.Runs)) {
			m.end(cl, cl.Runs[history])
		}
	}
	return m.Report()
}
