package etcd

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"tracecheck/internal/checktest"
	"tracecheck/matcher"
	"tracecheck/specs/raft"
)

const (
	envelope = `{"level":"debug","ts":1767225644.6,"msg":"trace","tag":"trace","event":`
	state    = `"nid":"4","state":{"term":23,"vote":"5","commit":61},"role":"StateFollower","log":62,"conf":[["1","4","5"],["4"]]`
	idle     = envelope + `{"name":"Ready",` + state + `}}`
	refusal  = envelope + `{"name":"SendAppendEntriesResponse",` + state + `,"msg":{"type":"MsgAppResp","term":23,"from":"4","to":"5",` +
		`"entries":0,"logTerm":7,"index":70,"commit":0,"vote":"0","reject":true,"rejectHint":62},"prop":{"match":1}}}`
)

func read(lines ...string) checktest.Output {
	return checktest.Read(TraceAdapter, map[string]string{"trace": strings.Join(lines, "\n")})
}

func TestAnEventIsReadInAnyEnvelopeAndKeyOrder(t *testing.T) {
	usual := read(refusal).Steps
	require.Len(t, usual, 1)
	event := usual[0].Event.(*raft.Event)
	assert.Equal(t, []string{"4"}, event.Outgoing)
	assert.True(t, event.Message.Hint.Is(62))

	for _, form := range []string{`event`, `@pretty:{"sortKeys":true}|@ugly`, `@pretty:{"width":0,"indent":" "}`} {
		steps := read(strings.ReplaceAll(gjson.Get(refusal, form).Raw, "\n", "")).Steps
		require.Len(t, steps, 1, form)
		assert.Equal(t, event, steps[0].Event, form)
	}
}

func TestASpareEventKeepsNothingOfItsLastLine(t *testing.T) {
	lines := []string{refusal, idle, gjson.Get(idle, "event").Raw, refusal[:200]}
	for _, first := range lines {
		for _, second := range lines {
			assert.Equal(t, decodeTrace(second, nil), decodeTrace(second, decodeTrace(first, nil)))
		}
	}
}

func TestADamagedEventIsNamed(t *testing.T) {
	for why, line := range map[string]string{
		"cut short":                         refusal[:len(refusal)-20],
		"is not JSON":                       refusal + refusal,
		"state.term is not a whole number":  strings.Replace(idle, "23", "-1", 1),
		"its log is not a whole number":     strings.Replace(idle, `"log":62`, `"log":18446744073709551616`, 1),
		"name is not one that the library":  strings.Replace(idle, "Ready", "Steady", 1),
		"msg.type is not one that the libr": strings.Replace(idle, "Ready", "SendRequestVoteRequest", 1),
		"nid is not a decimal id":           strings.Replace(idle, `"nid":"4"`, `"nid":"x"`, 1),
	} {
		out := read(line)
		assert.Empty(t, out.Steps, why)
		require.Len(t, out.Complaints, 1, why)
		assert.Contains(t, out.Complaints[0], why)
	}
}

// Whatever the fast path accepts of valid JSON, it must read as the slow one does.
func FuzzTrace(f *testing.F) {
	f.Add(idle, refusal)
	f.Add(strings.Replace(idle, "Ready", "InitState", 1), strings.Replace(idle, `"4"`, `"18446744073709551615"`, 1))
	f.Fuzz(func(t *testing.T, first, second string) {
		var scanned, parsed tracingEvent
		if strings.HasPrefix(second, envelope+`{"name":"`) && scanned.scan(second) && parsed.parse(second) == nil {
			scanned.conf, parsed.conf = confText{}, confText{} // an odd one is unknown either way
			assert.Equal(t, parsed, scanned)
		}
		checktest.Replay(t, matcher.Options{Protocols: []*matcher.Protocol{raft.Protocol}}, read(first, second).Steps)
	})
}
