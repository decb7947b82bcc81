package follow

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"tracecheck/internal/ingest"
)

// scene is a folder with a follower on it.
type scene struct {
	*testing.T
	paths    []string
	options  Options
	state    *State
	follower *Follower
	notices  []string
	lines    []Line
}

func newScene(t *testing.T, paths ...string) *scene {
	t.Chdir(t.TempDir())
	s := &scene{T: t, paths: paths, state: &State{}}
	s.options.Notify = func(text string) { s.notices = append(s.notices, text) }
	t.Cleanup(s.stop)
	return s
}

func (s *scene) write(name, text string) {
	require.NoError(s, os.MkdirAll(filepath.Dir(name), 0o755))
	f, err := os.OpenFile(name, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	require.NoError(s, err)
	_, err = f.WriteString(text)
	require.NoError(s, err)
	require.NoError(s, f.Close())
}

func (s *scene) rename(from, to string) { require.NoError(s, os.Rename(from, to)) }

func (s *scene) content(name string) string {
	data, err := os.ReadFile(name)
	require.NoError(s, err)
	return string(data)
}

func (s *scene) copyTruncate(name, to string) {
	s.write(to, s.content(name))
	require.NoError(s, os.Truncate(name, 0))
}

func (s *scene) compress(name string) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(s.content(name)))
	require.NoError(s, err)
	require.NoError(s, w.Close())
	s.write(name+".gz", packed.String())
	require.NoError(s, os.Remove(name))
}

// stop ends the follower as a process would, leaving only what was stored.
func (s *scene) stop() {
	if s.follower == nil {
		return
	}
	s.follower.Close()
	var stored bytes.Buffer
	require.NoError(s, gob.NewEncoder(&stored).Encode(s.state))
	s.follower, s.state = nil, &State{}
	require.NoError(s, gob.NewDecoder(&stored).Decode(s.state))
}

func (s *scene) pollOnce() (texts []string, more bool) {
	var err error
	if s.follower == nil {
		s.follower, err = New(s.paths, s.state, s.options)
		require.NoError(s, err)
	}
	s.follower.scan()
	more, err = s.follower.Poll(func(line Line) error {
		if line.Gap != NoGap {
			texts = append(texts, gap(line.Gap))
		}
		line.Text = bytes.Clone(line.Text)
		texts, s.lines = append(texts, string(line.Text)), append(s.lines, line)
		return nil
	})
	require.NoError(s, err)
	return texts, more || !s.follower.Settled()
}

func (s *scene) drain() (all []string) {
	for more := true; more; {
		var texts []string
		texts, more = s.pollOnce()
		all = append(all, texts...)
	}
	return all
}

func (s *scene) expect(want ...string) {
	s.Helper()
	require.Equal(s, want, s.drain())
}

func gap(g Gap) string { return "<" + g.String() + ">" }

// bothWays runs a test with a follower that keeps running, and with one that is
// down whenever the test calls away.
func bothWays(t *testing.T, paths []string, test func(s *scene, away func())) {
	t.Run("running", func(t *testing.T) { test(newScene(t, paths...), func() {}) })
	t.Run("restarted", func(t *testing.T) { s := newScene(t, paths...); test(s, s.stop) })
}

func needsInodes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no inodes here")
	}
}

var folder = []string{"."}

func TestHalfWrittenLineWaitsForItsEnd(t *testing.T) {
	bothWays(t, folder, func(s *scene, away func()) {
		s.write("n1.log", "one\ntw")
		s.expect("one")
		away()
		s.write("n1.log", "o\n\nthree\n")
		s.expect("two", "", "three")
		require.Equal(t, 4, s.lines[3].Number)
	})
}

func TestNewFilesAndFoldersAreFound(t *testing.T) {
	for _, path := range []string{".", "**/*.log"} {
		bothWays(t, []string{path}, func(s *scene, away func()) {
			s.expect()
			away()
			s.write("a/b/n2.log", "new\n")
			s.expect("new")
			require.Equal(t, filepath.Join("a", "b", "n2.log"), s.lines[0].Stream)
		})
	}
}

func TestRenameLosesNothing(t *testing.T) {
	for _, path := range []string{".", "n1.log", "*.log"} {
		bothWays(t, []string{path}, func(s *scene, away func()) {
			s.write("n1.log", "one\n")
			s.expect("one")
			away()
			s.rename("n1.log", "n1.log.1")
			s.write("n1.log", "")
			s.write("n1.log.1", "two\n")
			s.expect("two")
			s.write("n1.log.1", "three, before the writer reopens\n")
			s.write("n1.log", "four\n")
			s.expect("three, before the writer reopens", "four")
			require.Equal(t, s.lines[2].Mark, s.lines[3].After)
			require.Equal(t, 1, s.lines[3].Number)
		})
	}
}

