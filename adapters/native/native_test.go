package native_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/adapters/native"
	"tracecheck/internal/catalog"
	"tracecheck/internal/checktest"
	"tracecheck/internal/fields"
	"tracecheck/specs/raft"
)

func read(text string) checktest.Output {
	return checktest.Read(native.NewAdapter(catalog.Protocols()), map[string]string{"t": text})
}

const head = `{"tracecheck_format":1,"spec":"raft","node":"n1",`

func TestOtherKeysAndLinesAreIgnored(t *testing.T) {
	out := read(`listening; tracecheck_format is 1
{"msg":"about tracecheck_format"}
  {"time":"noon","event":{"term":null,"action":"Timeout"},"cluster":null,"node":"n1","spec":"raft","tracecheck_format":1}`)
	assert.Empty(t, out.Complaints)
	require.Len(t, out.Steps, 1)
	assert.Equal(t, &raft.Event{Action: raft.Timeout}, out.Steps[0].Event)
}

func TestBadLines(t *testing.T) {
	event := func(more string) string { return head + `"event":{"action":"Timeout",` + more + `}}` }
	for line, want := range map[string]string{
		`{"tracecheck_format":2,"departure":0}`:                `refused t:1: this is version 2 of the native format`,
		`{"tracecheck_format":"1"}`:                            `refused t:1: "tracecheck_format" must be the format's version, 1`,
		`{"tracecheck_format":1}`:                              `refused t:1: the line names no "spec"`,
		`{"tracecheck_format":1,"spec":"raft"}`:                `refused t:1: the line names no "node"`,
		`{"tracecheck_format":1,"spec":"raft","node":1}`:       `refused t:1: "node" must be a string`,
		`{"tracecheck_format":1,"spec":"rafts","node":"n"}`:    `refused t:1: there is no spec "rafts"; did you mean "raft"?`,
		head + `"event":{}}`:                                   `refused t:1: the line has no "event" with an "action"`,
		head + `"node":"n2"}`:                                  `refused t:1: "node" is given twice`,
		head + `"departure":[]}`:                               `refused t:1: there is no key "departure"; did you mean "departures"?`,
		head + `"event":{"action":"TimeOuts"}}`:                `refused t:1: event: action: there is no action "TimeOuts"; did you mean "Timeout"?`,
		head + `"event":{"action":"Timeout"},"departures":""}`: `refused t:1: "departures" must be a list`,

		head + `"event":{"action":"Timeout"},"departures":["prevote"]}`: `refused t:1: there is no departure "prevote"; did you mean "pre-vote"?`,

		event(`"trem":1`):                    `refused t:1: event: there is no field "trem"; did you mean "term"?`,
		event(`"term":1,"term":2`):           `refused t:1: event: term is given twice`,
		event(`"term":"1"`):                  `refused t:1: event: term: "1" is not a number`,
		event(`"term":-1`):                   `refused t:1: event: term: "-1" is not a whole number`,
		event(`"term":1.5`):                  `refused t:1: event: term: "1.5" is not a whole number`,
		event(`"term":18446744073709551616`): `refused t:1: event: term: "18446744073709551616" is not a whole number`,
		event(`"message":{"success":1}`):     `refused t:1: event: message: success: 1 is not true or false`,
		event(`"voters":[null]`):             `refused t:1: event: voters: null is not a string`,

		head + `"event":{"action":"Timeout","term":1`: `unreadable t:1: the line is not valid JSON`,
		head + `"x":` + strings.Repeat("[", 1<<20):    `unreadable t:1: the line is not valid JSON`,
	} {
		out := read(line)
		assert.Empty(t, out.Steps)
		assert.Contains(t, strings.Join(out.Complaints, "\n"), want)
	}
}

// Wherever a crash cuts a line, what is left is never a step, and never fatal.
func TestATornLineIsNoStep(t *testing.T) {
	line := head + `"event":{"action":"Timeout","term":12}}`
	for end := range len(line) {
		out := read(line[:end])
		assert.Empty(t, out.Steps)
		assert.NotContains(t, strings.Join(out.Complaints, ""), "refused")
	}
}

func TestEveryEventIsDescribed(t *testing.T) {
	for _, protocol := range catalog.Protocols() {
		event := fields.Of(protocol.NewEvent())
		assert.NotEmpty(t, event.Part("action").Values, "%s lists no actions", protocol.Name)
		for _, name := range event.Names() {
			path, err := event.Find(name)
			require.NoError(t, err)
			assert.NotEmpty(t, path.Leaf().Doc, "%s: %s has no doc tag", protocol.Name, name)
		}
	}
}

func TestAStepNamesItsPeers(t *testing.T) {
	for line, want := range map[string][]string{
		head + `"event":{"action":"BecomeLeader","peer":"n2","voters":["n1","n3"]}}`:                      {"n2", "n1", "n3"},
		head + `"instance":"7","event":{"action":"Follow","peer":"n2"}}`:                                  nil,
		`{"tracecheck_format":1,"spec":"fle","node":"1","event":{"action":"Decide","leader":0,"zxid":9}}`: {"0"},
	} {
		assert.Equal(t, want, read(line).Steps[0].Names, line)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(head + `"event":{"action":"Timeout","term":1,"voters":["a"],"message":{"success":true}},"departures":["pre-vote"]}`)
	f.Add(`{"tracecheck_format":1,"spec":"safekeeper","node":"a","event":{"action":"Vote","history":{"switches":[{}]}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, step := range read(text).Steps {
			line, err := native.Marshal(catalog.Protocols(), step)
			require.NoError(t, err)
			require.Len(t, read(string(line)).Steps, 1, "%s", line)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	line := head + `"event":{"action":"HandleRequestVoteRequest","term":12,"vote":"n2","peer":"n2",` +
		`"message":{"term":12,"index":40,"log_term":11,"success":true}},"departures":["own-vote","pre-vote"]}`
	adapter := native.NewAdapter(catalog.Protocols())
	b.Run("native", func(b *testing.B) {
		for b.Loop() {
			adapter.Decode(line, nil)
		}
	})
	b.Run("baseline encoding/json", func(b *testing.B) {
		for b.Loop() {
			var decoded struct{ Event raft.Event }
			require.NoError(b, json.Unmarshal([]byte(line), &decoded))
		}
	})
}
