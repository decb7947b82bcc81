package kafka

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/stretchr/testify/require"

	"tracecheck/lab/internal/kit"
)

var scale = flag.Float64("scale", 1, "multiplies the size of the benchmarks' inputs")

func scaled(n int) int { return int(float64(n) * *scale) }

// timedWatch is a watch with its usual checkpoints, whose findings are timed.
type timedWatch struct {
	cmd   *exec.Cmd
	votes chan time.Time // when each raft/vote-twice was printed
}

func startTimedWatch(b *testing.B, input string) timedWatch {
	w := timedWatch{votes: make(chan time.Time, 1)}
	w.cmd = exec.CommandContext(b.Context(), string(checker), "watch", input, "--format", "json", "--checkpoint", filepath.Join(b.TempDir(), "state"))
	stdout, err := w.cmd.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, w.cmd.Start())
	go func() {
		defer close(w.votes)
		for lines := bufio.NewReader(stdout); ; {
			line, err := lines.ReadString('\n')
			if err != nil {
				return
			}
			if strings.Contains(line, `"code":"raft/vote-twice"`) {
				w.votes <- time.Now()
			}
		}
	}()
	return w
}

func (w timedWatch) nextVote(b *testing.B) time.Time {
	select {
	case at, running := <-w.votes:
		require.True(b, running, "the watch ended")
		return at
	case <-time.After(10 * time.Minute):
		require.FailNow(b, "the watch printed no finding")
		return time.Time{}
	}
}

// stop returns the CPU time that the watch took.
func (w timedWatch) stop(b *testing.B) time.Duration {
	require.NoError(b, w.cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(b, w.cmd.Wait())
	return w.cmd.ProcessState.UserTime() + w.cmd.ProcessState.SystemTime()
}

// BenchmarkLatency times a finding from just before its line is written to a file.
func BenchmarkLatency(b *testing.B) {
	b.Run("file", func(b *testing.B) {
		dir := b.TempDir()
		measureLatency(b, dir, startTimedWatch(b, dir))
	})
	b.Run("ship+kafka", func(b *testing.B) {
		run, to := newRun(b, 0), newTopic(b, partitions)
		shipper := run.Process(filepath.Join(run.Scratch, "ship.out"), string(checker), "ship", run.Logs, "--to", to.url, "--checkpoint", "ship.state")
		require.NoError(b, shipper.Start())
		measureLatency(b, run.Logs, startTimedWatch(b, to.url))
	})
}

func measureLatency(b *testing.B, dir string, w timedWatch) {
	var delays []time.Duration
	random := rand.New(rand.NewPCG(*seed, 0))
	for i := range 1 + scaled(500) {
		term := 2 + i
		lines, voter := election(term, true, 10), (term+2)%3
		fault := lines[voter][len(lines[voter])-1]
		lines[voter] = lines[voter][:len(lines[voter])-1]
		for member := range lines {
			appendTo(b, filepath.Join(dir, fileOf(member)), lines[member]...)
		}
		time.Sleep(time.Duration(random.IntN(60_000)) * time.Microsecond) // so as to meet every phase of the polling
		written := time.Now()
		appendTo(b, filepath.Join(dir, fileOf(voter)), fault)
		if printed := w.nextVote(b); i > 0 { // the first waits for the processes to start
			require.True(b, printed.After(written))
			delays = append(delays, printed.Sub(written))
		}
	}
	w.stop(b)
	slices.Sort(delays)
	b.ReportMetric(0, "ns/op")
	for _, percent := range []int{50, 99} {
		b.ReportMetric(delays[len(delays)*percent/100].Seconds()*1000, fmt.Sprintf("p%d-ms", percent))
	}
}

// BenchmarkRate drains a backlog from ship with a watch, and with a kafka-go loop
// that only reads. In the trace every record is a step, and in the logs 1 in 100.
func BenchmarkRate(b *testing.B) {
	b.Run("trace", func(b *testing.B) {
		dir := b.TempDir()
		file, err := os.Create(filepath.Join(dir, "trace.ndjson"))
		require.NoError(b, err)
		_, err = io.Copy(file, generateTrace(b, scaled(1_000_000), "restarts"))
		require.NoError(b, cmp.Or(err, file.Close()))
		measureRate(b, dir)
	})
	b.Run("logs", func(b *testing.B) {
		dir, terms := b.TempDir(), scaled(1_000_000)/elections(1, 3, 99).lines()
		for term := 2; term < 2+terms; term++ {
			for member, lines := range election(term, false, 99) {
				appendTo(b, filepath.Join(dir, fileOf(member)), lines...)
			}
		}
		measureRate(b, dir)
	})
}

func generateTrace(b *testing.B, events int, features string) io.Reader {
	tracegen, err := kit.BuildTracegen(b.Context())
	require.NoError(b, err)
	cmd := exec.CommandContext(b.Context(), tracegen, "-seed", "101", "-nodes", "5", "-features", features, "-events", strconv.Itoa(events))
	trace, err := cmd.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() }) // a trace that ends early fails the count of its lines
	return trace
}

