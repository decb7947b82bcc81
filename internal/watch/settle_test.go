package watch

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"tracecheck/internal/ingest"
	"tracecheck/internal/order"
	"tracecheck/trace"
)

const stalled = "raft/election-stalled"

// clocked is a session whose time the test keeps.
type clocked struct {
	*probe
	session *session
	now     time.Time
}

func newClocked(t *testing.T, store *memory, logs trace.Logs) *clocked {
	c := &clocked{probe: newProbe(t), now: time.Now()}
	c.Settle, c.Check.Logs = 5*time.Second, logs
	var err error
	c.session, err = newSession(t.Context(), c.Config, "", "", store)
	require.NoError(t, err)
	return c
}

func (c *clocked) push(file string, lines ...string) {
	cluster, err := c.session.cluster("", false)
	require.NoError(c.t, err)
	for i, line := range lines {
		require.NoError(c.t, cluster.push(ingest.StreamOf(file), file, i+1, []byte(line), ingest.Preview{}, order.Gap{}))
	}
}

// pass lets seconds go by, in which the reader is behind by lag.
func (c *clocked) pass(seconds int, lag time.Duration) {
	for range seconds {
		c.now = c.now.Add(time.Second)
		c.session.show(inputStatus{})
		c.session.settle(c.now, c.now.Add(-lag))
	}
	require.NoError(c.t, c.session.failure)
}

func TestOpenElectionIsRaisedOnceItHasLasted(t *testing.T) {
	store := &memory{}
	c := newClocked(t, store, trace.Partial)
	c.push("n1.log", campaigns(n1, 2, 7)...)
	c.pass(5, 0)
	require.Empty(t, c.codes())
	c.pass(1, 0)
	require.Equal(t, []string{stalled}, c.codes())

	require.NoError(t, c.session.save(t.Context()))
	c = newClocked(t, store, trace.Partial)
	c.pass(20, 0)
	c.push("n1.log", campaigns(n1, 8, 40)...)
	c.pass(20, 0)
	require.Empty(t, c.codes(), "neither a restart nor more rounds raise it again")
}

func TestElectionThatEndsInTimeIsNotRaised(t *testing.T) {
	c := newClocked(t, &memory{}, trace.Partial)
	c.push("n1.log", campaigns(n1, 2, 7)...)
	c.pass(3, 0)
	c.push("n1.log", etcdLine(n1+" received MsgVoteResp from "+n2+" at term 7"), etcdLine(n1+" became leader at term 7"))
	c.pass(20, 0)
	require.Empty(t, c.codes())
}

func TestTimeSpentBehindTheInputDoesNotCount(t *testing.T) {
	c := newClocked(t, &memory{}, trace.Partial)
	c.push("n1.log", campaigns(n1, 2, 7)...)
	c.pass(1, 0)
	c.pass(60, time.Minute)
	c.pass(5, 0)
	require.Empty(t, c.codes())
	c.pass(1, 0)
	require.Equal(t, []string{stalled}, c.codes())
}

func TestFindingThatNeedsTheEndIsOnlyAWarning(t *testing.T) {
	c := newClocked(t, &memory{}, trace.Complete)
	c.push("n2.log", follows(n2, 0), follows(n2, 1))
	c.push("n1.log", follows(n1, 0), follows(n1, 1))
	c.push("n1.log", append(campaigns(n1, 2, 2), etcdLine(n1+" received MsgVoteResp from "+n2+" at term 2"))...)
	c.pass(6, 0)
	require.Equal(t, []string{codePending}, c.codes())
	warning := c.alerts()[0]
	require.Equal(t, "warning", warning.Kind)
	require.Contains(t, warning.Message, "raft/never-sent")

	// To count its own vote after asking the others, n2 must have term 3 on its disk.
	campaign := campaigns(n2, 3, 3)
	c.push("n2.log", follows(n2, 2), campaign[0], campaign[1],
		etcdLine(n2+" [logterm: 1, index: 5] sent MsgVote request to "+n1+" at term 3"), campaign[2])
	require.Contains(t, c.codes(), "raft/never-sent")
	require.Equal(t, warning.ID, c.awaitAlert("raft/never-sent").ID+"-pending")
}

func TestWatchOfFilesSettles(t *testing.T) {
	t.Parallel()
	log, p := filepath.Join(t.TempDir(), "n1.log"), newProbe(t)
	appendTo(t, log, campaigns(n1, 2, 7)...)
	p.Settle = time.Millisecond
	p.watchFiles(nil, log)
	p.awaitAlert(stalled)
}
