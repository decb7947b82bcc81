package ingest

import (
	"bytes"
	"encoding/gob"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/trace"
)

const criTime = "2026-03-04T10:11:12.123456789Z "

var mergedCases = []struct {
	name        string
	lines, want []string
}{
	{"CRI parts are joined, by channel", []string{
		criTime + "stderr P a became leader at ",
		criTime + "stdout F b at term 7",
		criTime + "stderr P te",
		criTime + "stderr F rm 12",
	}, []string{"f:2 [f] b at term 7", "f:1 [f] a became leader at term 12"}},
	{"Docker's parts are joined, and then unwrapped", []string{
		`{"log":"n1 | a at term 1","stream":"stderr","time":"2026-03-04T10:11:12Z"}`,
		`{"log":"2\n","stream":"stderr","time":"2026-03-04T10:11:12Z"}`,
	}, []string{"f:1 [f#n1] a at term 12"}},
	{"parts are joined for each writer", []string{
		"a.log:" + criTime + "stderr P a at term 1",
		"b.log:" + criTime + "stderr F b at term 5",
		"a.log:" + criTime + "stderr F 2",
	}, []string{"f:2 [f#b.log] b at term 5", "f:1 [f#a.log] a at term 12"}},
	{"a Docker record that is cut short is a gap", []string{
		`{"log":"a at term 1`,
		`{"log":"a at term 13\n","stream":"stderr","time":"2026-03-04T10:11:12Z"}`,
	}, []string{"f:2 [f] GAP a at term 13"}},
	{"a line with no prefix is nobody's, and anybody may lack it", []string{
		"Attaching to n1, n2", "n1 | a at term 1", "n2 | b at term 1", "c at term 2", "n1 | a at term 3", "n2 | b at term 3",
	}, []string{"f:2 [f#n1] a at term 1", "f:3 [f#n2] b at term 1", "f:5 [f#n1] GAP a at term 3", "f:6 [f#n2] GAP b at term 3"}},
	{"a table in a plain log does not make it a merged one", []string{
		"a at term 1", "name | value", "size | 3", "a at term 2",
	}, []string{"f:1 [f] a at term 1", "f:4 [f] a at term 2"}},
	{"journalctl indents the rest of a message", []string{
		"Mar 04 10:11:12 h etcd[1]: a at term 1", "                           a at term 2",
	}, []string{"f:1 [f#h/etcd] a at term 1", "f:2 [f#h/etcd] a at term 2"}},
	{"a restart stays in its stream", []string{
		"-- Logs begin at Wed 2026-03-04 --",
		"Mar 04 10:11:12 h etcd[1]: a at term 1", "Mar 04 10:11:13 h systemd[9]: Started etcd.", "Mar 04 10:11:14 h etcd[2]: a at term 2",
	}, []string{"f:2 [f#h/etcd] a at term 1", "f:4 [f#h/etcd] a at term 2"}},
	{"processes that run at once are told apart", []string{
		"Mar 04 10:11:12 h etcd[1]: a at term 1", "Mar 04 10:11:12 h etcd[2]: b at term 1", "Mar 04 10:11:12 h etcd[1]: a at term 2",
	}, []string{"f:1 [f#h/etcd[1]] a at term 1", "f:2 [f#h/etcd[2]] b at term 1", "f:3 [f#h/etcd[1]] a at term 2"}},
	{"one process under two tags is one stream", []string{
		"Mar 04 10:11:12 h etcd[7]: a at term 1", "Mar 04 10:11:12 h bash[7]: panic at term 1",
	}, []string{"f:1 [f#h/etcd] a at term 1", "f:2 [f#h/etcd] panic at term 1"}},
	{"containers share their runtime's pid", []string{
		"Mar 04 10:11:12 h 3fa9c1[7]: a at term 1", "Mar 04 10:11:12 h b07e22[7]: b at term 1",
	}, []string{"f:1 [f#h/3fa9c1] a at term 1", "f:2 [f#h/b07e22] b at term 1"}},
	{"a rate limit is a gap", []string{
		"Mar 04 10:11:12 h etcd[7]: a at term 1",
		"Mar 04 10:11:13 h systemd-journald[3]: Suppressed 812 messages from etcd.service",
		"Mar 04 10:11:14 h etcd[7]: a at term 9",
	}, []string{"f:1 [f#h/etcd] a at term 1", "f:3 [f#h/etcd] GAP a at term 9"}},
	{"tail's headings", []string{
		"==> n1.log <==", "a at term 1", "", "==> n2.log <==", "b at term 1", "==> n1.log <==", "a at term 2",
	}, []string{"f:2 [f#n1.log] a at term 1", "f:5 [f#n2.log] b at term 1", "f:7 [f#n1.log] a at term 2"}},
	{"each command's output is a stream", []string{
		"Logs from last night", "$ kubectl logs etcd-0", "a at term 1", "[root@bastion ~]# kubectl logs etcd-1", "b at term 1",
		"me@laptop:~$ cat n3.log", "c at term 1",
	}, []string{"f:3 [f] a at term 1", "f:5 [f#part 2] b at term 1", "f:7 [f#part 3] c at term 1"}},
	{"a command that filters", []string{"$ journalctl -u etcd | grep raft", "a at term 1"}, []string{"f:2 [f] LOSSY a at term 1"}},
	{"grep's separator", []string{"a at term 1", "--", "a at term 5"}, []string{"f:1 [f] LOSSY a at term 1", "f:3 [f] LOSSY a at term 5"}},
	{"line numbers that skip", []string{"n1.log:4:a at term 1", "n1.log:9:a at term 5"},
		[]string{"f:1 [f#n1.log] LOSSY a at term 1", "f:2 [f#n1.log] LOSSY a at term 5"}},
	{"file names on relevant lines alone", []string{"n1.log:a at term 1", "n1.log:a at term 5"},
		[]string{"f:1 [f#n1.log] LOSSY a at term 1", "f:2 [f#n1.log] LOSSY a at term 5"}},
	{"file names on other lines too", []string{"n1.log:a at term 1", "n1.log:listening"}, []string{"f:1 [f#n1.log] a at term 1"}},
	{"line numbers that do not", []string{"n1.log:4:a at term 1", "n1.log:5:", "n1.log:6:a at term 2", "n2.log:1:b at term 1"},
		[]string{"f:1 [f#n1.log] a at term 1", "f:3 [f#n1.log] a at term 2", "f:4 [f#n2.log] b at term 1"}},
	{"lines left out by hand", []string{"a at term 1", "[...]", "a at term 5", "... 40 lines omitted ...", "a at term 9"},
		[]string{"f:1 [f] a at term 1", "f:3 [f] GAP a at term 5", "f:5 [f] GAP a at term 9"}},
	{"a stack trace leaves out no line", []string{"a at term 1", "\t... 12 more", "\t... 3 common frames omitted", "a at term 2"},
		[]string{"f:1 [f] a at term 1", "f:4 [f] a at term 2"}},
	{"a crash's NULs", []string{"a at term 1", "a at term 1" + strings.Repeat("\x00", 4000) + "a at term 13"},
		[]string{"f:1 [f] a at term 1", "f:2 [f] GAP a at term 13"}},
}

