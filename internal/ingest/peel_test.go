package ingest

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// ownLayouts are lines as programs write them, with nothing to take off.
var ownLayouts = []string{
	`{"level":"info","ts":"2026-03-04T10:11:12.123456Z","logger":"raft","msg":"8e9e became leader at term 2"}`,
	`{"@level":"info","@message":"entering candidate state at term 2","@module":"raft"}`,
	`{"@timestamp":"2026-03-04T10:11:12.123Z","message":"Notification: n.sid:1","logger_name":"o.a.z.FastLeaderElection","host":"zk1"}`,
	`{"@timestamp":"2026-03-04T10:11:12.123Z","log":{"level":"INFO"},"message":"Notification: n.sid:1"}`,
	"2026-03-04T10:11:12.349910Z\tinfo\traft\traft/raft.go:389\t8e9e became leader at term 2",
	"2026-03-04T10:11:12.349\tINFO\traft\t8e9e became leader at term 2",
	"2021-01-10 11:50:36.393834 I | raft: 8e9e became leader at term 2",
	"I | raft: 8e9e became leader at term 2",
	"raft2026/03/04 10:11:12 INFO: 8e9e became leader at term 2",
	"2018/12/21 22:18:33.768 raft.go:857: [info] 8e9e became leader at term 2",
	"raft.go:764: INFO: 1 became leader at term 2",
	`[2024/08/21 16:00:33.144 +08:00] [INFO] [raft.go:771] ["8e9e became leader at term 2"]`,
	"INFO[0052] 8e9e became leader at term 2",
	`time="2026-03-04T10:11:12Z" level=info msg="8e9e became leader at term 2" module=raft`,
	"2026-03-04T10:11:12.426Z [INFO]  raft: election won at term 2",
	"2026-03-04T10:11:12.426+0800 [INFO]  agent.server.raft: election won at term 2",
	"2026-03-04T10:11:12.426+08:00 INFO raft: election won at term 2",
	"2026-03-04T10:11:12.123456789Z  INFO sk: elected at term 2",
	"2026/03/04 10:11:12 [INFO] raft: election won at term 2",
	"2026-03-04 10:11:12,730 [myid:1] - INFO  [WorkerReceiver[myid=1]:FastLeaderElection@946] - Notification: 1",
	"2026-03-04 10:11:12,730 INFO Notification: 1 (org.apache.zookeeper.server.quorum.FastLeaderElection) [WorkerReceiver[myid=1]]",
	"[2026-03-04 10:11:12,112] INFO Notification: 1 (org.apache.zookeeper.server.quorum.FastLeaderElection)",
	"03/04/26 10:11:12 [WorkerReceiver[myid=1]] INFO Notification: 1",
	"10:11:12.345 [raft-server-0] INFO  io.atomix.raft - 1 - leader at term 2",
	"10:11:12 [main] INFO leader at term 2",
	"INFO | leader at term 2",
	"PG:2026-03-04 10:11:12.345 GMT [42] LOG:  [WP] elected at term 2",
	"org.apache.log4j.Logger: leader at term 2",
	"8e9e became leader at term 2",
}

func quoted(line string) string {
	text, _ := json.Marshal(line)
	return string(text)
}

func prefix(p string) func(string) string { return func(line string) string { return p + line } }

func inJSON(layout, end string) func(string) string {
	return func(line string) string { return strings.Replace(layout, "LINE", quoted(line+end), 1) }
}

