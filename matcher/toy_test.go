package matcher_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/matcher"
	"tracecheck/specs"
	"tracecheck/trace"
)

// A toy protocol, so that these tests rest on no real one. Nodes pass through
// rounds, wave in them, see each other's waves, and claim a round's crown.

type verb uint8

const (
	enters verb = iota + 1
	waves
	sees
	unwaves
	crowns
	shrugs
	strays
)

type event struct {
	Verb  verb
	Round uint64
	Peer  string
}

func (*event) Spec() string         { return "toy" }
func (e *event) Clock() trace.Clock { return trace.Clock{Epoch: e.Round} }

var (
	guards   specs.Guards
	forward  = guards.Add(specs.Guard{Action: "Enter", Name: "forward", Code: "toy/backwards"})
	wasWaved = guards.Add(specs.Guard{Action: "See", Name: "was-waved", Code: "toy/never-waved"})
	oneCrown = guards.Add(specs.Guard{Action: "Crown", Name: "one-crown", Code: "toy/two-crowns"})

	toy = &matcher.Protocol{
		Spec:      specs.Spec{Name: "toy", Actions: []string{"Enter", "Crown"}, Guards: guards},
		NewEvent:  func() trace.Event { return new(event) },
		NewReplay: func([]string) matcher.Replay { return &replay{Rounds: map[string]uint64{}} },
	}
)

type wave struct {
	Node  string
	Round uint64
}

func (w wave) Doer() string       { return w.Node }
func (wave) Guard() *specs.Guard  { return wasWaved }
func (w wave) Clock() trace.Clock { return trace.Clock{Epoch: w.Round} }

func (w wave) Refute(c *matcher.Context, r matcher.Refutation) {
	c.Prove(wasWaved, matcher.Violation{
		Site: r.Claim, Epoch: w.Round, Message: fmt.Sprint(w), Assumes: r.Assumes,
		Evidence: []trace.Evidence{r.Passed.Cite("passed"), r.Retracted.Cite("retracted")},
	})
}

type replay struct {
	Rounds map[string]uint64
	Waves  matcher.Ledger[wave]
	Crown  matcher.Sole[string]
}

func (r *replay) Step(c *matcher.Context, step trace.Event) {
	e, node := step.(*event), c.Node()
	switch e.Verb {
	case enters:
		c.Took("Enter")
		c.Require(forward, specs.Is(e.Round > r.Rounds[node]))
		r.Rounds[node] = e.Round
		r.Waves.Watch(c, e.Round)
		r.Waves.Pass(c, e.Round)
	case waves:
		r.Waves.Record(c, wave{node, e.Round})
	case sees:
		r.Waves.Claim(c, wave{e.Peer, e.Round})
	case unwaves:
		r.Waves.Retract(c, wave{node, e.Round})
	case crowns:
		first, second, conflict := r.Crown.State(node, c.Here())
		c.Check(oneCrown, specs.Is(!conflict), func() matcher.Violation {
			return matcher.Violation{Site: second.Site, Shared: true, Evidence: []trace.Evidence{first.Site.Cite("first")}}
		})
	case shrugs:
		c.Require(forward, specs.Maybe)
	case strays:
		c.Outside("the toy does not cover this")
	}
}

func (r *replay) Explain(c *matcher.Context, _ *specs.Guard) matcher.Violation {
	return matcher.Violation{Epoch: r.Rounds[c.Node()]}
}

func (r *replay) Forget(_ *matcher.Context, node string) {
	delete(r.Rounds, node)
	r.Waves.Break(node)
}

func (r *replay) End(c *matcher.Context)        { r.Waves.End(c) }
func (r *replay) View(string) trace.View        { return trace.View{} }
func (r *replay) History() (int, []trace.Reign) { return 0, nil }

// log makes one node's steps.
func log(node string, events ...event) []trace.Step {
	var steps []trace.Step
	for i := range events {
		steps = append(steps, trace.Step{Event: &events[i], Node: node, Stream: node, At: trace.Line{File: node, Number: i + 1}})
	}
	return steps
}

func enter(round uint64) event            { return event{Verb: enters, Round: round} }
func waveIn(round uint64) event           { return event{Verb: waves, Round: round} }
func see(peer string, round uint64) event { return event{sees, round, peer} }

func options(logs trace.Logs) matcher.Options {
	return matcher.Options{Protocols: []*matcher.Protocol{toy}, Logs: logs}
}

func feed(t *testing.T, m *matcher.Matcher, steps []trace.Step) {
	t.Helper()
	for _, step := range steps {
		require.NoError(t, m.Step(&step))
	}
}