func TestMergedAndPastedFiles(t *testing.T) {
	for _, c := range mergedCases {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, readLines(t, c.lines...)) })
	}
}

func TestUnwrapperSurvivesGobAtEveryLine(t *testing.T) {
	unwrap := func(lines []string, save bool) []string {
		var records []Record
		u := &Unwrapper{Source: trace.Stream{ID: "f"}}
		for i, line := range lines {
			var record Record
			found, err := u.Unwrap("f", i+1, []byte(line), testFilter, &record)
			require.NoError(t, err)
			if found {
				records = append(records, record)
			}
			if save {
				var saved bytes.Buffer
				require.NoError(t, gob.NewEncoder(&saved).Encode(u))
				u = &Unwrapper{}
				require.NoError(t, gob.NewDecoder(&saved).Decode(u))
			}
		}
		return show(records)
	}
	for _, c := range mergedCases {
		straight := unwrap(c.lines, false)
		assert.Len(t, straight, len(c.want), c.name)
		assert.Equal(t, straight, unwrap(c.lines, true), c.name)
	}
}

func TestLinesAreCountedForEachStream(t *testing.T) {
	_, readers, err := drain(t, inputOf(t, map[string]string{"f": "title\n\nn1 | a at term 1\nn2 | noise\nn1 | noise\nstray at term 1\n"}), 0)
	require.NoError(t, err)
	counts := map[string]int{}
	readers[0].Unwrapper.StreamLines(counts)
	assert.Equal(t, map[string]int{"f": 2, "f#n1": 2, "f#n2": 1}, counts)
	assert.Equal(t, 6, readers[0].Unwrapper.Lines)
	assert.Equal(t, 1, readers[0].Unwrapper.Unattributed)
}

func TestStreamNames(t *testing.T) {
	const line = "a at term 1\n"
	for want, files := range map[string]map[string]string{
		"n1 n2":         {"logs/n1.log": line, "logs/n2.log.1.gz": line},
		"alpha beta":    {"x/alpha/log/serf.log": line, "x/beta/log/serf.log": line},
		"n1 n1":         {"run1/n1.log": line, "run2/n1.log": line},
		"n1":            {"n1.log": "Mar 04 10:11:12 host0 serf[7]: " + line},
		"host0":         {"syslog": "Mar 04 10:11:12 host0 serf[7]: " + line},
		"host0 host1":   {"day1.log": "Mar 04 10:11:12 host0 serf[7]: " + line + "Mar 04 10:11:12 host1 serf[7]: " + line},
		"n1 n2/serf n3": {"all": "logs/n1.log:" + line + "n2/serf.log:" + line + "n3 | " + line},
	} {
		records, _, err := drain(t, inputOf(t, files), 0)
		require.NoError(t, err)
		var names []string
		for _, record := range records {
			names = append(names, record.Stream.Name)
		}
		assert.Equal(t, want, strings.Join(names, " "))
	}
}