var wrappers = []struct {
	name, stream string
	wrap         func(string) string
}{
	{"CRI", "f", prefix("2026-03-04T10:11:12.123456789Z stderr F ")},
	{"CRI with a zone", "f", prefix("2026-03-04T10:11:12.1234+01:00 stdout F ")},
	{"kubectl --timestamps", "f", prefix("2026-03-04T10:11:12.123456789Z ")},
	{"kubectl --prefix", "f#etcd-0/etcd", prefix("[pod/etcd-0/etcd] ")},
	{"compose", "f#etcd1-1", prefix("etcd1-1  | ")},
	{"compose v1", "f#zoo1_1", prefix("zoo1_1 | ")},
	{"compose in colour", "f#zoo1_1", prefix("\x1b[36mzoo1_1  |\x1b[0m ")},
	{"swarm service", "f#etcd.1.x8ab@node-2", prefix("etcd.1.x8ab@node-2    | ")},
	{"Loki", "f#db/etcd-0", inJSON(`{"labels":{"level":"info","namespace":"db","pod":"etcd-0"},"line":LINE,"timestamp":"2026-03-04T10:11:12Z"}`, "")},
	{"Procfile", "f#etcd1", prefix("10:11:12  etcd1 | ")},
	{"journald short", "f#host1/etcd", prefix("Mar 04 10:11:12 host1 etcd[4242]: ")},
	{"journald precise", "f#host1/etcd", prefix("Mar 04 10:11:12.123456 host1 etcd[4242]: ")},
	{"journald in German", "f#host1/etcd", prefix("Mär 04 10:11:12 host1 etcd[4242]: ")},
	{"journald ISO", "f#host1/k3s", prefix("2026-03-04T10:11:12+0000 host1 k3s[4242]: ")},
	{"journald full", "f#host1/etcd", prefix("Wed 2026-03-04 10:11:12 UTC host1 etcd[4242]: ")},
	{"journald unix", "f#host1/etcd", prefix("1772619072.123456 host1 etcd[4242]: ")},
	{"journald monotonic", "f#host1/etcd", prefix("[   12.345678] host1 etcd[4242]: ")},
	{"journald with no host", "f#etcd", prefix("Mar 04 10:11:12 etcd[4242]: ")},
	{"syslog", "f#host1/consul", prefix("Mar  4 10:11:12 host1 consul: ")},
	{"syslog on the wire", "f#host1/consul", prefix("<30>Mar  4 10:11:12 host1 consul[7]: ")},
	{"rsyslog", "f#host1/etcd", func(line string) string {
		return "2026-03-04T10:11:12.123456+00:00 host1 etcd[7]: " + strings.ReplaceAll(line, "\t", "#011")
	}},
	{"RFC 5424", "f#host1/etcd", prefix(`<30>1 2026-03-04T10:11:12.003Z host1 etcd 7 - [a@1 x="\]"][b@1] `)},
	{"RFC 5424 with no data", "f#host1/etcd", prefix("<30>1 2026-03-04T10:11:12.003Z host1 etcd - - - ")},
	{"grep -H", "f#logs/n1.log", prefix("logs/n1.log:")},
	{"grep -Hn", "f#n1.log.2", prefix("n1.log.2:212:")},
	{"grep -H on a dated file", "f#n1.log-20260304", prefix("n1.log-20260304:")},
	{"grep -H on syslog", "f#/var/log/messages", prefix("/var/log/messages:")},
	{"grep in colour", "f#n1.log", prefix("\x1b[35m\x1b[Kn1.log\x1b[m\x1b[K\x1b[36m\x1b[K:\x1b[m\x1b[K")},
	{"indentation", "f", prefix("    ")},
	{"a quoted mail", "f", prefix("> > ")},
	{"colour", "f", func(line string) string { return "\x1b[1;32m" + strings.Replace(line, "at term", "at\x1b[0m term", 1) }},
	{"Docker", "f", inJSON(`{"log":LINE,"stream":"stderr","time":"2026-03-04T10:11:12.123456789Z"}`, "\n")},
	{"Docker on a terminal", "f", inJSON(`{"log":LINE,"stream":"stdout","time":"2026-03-04T10:11:12.123456789Z"}`, "\r\n")},
	{"journald JSON", "f#host1/etcd", inJSON(`{"__REALTIME_TIMESTAMP":"1772619072000000","_HOSTNAME":"host1","SYSLOG_IDENTIFIER":"etcd","_PID":"7","MESSAGE":LINE}`, "")},
	{"Filebeat", "f#host1//var/log/etcd.log", inJSON(`{"@timestamp":"2026-03-04T10:11:12Z","@metadata":{"beat":"filebeat"},"message":LINE,"host":{"name":"host1"},"log":{"offset":9,"file":{"path":"/var/log/etcd.log.1"}}}`, "")},
	{"Fluent Bit", "f", inJSON(`{"date":1772619072.1,"log":LINE}`, "")},
	{"Fluent Bit on Kubernetes", "f#db/etcd-0/etcd", inJSON(`{"log":LINE,"stream":"stderr","time":"2026-03-04T10:11:12Z","kubernetes":{"pod_name":"etcd-0","namespace_name":"db","container_name":"etcd"}}`, "")},
	{"Vector", "f#host1//var/log/etcd.log", inJSON(`{"file":"/var/log/etcd.log","host":"host1","message":LINE,"source_type":"file","timestamp":"2026-03-04T10:11:12Z"}`, "")},
}