func TestSeveralRotationsAndCompressionBetweenReads(t *testing.T) {
	bothWays(t, []string{"n1.log"}, func(s *scene, away func()) {
		s.write("n1.log", "one\n")
		s.expect("one")
		away()
		s.write("n1.log", "two\n")
		s.rename("n1.log", "n1.log.2")
		s.write("n1.log.1", "three\n")
		s.write("n1.log", "four\n")
		s.compress("n1.log.2")
		s.compress("n1.log.1")
		s.expect("two", "three", "four")
	})
}

func TestCopyAndTruncateFinishesTheCopy(t *testing.T) {
	needsInodes(t)
	bothWays(t, folder, func(s *scene, away func()) {
		s.write("n1.log", "one\n")
		s.expect("one")
		away()
		s.write("n1.log", "two\n")
		s.copyTruncate("n1.log", "n1.log.1")
		s.write("n1.log", "three, which is longer than all before\n")
		s.expect("two", gap(Copied), "three, which is longer than all before")
	})
}

func TestTruncationIsAGapEvenIfTheFileHasRegrown(t *testing.T) {
	needsInodes(t)
	bothWays(t, folder, func(s *scene, away func()) {
		s.write("n1.log", "one\n")
		s.expect("one")
		away()
		require.NoError(t, os.Truncate("n1.log", 0))
		s.write("n1.log", "uno\ndos\n")
		s.expect(gap(Truncated), "uno", "dos")
	})
}

func TestFileThatLosesItsEndIsNotReadAgain(t *testing.T) {
	needsInodes(t)
	s := newScene(t, ".")
	long := strings.Repeat("x", 2*printSize)
	s.write("n1.log", long+"\nlost\n")
	s.expect(long, "lost")
	require.NoError(t, os.Truncate("n1.log", int64(len(long)+1)))
	s.write("n1.log", "after the crash\n")
	s.expect(gap(Truncated), "after the crash")
	require.NotEqual(t, s.lines[1].Mark, s.lines[2].Mark)
}

func TestRemovedFileIsAGap(t *testing.T) {
	s := newScene(t, ".")
	s.write("n1.log", "one\n")
	s.expect("one")
	s.write("n1.log", "two\n")
	require.NoError(t, os.Remove("n1.log"))
	s.write("n1.log", "three\n")
	s.expect("two", gap(Vanished), "three")
}

func TestFileMovedToAnUnrelatedNameIsNotReadTwice(t *testing.T) {
	needsInodes(t)
	bothWays(t, folder, func(s *scene, away func()) {
		s.write("n1.log", "one\n")
		s.expect("one")
		away()
		s.write("n1.log", "two\n")
		s.rename("n1.log", "saved.bak")
		s.write("n1.log", "three\n")
		s.expect("two", "three")
		away()
		s.expect()
	})
}

func TestCopyOfTheWorkingDirectoryIsNotReadAgain(t *testing.T) {
	s := newScene(t, "logs")
	s.write("logs/n1.log", "one\n")
	s.expect("one")
	s.stop()
	t.Chdir(t.TempDir())
	s.write("logs/n1.log", "one\ntwo\n")
	s.expect("two")
}

func TestLinkToAFollowedFileCountsOnce(t *testing.T) {
	needsInodes(t)
	s := newScene(t, ".")
	s.write("n1.log", "one\n")
	require.NoError(t, os.Symlink("n1.log", "current"))
	s.expect("one")
}

func TestFolderIsReadFromItsOldestFileAndANamedFileFromItself(t *testing.T) {
	for path, want := range map[string][]string{".": {"one", "two", "three"}, "n1.log": {gap(LateStart), "three"}} {
		s := newScene(t, path)
		s.write("n1.log.2", "one\n")
		s.compress("n1.log.2")
		s.write("n1.log.1", "two\n")
		s.write("n1.log", "three\n")
		s.expect(want...)
	}
}

func TestMissingRotatedFileIsAGap(t *testing.T) {
	s := newScene(t, ".")
	s.write("n1.log.3", "one\n")
	s.write("n1.log.1", "three\n")
	s.write("n1.log", "four\n")
	s.expect("one", gap(Vanished), "three", "four")
}

func TestNumbersThatCountUp(t *testing.T) {
	bothWays(t, folder, func(s *scene, away func()) {
		at := func(second int) string { return fmt.Sprintf("2026-01-02 03:04:0%d,000 INFO", second) }
		s.write("zk.log.1", at(1)+"\n")
		s.write("zk.log.2", at(2)+"\n")
		s.write("zk.log", at(3)+"\n")
		s.expect(at(1), at(2), at(3))
		away()
		s.rename("zk.log", "zk.log.3")
		s.expect()
		s.write("zk.log", at(4)+"\n")
		s.expect(at(4))
	})
}

func TestFromEndKeepsLineNumbersAndReadsLaterFilesWhole(t *testing.T) {
	s := newScene(t, ".")
	s.options.FromEnd = true
	s.write("n1.log.1", "zero\n")
	s.write("n1.log", "one\ntwo\nthr")
	s.expect()
	s.stop()
	s.write("n1.log", "ee\n")
	s.write("n2.log", "first\n")
	require.ElementsMatch(t, []string{gap(LateStart), "three", "first"}, s.drain())
	require.Equal(t, 3, s.lines[0].Number)
}

