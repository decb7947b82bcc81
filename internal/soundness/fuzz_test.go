package soundness

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/internal/catalog"
	"tracecheck/matcher"
	"tracecheck/trace"
)

// FuzzMatcher replays arbitrary steps of any spec. Whatever they are, the matcher
// must not fail, every finding must say what and where, and a save and restore
// must change nothing.
func FuzzMatcher(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for i := range 8 * len(catalog.Protocols()) {
		data := make([]byte, 100<<(i%4))
		_, _ = random.Read(data) // it never fails
		data[0] = byte(i / 8)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		want, got := replayArbitrary(t, data, false), replayArbitrary(t, data, true)
		for _, finding := range want.Findings {
			require.NotEmpty(t, finding.Message, finding.Guard)
			require.False(t, finding.At.IsZero(), "%s blames no line", finding.Guard)
		}
		require.Equal(t, asJSON(t, want), asJSON(t, got), "restored, the matcher reports something else")
	})
}

const maxFuzzSteps = 200

func replayArbitrary(t *testing.T, data []byte, pause bool) trace.Report {
	in := &arbitrary{data}
	protocol := pick(in, catalog.Protocols())
	options := matcher.Options{Protocols: catalog.Protocols(), Logs: pick(in, []trace.Logs{trace.Partial, trace.Complete, trace.Lossy})}
	if in.oneIn(4) {
		options.Members = fuzzNodes[:3]
	}
	if in.oneIn(8) {
		options.Spec = pick(in, catalog.Protocols()).Name
	}
	if in.oneIn(4) {
		options.Observe = func(*trace.Moment) {}
	}
	var departures trace.Departures
	for _, departure := range protocol.Departures {
		if in.oneIn(2) {
			departures |= departure.Bit
		}
	}
	m, pauseAt := matcher.New(options), in.next()%32
	for n := 0; len(in.data) > 0 && n < maxFuzzSteps; n++ {
		if pause && n == pauseAt {
			saved, err := m.Save()
			require.NoError(t, err)
			m, err = matcher.Restore(saved, options)
			require.NoError(t, err)
		}
		step := trace.Step{Event: protocol.NewEvent(), Node: pick(in, fuzzNodes), System: "fuzz", Departures: departures}
		step.Stream, step.At = step.Node, trace.Line{File: step.Node, Number: n + 1}
		switch in.next() % 64 {
		case 1:
			m.Gap(step.Stream)
		case 2:
			step.History = "rebuilt"
		case 3:
			step.Joined = true
		case 4:
			step.Names = fuzzNodes
		case 5:
			step.Retires = true
		case 6:
			step.Lossy = true
		}
		in.fill(reflect.ValueOf(step.Event).Elem())
		require.NoError(t, m.Step(&step))
	}
	return m.End()
}

// Few names and small numbers make steps meet, and the extremes find overflows.
var (
	fuzzNodes   = []string{"1", "2", "3", "n4"}
	fuzzNames   = append([]string{""}, fuzzNodes...)
	fuzzNumbers = []uint64{0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 1 << 32, 1<<32 + 1, math.MaxInt64, 1 << 63, math.MaxUint64 - 1, math.MaxUint64}
)

// arbitrary turns a fuzzer's bytes into values. Once they run out, all are zero.
type arbitrary struct{ data []byte }

func (a *arbitrary) next() int {
	if len(a.data) == 0 {
		return 0
	}
	b := a.data[0]
	a.data = a.data[1:]
	return int(b)
}

func (a *arbitrary) oneIn(n int) bool { return a.next()%n == 1 }

func pick[T any](a *arbitrary, list []T) T { return list[a.next()%len(list)] }

func (a *arbitrary) fill(v reflect.Value) {
	switch enumerate := v.MethodByName("Values"); {
	case enumerate.IsValid():
		values := enumerate.Call(nil)[0]
		v.Set(values.Index(a.next() % values.Len()))
	case v.Kind() == reflect.Bool:
		v.SetBool(a.oneIn(2))
	case v.CanUint():
		v.SetUint(pick(a, fuzzNumbers))
	case v.CanInt():
		v.SetInt(int64(pick(a, fuzzNumbers)))
	case v.Kind() == reflect.String:
		v.SetString(pick(a, fuzzNames))
	case v.Kind() == reflect.Slice:
		for range a.next() % 4 {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			a.fill(v.Index(v.Len() - 1))
		}
	case v.Kind() == reflect.Struct:
		a.fillStruct(v)
	}
}

func (a *arbitrary) fillStruct(v reflect.Value) {
	if known := v.FieldByName("Known"); known.IsValid() { // a trace.Opt
		known.SetBool(true)
		a.fill(v.Field(0))
		return
	}
	for i := range v.NumField() {
		if v.Type().Field(i).Name == "Action" || a.oneIn(2) {
			a.fill(v.Field(i))
		}
	}
}