func TestEveryWrapperComesOffEveryLayout(t *testing.T) {
	for _, line := range ownLayouts {
		assert.Equal(t, []string{"f:1 [f] " + line}, readLines(t, line))
		for _, w := range wrappers {
			wrapped := w.wrap(line)
			// A time and then a level look exactly like a line of the program's own.
			if w.name == "kubectl --timestamps" && strings.HasPrefix(line, "I") {
				continue
			}
			if strings.HasPrefix(w.name, "grep") && w.name != "grep -Hn" {
				assert.Equal(t, []string{"f:1 [" + w.stream + "] LOSSY " + line}, readLines(t, wrapped), "%s: %q", w.name, wrapped)
				continue
			}
			assert.Equal(t, []string{"f:1 [" + w.stream + "] " + line}, readLines(t, wrapped), "%s: %q", w.name, wrapped)
		}
	}
}

func TestWrappersNest(t *testing.T) {
	line := ownLayouts[0]
	for _, outer := range wrappers {
		for _, inner := range wrappers {
			records, _, err := drain(t, inputOf(t, map[string]string{"f": outer.wrap(inner.wrap(line)) + "\n"}), 0)
			require.NoError(t, err)
			if assert.Len(t, records, 1, "%s around %s", outer.name, inner.name) {
				assert.Equal(t, line, records[0].Text, "%s around %s", outer.name, inner.name)
			}
		}
	}
}

func TestJournalWritesControlCharactersAsBytes(t *testing.T) {
	assert.Equal(t, []string{"f:1 [f#h] a at term 2"},
		readLines(t, `{"_HOSTNAME":"h","MESSAGE":[27,91,48,109,97,32,97,116,32,116,101,114,109,32,50]}`))
}

func TestGrepNumbersAndContext(t *testing.T) {
	assert.Equal(t, []string{"f:1 [f] 10:11:12.345 a at term 2", "f:2 [f] 2026-03-04 a at term 3"},
		readLines(t, "11:10:11:12.345 a at term 2", "12-2026-03-04 a at term 3"))
	assert.Equal(t, []string{"f:1 [f#n1.log] 2026-03-04 a at term 2", "f:2 [f#n1.log] raft a at term 3", "f:3 [f#n1.log] 2026-03-04T10:11:12Z\ta at term 4"},
		readLines(t, "n1.log-7-2026-03-04 a at term 2", "n1.log:8:raft a at term 3", "n1.log-9-2026-03-04T10:11:12Z\ta at term 4"))
}

func TestStamp(t *testing.T) {
	want := time.Date(2026, 3, 4, 10, 11, 12, 500_000_000, time.UTC)
	for _, text := range []string{
		"2026-03-04 10:11:12,500 [myid:1]", "raft2026/03/04 10:11:12.5 INFO", `{"level":"info","ts":"2026-03-04T18:11:12.500+0800"}`,
		"host-1 2026-03-04T05:11:12.500-05:00", `{"ts":1772619072.5}`,
	} {
		assert.Equal(t, want, stamp([]byte(text)), text)
	}
	assert.Zero(t, stamp([]byte("INFO[0052] index 1772619072")))
	assert.Zero(t, CompareTimes(want, want.Truncate(time.Second)), "a whole second ties with the times in it")
}

func FuzzUnwrap(f *testing.F) {
	for _, w := range wrappers {
		f.Add(w.wrap(ownLayouts[0]) + "\n" + w.wrap(ownLayouts[6]))
	}
	f.Add("2026-03-04T10:11:12Z stderr P a at\n2026-03-04T10:11:12Z stderr F  term 1\n==> a <==\nu@h:~$ grep\n[u@h ~]# x\n...\n--")
	f.Fuzz(func(t *testing.T, text string) {
		var u Unwrapper
		var record Record
		for i, line := range strings.Split(text, "\n") {
			if found, _ := u.Unwrap("f", i+1, []byte(line), &Filter{}, &record); found {
				require.True(t, utf8.ValidString(record.Text))
				require.NotEmpty(t, record.Text)
				require.LessOrEqual(t, record.Number, i+1)
			}
		}
	})
}
