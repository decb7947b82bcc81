package ingest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRotatedFilesAreJoinedOldestFirst(t *testing.T) {
	const pod = "pods/db_etcd-0_5f1c/etcd/"
	for _, oldestFirst := range [][]string{
		{"zk.log.11", "zk.log.10", "zk.log.9"},
		{"zk.log.3.gz", "zk.log.2.zst", "zk.log.1", "zk.log"},
		{"zk.log.1", "zk.log.0", "zk.log"},
		{"syslog.2.gz", "syslog.1", "syslog"},
		{"3fa9-json.log.1", "3fa9-json.log"},
		{"etcd.log-20260228.gz", "etcd.log-20260301", "etcd.log"},
		{"etcd.log-20260221", "etcd.log-20260228", "etcd.log"},
		{"zk.log.2026-03-03", "zk.log.2026-03-04", "zk.log"},
		{"server.log.2026-03-03-23", "server.log.2026-03-04-00", "server.log"},
		{"zk-2026-03-04.0.log", "zk-2026-03-04.1.log.gz", "zk.log"},
		{"etcd-2026-03-04T09-59-59.123.log", "etcd-2026-03-04T10-11-12.000.log", "etcd.log"},
		{"consul-1772619072000000000.log", "consul-1772619099000000000.log", "consul.log"},
		{"etcd/previous.log", "etcd/current.log"},
		{"etcd-0-previous.log", "etcd-0.log"},
		{pod + "9.log", pod + "10.log.20260304-101112.gz", pod + "10.log.20260304-111112", pod + "10.log"},
	} {
		files := map[string]string{}
		var want []string
		for i, name := range oldestFirst {
			files[name] = fmt.Sprintf("noise\na at term %d\n", i)
			want = append(want, fmt.Sprintf("%s:2 [%s] a at term %d", name, RotationOf(oldestFirst[0]).Family, i))
		}
		assert.Equal(t, want, read(t, files))
	}
}

func TestNamesOfNodesAreNoRotation(t *testing.T) {
	for _, names := range [][]string{
		{"server.1", "server.2"}, {"zk.1.log", "zk.2.log"}, {"zk-1.log", "zk-2.log"}, {"1.log", "2.log"},
		{"10.0.0.1", "10.0.0.2"}, {"etcd-2379.log", "etcd-22379.log"}, {"a/etcd.log", "b/etcd.log.1"},
	} {
		assert.NotEqual(t, RotationOf(names[0]).Family, RotationOf(names[1]).Family)
	}
}

func TestMissingRotatedFileIsAGap(t *testing.T) {
	for _, pair := range [][2]string{
		{"zk.log.3", "zk.log.1"}, {"zk.log.2", "zk.log"}, {"zk.log.2026-03-01", "zk.log.2026-03-04"},
		{"zk-2026-03-04.0.log", "zk-2026-03-04.2.log"}, {"a_b_c/etcd/0.log", "a_b_c/etcd/2.log"},
	} {
		records, _, err := drain(t, inputOf(t, map[string]string{pair[0]: "a at term 1\n", pair[1]: "a at term 5\n"}), 0)
		require.NoError(t, err)
		require.Len(t, records, 2)
		assert.True(t, !records[0].Gap && records[1].Gap, pair)
		assert.Contains(t, records[1].WhyGap, "a rotated file is missing")
	}
	assert.NotContains(t, strings.Join(read(t, map[string]string{"zk.log.2": "a at term 1\n", "zk.log.1": "", "zk.log": "a at term 2\n"}), ""), "GAP")
}

func TestSeams(t *testing.T) {
	at := func(seconds ...int) (text string) {
		for _, s := range seconds {
			text += fmt.Sprintf("2026-03-04 10:11:%02d a at term %d\n", s, s)
		}
		return text
	}
	streams := func(files map[string]string) (shown []string) {
		records, _, err := drain(t, inputOf(t, files), 0)
		require.NoError(t, err)
		for _, r := range records {
			shown = append(shown, fmt.Sprintf("%s=%s%s", r.Stream.ID, r.Text[strings.LastIndex(r.Text, " ")+1:], map[bool]string{true: "!"}[r.Gap]))
		}
		return shown
	}
	assert.Equal(t, []string{"a.log=1", "a.log=5", "a.log#a.log.1=2", "a.log#a.log=9"},
		streams(map[string]string{"a.log.2": at(1, 5), "a.log.1": at(2), "a.log": at(9)}), "time goes back, so no later seam is trusted")
	assert.Equal(t, []string{"a.log=1", "a.log=2", "a.log#a.log=2", "a.log#a.log=3"},
		streams(map[string]string{"a.log.1": at(1, 2), "a.log": at(2, 3)}), "a line comes again")
	assert.Equal(t, []string{"a.log=1", "a.log=2", "a.log=3"},
		streams(map[string]string{"a.log.1": at(1) + "2026-03-04 10:11:02,104 a at term 2\n", "a.log": "2026-03-04 10:11:02,101 a at term 3\n"}), "a thread lags")
	assert.Equal(t, []string{"a.log=1", "a.log=2", "a.log=3", "a.log=4"},
		streams(map[string]string{"a.log.1": at(1), "a.log.2": at(2), "a.log.3": at(3), "a.log": at(4)}), "Log4j 2 counts up")
	assert.Equal(t, []string{"a.log=1", "a.log=3!"},
		streams(map[string]string{"a.log.1": at(1) + "2026-03-04 10:11:02 a at term 1", "a.log": "2\n" + at(3)}), "rotation split a line")
}

func FuzzRotationOf(f *testing.F) {
	f.Add("a_b_c/etcd/0.log.20260304-101112.gz", "zk-2026-03-04.1.log")
	f.Fuzz(func(t *testing.T, a, b string) {
		first, second := RotationOf(a), RotationOf(b)
		require.Equal(t, first.Compare(second), -second.Compare(first))
		require.Equal(t, first.Family, StreamOf(first.Family).ID)
		require.False(t, first.MissingAfter(second) && first == second)
	})
}
