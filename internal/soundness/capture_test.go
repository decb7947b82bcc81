package soundness

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/adapters"
	"tracecheck/internal/catalog"
	"tracecheck/internal/ingest"
	"tracecheck/internal/pipeline"
	"tracecheck/trace"
)

var (
	root   = flag.String("captures", "testdata", "a `folder` of captures, absolute or from the repository's root")
	rounds = flag.Int("rounds", 2, "variants of each capture, for each property")
	spec   = flag.String("spec", "", "check against this spec, as --spec does, and not each system's own")
	seed   = flag.Uint64("seed", 1, "chooses the variants")
)

// A capture is the logs of one run of one system.
type capture struct {
	name string
	expectation
	logs []log
	// relevant is the logs without the lines that hold no keyword.
	relevant []log
	// readers are the adapters that found a step in it.
	readers []*adapters.Adapter
	nodes   []string
	editor  *textEditor // made on first use
}

// expectation is a capture's expect.json.
type expectation struct {
	System        string        `json:"system"`
	Verdict       trace.Verdict `json:"verdict"`
	StartsMidRun  bool          `json:"starts_mid_run"`
	NeedsComplete bool          `json:"needs_complete"`
	HasReset      bool          `json:"has_reset"`
	OutsideSpec   bool          `json:"outside_spec"`
}

// A log is what one writer wrote, in its order: a file and its rotated
// predecessors, or one node's share of a trace.
type log []line

type line struct {
	trace.Line
	stream   trace.Stream
	relevant bool
	// torn leaves off the newline, if the line is the last of its file.
	torn bool
}

func (c *capture) healthy() bool { return c.Verdict != trace.Diverges }

// wholeness is the most that may be claimed of the capture's logs.
func (c *capture) wholeness() trace.Logs {
	if c.NeedsComplete || c.healthy() && !c.StartsMidRun {
		return trace.Complete
	}
	return trace.Partial
}

// random gives each round of each capture its own numbers, so that a failure
// comes again when that capture is run alone.
func (c *capture) random(round int) *rand.Rand {
	name := fnv.New64a()
	_, _ = fmt.Fprint(name, c.name, round) // a hash never fails
	return rand.New(rand.NewPCG(*seed, name.Sum64()))
}

// eachCapture runs a subtest for each capture that is wanted.
func eachCapture(t *testing.T, wanted func(*capture) bool, test func(*testing.T, *capture)) {
	all, err := captures()
	require.NoError(t, err)
	for _, c := range all {
		if wanted(c) {
			t.Run(c.name, func(t *testing.T) { test(t, c) })
		}
	}
}

func all(*capture) bool { return true }

var captures = sync.OnceValues(func() ([]*capture, error) {
	top := *root
	if !filepath.IsAbs(top) {
		top = filepath.Join("..", "..", top)
	}
	var found []*capture
	err := filepath.WalkDir(top, func(folder string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		// The lab keeps a run's output in a folder named logs, with no expect.json.
		if _, err := os.Stat(filepath.Join(folder, expectFile)); err != nil && entry.Name() != "logs" {
			return nil
		}
		c, err := load(folder)
		if err != nil {
			return fmt.Errorf("%s: %w", folder, err)
		}
		if len(c.readers) > 0 {
			name, _ := filepath.Rel(top, folder) // the walk started at top
			c.name, found = filepath.ToSlash(name), append(found, c)
		}
		return fs.SkipDir
	})
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("%s holds no capture: no folder with an %s, and none named logs", top, expectFile)
	}
	return found, err
})

const expectFile = "expect.json"

func load(folder string) (*capture, error) {
	logs, err := readLogs(os.DirFS(folder))
	if err != nil {
		return nil, err
	}
	c := &capture{}
	for _, l := range logs {
		steps, err := translate(catalog.Adapters(), l)
		if err != nil {
			return nil, err
		}
		for _, step := range steps {
			if !slices.Contains(c.readers, step.reader) {
				c.readers = append(c.readers, step.reader)
			}
			if !slices.Contains(c.nodes, step.Node) {
				c.nodes = append(c.nodes, step.Node)
			}
		}
		c.logs = append(c.logs, splitByNode(l, steps)...)
	}
	c.findRelevant()
	expect, err := os.ReadFile(filepath.Join(folder, expectFile))
	switch {
	case err == nil:
		err = json.Unmarshal(expect, &c.expectation)
	case errors.Is(err, fs.ErrNotExist):
		c.expectation, err = guessExpectation(c.logs)
	}
	return c, err
}

