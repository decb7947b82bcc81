package pipeline

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"tracecheck/internal/ingest"
	"tracecheck/specs"
	"tracecheck/trace"
)

// pushAll pushes the files' lines in a seeded interleaving, and with restart
// saves and restores the core before each.
func pushAll(t *testing.T, core *Core, logs files, seed uint64, restart bool) trace.Report {
	t.Helper()
	random, lines, next := rand.New(rand.NewPCG(seed, 0)), map[string][]string{}, map[string]int{}
	for name, text := range logs {
		lines[name] = strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	}
	for names := slices.Sorted(maps.Keys(logs)); len(names) > 0; {
		if restart {
			saved, err := core.Save()
			require.NoError(t, err)
			core, err = RestoreCore(core.options, saved)
			require.NoError(t, err)
		}
		at := random.IntN(len(names))
		name := names[at]
		next[name]++
		require.NoError(t, core.Push(ingest.StreamOf(name), name, next[name], []byte(lines[name][next[name]-1])))
		if next[name] == len(lines[name]) {
			names = slices.Delete(names, at, at+1)
		}
	}
	report, err := core.Finish()
	require.NoError(t, err)
	return report
}

func newToyCore(t *testing.T) *Core {
	core, err := NewCore(toyOptions())
	require.NoError(t, err)
	return core
}

func TestPushedLinesFindTheirClusterInAnyOrder(t *testing.T) {
	for _, layout := range layouts {
		if layout.needsSurvey || strings.Contains(layout.name, "past the survey") {
			continue
		}
		for seed := range uint64(12) {
			assert.Equal(t, layout.want, outline(pushAll(t, newToyCore(t), layout.logs, seed, false)), "%s, seed %d", layout.name, seed)
		}
	}
}

func TestSurveyLetsPushedLinesBeSortedAsFilesAre(t *testing.T) {
	logs := files{"n1-a.log": a1, "n2-a.log": b2, "n1-b.log": b1, "n2-b.log": toyLog(20, "2 1 names=1")}
	t.Chdir(t.TempDir())
	for name, text := range logs {
		require.NoError(t, os.WriteFile(filepath.FromSlash(name), []byte(text), 0o600))
	}
	want := checkToy(t, logs)
	require.Len(t, want.Findings, 1)
	for seed := range uint64(12) {
		core := newToyCore(t)
		core.Survey(t.Context(), []string{"."})
		assert.Equal(t, want.Findings, pushAll(t, core, logs, seed, false).Findings)
	}
}

func TestRestoredCoreGoesOnAsIfNeverStopped(t *testing.T) {
	const cri = "2026-03-04T10:11:12.123456789Z stderr "
	logs := files{
		"n1.log": toyLog(0, "1 1 cluster=x", "1 2 leads hold", "1 3", "garbled", "1 1", "1 1 hold"),
		"n2.log": cri + "P toy step: 2 \n" + cri + "F 2 leads\n",
		"all":    prefixed("n3 | ", epochs("3", 1, 2)) + "...\n" + prefixed("n3 | ", epochs("3", 1, 2)),
	}
	for seed := range uint64(4) {
		straight := pushAll(t, newToyCore(t), logs, seed, false)
		assert.Equal(t, "1,2,3/10 toy/falls toy/two-leaders input/gap", outline(straight))
		assert.Equal(t, straight, pushAll(t, newToyCore(t), logs, seed, true))
		assert.Equal(t, checkToy(t, logs), straight)
	}
}

func TestRestoreRefusesWhatItCannotContinue(t *testing.T) {
	core := newToyCore(t)
	require.NoError(t, core.Push(ingest.StreamOf("a"), "a", 1, []byte("toy step: 1 1")))
	saved, err := core.Save()
	require.NoError(t, err)
	_, err = RestoreCore(Options{}, saved)
	assert.ErrorContains(t, err, `leave out the system "toy"`)
	_, err = RestoreCore(toyOptions(), saved[:len(saved)/2])
	assert.Error(t, err)
}

func TestGapsAndRefusedLines(t *testing.T) {
	var announced []string
	options := toyOptions()
	options.OnWarning = func(w trace.Warning) { announced = append(announced, w.Cause) }
	core, err := NewCore(options)
	require.NoError(t, err)
	source := ingest.StreamOf("a")
	push := func(message string) error { return core.Push(source, "a", 1, []byte("toy step: "+message)) }

	require.NoError(t, push("1 5"))
	core.Gap(source, "")
	require.NoError(t, push("1 4"))
	assert.Empty(t, announced)
	core.Gap(source, "retention")
	require.NoError(t, push("1 3"))
	require.EqualError(t, push("futuristic"), "a:1: this format is too new")
	require.NoError(t, push("1 2"))
	assert.Equal(t, []string{"retention"}, announced)
	assert.Equal(t, "1/4 input/gap", outline(core.Report()))
	assert.Equal(t, map[string]int{"1": 4}, core.NodeSteps())
}

func TestEachWarningHasAPage(t *testing.T) {
	for _, code := range []string{codeGap, codeSameID} {
		_, found := specs.Page(Pages, code)
		assert.True(t, found, code)
	}
}
