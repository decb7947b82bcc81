package inputtest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"tracecheck/internal/ingest"
	"tracecheck/internal/pipeline"
	"tracecheck/trace"
)

var everyCapture = flag.String("captures", "", "a folder whose captures are all to be used")

// A log is one node's file.
type log struct {
	name  string
	lines []string
}

type capture struct {
	System, Verdict string
	NeedsComplete   bool `json:"needs_complete"`
	HasReset        bool `json:"has_reset"`

	name string
	logs []log
	size int
}

// files holds the text of each file, by name.
type files map[string]string

// captures returns the smallest healthy and the smallest faulty capture of each
// system, among those with several nodes and a file for each.
func captures(t testing.TB) (chosen []*capture) {
	root := cmp.Or(*everyCapture, "../../testdata")
	expectations, err := filepath.Glob(filepath.Join(root, "*", "*", "expect.json"))
	require.NoError(t, err)
	for _, expectation := range expectations {
		if c := load(t, filepath.Dir(expectation)); c != nil {
			chosen = append(chosen, c)
		}
	}
	require.NotEmpty(t, chosen)
	if *everyCapture != "" {
		return chosen
	}
	slices.SortStableFunc(chosen, func(a, b *capture) int {
		return cmp.Or(cmp.Compare(a.System, b.System), cmp.Compare(a.Verdict, b.Verdict), cmp.Compare(a.size, b.size))
	})
	return slices.CompactFunc(chosen, func(a, b *capture) bool { return a.System == b.System && a.Verdict == b.Verdict })
}

func load(t testing.TB, folder string) *capture {
	c := &capture{name: filepath.Base(filepath.Dir(folder)) + "/" + filepath.Base(folder)}
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), ".gz")
		if entry.IsDir() || ingest.RotationOf(name).Family != name {
			return nil
		}
		data, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		require.NoError(t, err)
		if name == "expect.json" {
			require.NoError(t, json.Unmarshal(data, c))
		}
		if extension := filepath.Ext(name); extension != ".log" && extension != ".ndjson" {
			continue
		}
		content, _, err := ingest.Decompress(bytes.NewReader(data))
		require.NoError(t, err)
		data, err = io.ReadAll(content)
		require.NoError(t, err)
		c.size += len(data)
		c.logs = append(c.logs, log{name, strings.Split(strings.TrimSuffix(string(data), "\n"), "\n")})
	}
	if len(c.logs) < 2 {
		return nil
	}
	return c
}

// share gives a large capture only some of the cases, to keep the tests quick.
func share[T any](c *capture, cases map[string]T) map[string]T {
	const small = 40 << 10
	if *everyCapture != "" {
		return cases
	}
	some, stride := map[string]T{}, 1+c.size/small
	for i, name := range slices.Sorted(maps.Keys(cases)) {
		if (i+c.size)%stride == 0 {
			some[name] = cases[name]
		}
	}
	return some
}

func (c *capture) options() pipeline.Options {
	if c.NeedsComplete {
		return pipeline.Options{Logs: trace.Complete}
	}
	return pipeline.Options{}
}

func (f files) fs() fs.FS {
	fsys := fstest.MapFS{}
	for name, text := range f {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

func check(t *testing.T, input files, options pipeline.Options) trace.Report {
	t.Helper()
	report, err := pipeline.Check(t.Context(), pipeline.Input{FS: input.fs()}, options)
	require.NoError(t, err)
	return report
}

// result is what a report says of the system, without what depends on the names
// of files and writers.
func result(report trace.Report) string {
	var parts []string
	for _, run := range report.Runs {
		parts = append(parts, fmt.Sprintf("%s: %d nodes, %d steps, %d elections", run.System, len(run.Nodes), run.Steps, run.Elections))
	}
	codes := map[string]bool{}
	for _, finding := range report.Findings {
		codes[finding.Code] = true
	}
	slices.Sort(parts)
	return strings.Join(slices.Concat([]string{string(report.Verdict)}, parts, slices.Sorted(maps.Keys(codes))), "; ")
}