func measureRate(b *testing.B, dir string) {
	to := newTopic(b, 1)
	to.ship(b, dir)
	// One last fault shows when the watch has checked all before it.
	to.ship(b, elections(1, 1, 0).write(b), "--cluster", "last")
	ends, err := broker.Ends(b.Context(), to.name, 1)
	require.NoError(b, err)
	require.Greater(b, int(ends[0]), scaled(990_000)-10_000)

	const rounds = 5
	var read, readCPU, checked, checkedCPU [rounds]time.Duration
	for i := range rounds {
		began, used := time.Now(), ownCPU(b)
		readOnly(b, to, ends[0])
		read[i], readCPU[i] = time.Since(began), ownCPU(b)-used

		began = time.Now()
		w := startTimedWatch(b, to.url)
		checked[i] = w.nextVote(b).Sub(began)
		checkedCPU[i] = w.stop(b)
	}
	median := func(times [rounds]time.Duration) float64 {
		return slices.Sorted(slices.Values(times[:]))[rounds/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(ends[0])/median(read), "read-records/s")
	b.ReportMetric(float64(ends[0])/median(checked), "checked-records/s")
	b.ReportMetric(100*median(read)/median(checked), "%-of-read-rate")
	b.ReportMetric(median(readCPU), "read-CPU-s")
	b.ReportMetric(median(checkedCPU), "checked-CPU-s")
}

func readOnly(b *testing.B, from topic, records int64) {
	reader := kafkago.NewReader(kafkago.ReaderConfig{
		Brokers: []string{broker.Addr}, Topic: from.name, MaxBytes: 10 << 20, QueueCapacity: 10_000,
	})
	b.Cleanup(func() { require.NoError(b, reader.Close()) }) // which waits for an idle fetch
	for range records {
		if _, err := reader.ReadMessage(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}

func ownCPU(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkMemory feeds one watch a trace of ten million events, and compares its
// greatest resident size in the first million with that in the last.
func BenchmarkMemory(b *testing.B) {
	const stages, samples = 10, 1000
	to, batch := newTopic(b, 1), scaled(1000)
	state := filepath.Join(b.TempDir(), "state")
	w := newWatcher(b, newRun(b, 0), to.url, "--checkpoint", state)
	require.NoError(b, w.Start())
	// With restarts alone, this seed's trace ends before ten million events.
	events := bufio.NewScanner(generateTrace(b, stages*samples*batch, "restarts,snapshots,prevote,checkquorum"))
	events.Buffer(nil, 1<<20)
	var peaks [stages]float64
	for stage := range stages {
		for i := range samples {
			values := make([]string, batch)
			for j := range values {
				require.True(b, events.Scan(), "the trace ended early")
				values[j] = events.Text()
			}
			to.produce(b, 0, kafkago.Snappy, "trace", values...)
			if i%20 == 0 {
				peaks[stage] = max(peaks[stage], w.metric("process_resident_memory_bytes"))
			}
		}
		w.awaitLines(b, (stage+1)*samples*batch)
		peaks[stage] = max(peaks[stage], w.metric("process_resident_memory_bytes")) / 1e6
		// The collector's headroom could hide a slow leak, which the checkpoint would show.
		var saved int64
		if file, err := os.Stat(state); err == nil {
			saved = file.Size()
		}
		b.Logf("%.0f MB up to %d events, with a checkpoint of %d kB", peaks[stage], (stage+1)*samples*batch, saved/1000)
	}
	require.EqualValues(b, stages*samples*batch, w.metric("tracecheck_steps_total"))
	require.Zero(b, w.metric("tracecheck_findings_total"))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(peaks[0], "first-MB")
	b.ReportMetric(peaks[stages-1], "last-MB")
	b.ReportMetric(100*(peaks[stages-1]/peaks[0]-1), "%-growth")
}