// guessExpectation takes the checker's word on the logs as they are.
func guessExpectation(logs []log) (expectation, error) {
	partial, err := check(logs, pipeline.Options{})
	if err != nil || len(partial.Runs) == 0 {
		return expectation{}, err
	}
	complete, err := check(logs, pipeline.Options{Logs: trace.Complete})
	return expectation{
		System: partial.Runs[0].System, Verdict: partial.Verdict,
		StartsMidRun: complete.Verdict == trace.Diverges,
		OutsideSpec:  partial.Verdict == trace.Inconclusive,
		HasReset:     slices.ContainsFunc(partial.Warnings, func(w trace.Warning) bool { return strings.HasSuffix(w.Code, "/rebuilt") }),
	}, err
}

func readLogs(folder fs.FS) (logs []log, err error) {
	var files []string
	err = fs.WalkDir(folder, ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && entry.Name() != expectFile && filepath.Ext(file) != ".md" {
			files = append(files, file)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(files, func(a, b string) int {
		first, second := ingest.RotationOf(a), ingest.RotationOf(b)
		return cmp.Or(cmp.Compare(first.Family, second.Family), first.Compare(second))
	})
	family := ""
	for _, file := range files {
		text, err := readText(folder, file)
		if err != nil {
			return nil, err
		}
		if text == "" {
			continue
		}
		if next := ingest.RotationOf(file).Family; next != family {
			family, logs = next, append(logs, nil)
		}
		last, stream := &logs[len(logs)-1], ingest.StreamOf(family)
		for i, text := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
			*last = append(*last, line{Line: trace.Line{File: strings.TrimSuffix(file, ".gz"), Number: i + 1, Text: text}, stream: stream})
		}
	}
	return logs, nil
}

func readText(folder fs.FS, file string) (string, error) {
	f, err := folder.Open(file)
	if err != nil {
		return "", err
	}
	defer f.Close()
	content, _, err := ingest.Decompress(f)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(content)
	return string(text), err
}

// splitByNode takes apart a trace that several nodes share, since only each
// node's own order may be trusted. A log with any other line in it stays whole.
func splitByNode(whole log, steps []step) (logs []log) {
	writers := map[trace.Line]string{}
	for _, step := range steps {
		writers[trace.Line{File: step.At.File, Number: step.At.Number}] = step.Node
	}
	if len(writers) < len(whole) || steps[0].reader.Decode == nil {
		return []log{whole}
	}
	var nodes []string
	for _, l := range whole {
		node := writers[trace.Line{File: l.File, Number: l.Number}]
		if !slices.Contains(nodes, node) {
			nodes, logs = append(nodes, node), append(logs, nil)
		}
		at := slices.Index(nodes, node)
		logs[at] = append(logs[at], l)
	}
	return logs
}

// findRelevant marks and collects the lines that a reader is offered.
func (c *capture) findRelevant() {
	var words []string
	for _, reader := range c.readers {
		words = append(words, reader.Keywords...)
	}
	keywords := ingest.NewKeywords(words)
	c.relevant = make([]log, len(c.logs))
	for i, l := range c.logs {
		for j := range l {
			if l[j].relevant = keywords.Match(l[j].Text); l[j].relevant {
				c.relevant[i] = append(c.relevant[i], l[j])
			}
		}
	}
}

func TestEveryAdapterHasACapture(t *testing.T) {
	if *root != flag.Lookup("captures").DefValue {
		t.Skip("only testdata must cover them all")
	}
	found, err := captures()
	require.NoError(t, err)
	for _, adapter := range catalog.Adapters() {
		covered := slices.ContainsFunc(found, func(c *capture) bool { return c.healthy() && slices.Contains(c.readers, adapter) })
		require.True(t, covered || adapter.System == "native", "testdata has no healthy capture of %s", adapter.System)
	}
}
