package raft

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnEventKeepsItsNamesInJSON(t *testing.T) {
	const text = `{"action":"Receive","role":"PreCandidate","message":{"type":"HeartbeatRequest"}}`
	var e Event
	require.NoError(t, json.Unmarshal([]byte(text), &e))
	assert.Equal(t, Event{Action: Receive, Role: PreCandidate, Message: Message{Type: HeartbeatRequest}}, e)
	written, err := json.Marshal(&e)
	require.NoError(t, err)
	assert.JSONEq(t, text, string(written))

	assert.EqualError(t, json.Unmarshal([]byte(`{"role":"King"}`), &e), `"King" is no raft.Role`)
	assert.NotContains(t, actionNames[1:], "")
	assert.NotContains(t, messageNames[1:], "")
}