func TestDamagedLinesAreGaps(t *testing.T) {
	s := newScene(t, ".")
	s.write("n1.log", "one\ncut\x00\x00\x00two\n"+strings.Repeat("x", ingest.MaxLine+100)+"\nthree\nhalf")
	s.expect("one", gap(CutShort), "two", gap(TooLong), "three")
	s.rename("n1.log", "n1.log.1")
	s.write("n1.log", "four\n")
	s.expect(gap(CutShort), "four")
}

func TestDamagedArchiveIsAGap(t *testing.T) {
	s := newScene(t, ".")
	s.write("n1.log.1", "one\n")
	s.compress("n1.log.1")
	require.NoError(t, os.Truncate("n1.log.1.gz", int64(len(s.content("n1.log.1.gz"))-4)))
	s.write("n1.log", "two\n")
	s.expect("one", gap(Unreadable), "two")
	require.Len(t, s.notices, 1)
}

func TestFilesThatBeginAlikeGetDifferentMarks(t *testing.T) {
	s := newScene(t, ".")
	s.write("n1.log.2", "banner\none\n")
	s.write("n1.log.1", "banner\ntwo\n")
	s.write("n1.log", "banner\nthree\n")
	require.Len(t, s.drain(), 6)
	marks := map[Mark]bool{}
	for _, line := range s.lines {
		marks[line.Mark] = true
	}
	require.Len(t, marks, 6)
}

func TestOnlyTextIsFollowed(t *testing.T) {
	s := newScene(t, ".")
	s.options.Exclude = func(path string, _ fs.FileInfo) bool { return path == "findings.txt" }
	s.write("wal", "a\x00b\x00c\x00d\n")
	s.write("findings.txt", "our own output\n")
	s.write(".hidden/x.log", "hidden\n")
	s.expect()
	s.write("wal", "more\n")
	s.expect()
	require.Len(t, s.notices, 1)
	require.Contains(t, s.notices[0], "wal: it is binary")
}

func TestMissingPathIsRefusedByName(t *testing.T) {
	_, err := New([]string{filepath.Join(t.TempDir(), "typo.log")}, &State{}, Options{})
	require.ErrorContains(t, err, "typo.log does not exist")
}

// Whatever the rotations and restarts, every line comes once and in order, with
// the marks that a later reading from the start gives it.
func TestSeededRotations(t *testing.T) {
	for seed := range uint64(25) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s, random := newScene(t, "."), rand.New(rand.NewPCG(seed, 0))
			var want []string
			var rotated []string // the suffix of each rotated file, newest first
			shift := func() {
				for i := len(rotated); i > 0; i-- {
					s.rename(fmt.Sprint("n1.log.", i, rotated[i-1]), fmt.Sprint("n1.log.", i+1, rotated[i-1]))
				}
				rotated = append([]string{""}, rotated...)
			}
			s.write("n1.log", "")
			for range 60 {
				switch empty := s.content("n1.log") == ""; random.IntN(10) {
				case 0:
					if !empty {
						shift()
						s.rename("n1.log", "n1.log.1")
						s.write("n1.log", "")
					}
				case 1:
					if !empty {
						shift()
						s.copyTruncate("n1.log", "n1.log.1")
					}
				case 2:
					if len(rotated) > 0 && rotated[0] == "" {
						s.compress("n1.log.1")
						rotated[0] = ".gz"
					}
				case 3:
					s.stop()
				case 4, 5, 6:
					s.pollOnce()
				default:
					for range 1 + random.IntN(20) {
						want = append(want, fmt.Sprint("line ", len(want), strings.Repeat(".", random.IntN(3000))))
						s.write("n1.log", want[len(want)-1]+"\n")
					}
				}
			}
			s.drain()
			live := s.lines
			s.stop()
			s.state, s.lines = &State{}, nil
			s.drain()
			require.Equal(t, len(want), len(live))
			for i, line := range live {
				require.Equal(t, want[i], string(line.Text))
				require.Equal(t, s.lines[i].Mark, line.Mark)
				require.Contains(t, []Gap{NoGap, Copied}, line.Gap)
			}
		})
	}
}

// However the bytes arrive, the lines are those of the whole content.
func FuzzLines(f *testing.F) {
	f.Add([]byte("one\ntwo\nthr"), uint8(2))
	f.Add([]byte("\x1f\x8b\n\x00a\n"), uint8(1))
	f.Fuzz(func(t *testing.T, content []byte, step uint8) {
		s := newScene(t, ".")
		var got []string
		size := max(int(step), len(content)/8, 1)
		for rest := content; len(rest) > 0; rest = rest[min(size, len(rest)):] {
			s.write("n1.log", string(rest[:min(size, len(rest))]))
			got = append(got, s.drain()...)
		}
		_, compressed, _ := ingest.Decompress(bytes.NewReader(content))
		if want := strings.Split(string(content), "\n"); !compressed && bytes.IndexByte(content, 0) < 0 {
			require.Equal(t, want[:len(want)-1], append([]string{}, got...))
		}
	})
}
