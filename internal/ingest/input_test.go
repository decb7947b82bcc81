package ingest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"
)

const smallLog = "n1 became leader at term 2\nnoise\nn1 became follower at term 3\n"

func smallRecords(file, stream string) []string {
	return []string{file + ":1 [" + stream + "] n1 became leader at term 2", file + ":3 [" + stream + "] n1 became follower at term 3"}
}

// Writes to a bytes.Buffer cannot fail.
func packed[W io.WriteCloser](text string, open func(io.Writer) (W, error)) string {
	var b bytes.Buffer
	w, _ := open(&b)
	_, _ = io.WriteString(w, text)
	w.Close()
	return b.String()
}

func gzipped(text string) string {
	return packed(text, func(w io.Writer) (*gzip.Writer, error) { return gzip.NewWriter(w), nil })
}

func tarred(namesAndTexts ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	_ = w.WriteHeader(&tar.Header{Name: "logs/", Typeflag: tar.TypeDir})
	for i := 0; i < len(namesAndTexts); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: namesAndTexts[i], Size: int64(len(namesAndTexts[i+1]))})
		_, _ = io.WriteString(w, namesAndTexts[i+1])
	}
	w.Close()
	return b.String()
}

func zipped(namesAndTexts ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(namesAndTexts); i += 2 {
		entry, _ := w.Create(namesAndTexts[i])
		_, _ = io.WriteString(entry, namesAndTexts[i+1])
	}
	w.Close()
	return b.String()
}

func TestContainers(t *testing.T) {
	bzipped, err := os.ReadFile("testdata/n1.log.bz2")
	require.NoError(t, err)
	zstded := packed(smallLog, func(w io.Writer) (*zstd.Encoder, error) { return zstd.NewWriter(w) })
	for name, c := range map[string]struct{ content, file, stream string }{
		"gzip":          {gzipped(smallLog), "f", "f"},
		"gzip, in two":  {gzipped(smallLog[:9]) + gzipped(smallLog[9:]), "f", "f"},
		"zstd":          {zstded, "f", "f"},
		"xz":            {packed(smallLog, xz.NewWriter), "f", "f"},
		"bzip2":         {string(bzipped), "f", "f"},
		"tar":           {tarred("./logs/n1.log", smallLog, "db", "\x01\x02\x03\x04"), "f/logs/n1.log", "f/logs/n1.log"},
		"tar.gz of zst": {gzipped(tarred("n1.log.zst", zstded)), "f/n1.log.zst", "f/n1.log"},
		"zip":           {zipped(`logs\n1.log`, smallLog), "f/logs/n1.log", "f/logs/n1.log"},
		"zip in a tar":  {tarred("a.zip", zipped("n1.log", smallLog)), "f/a.zip/n1.log", "f/a.zip/n1.log"},
		"tar in a zip":  {zipped("a.tgz", gzipped(tarred("../n1.log", smallLog))), "f/a.tgz/n1.log", "f/a.tgz/n1.log"},
	} {
		assert.Equal(t, smallRecords(c.file, c.stream), read(t, map[string]string{"f": c.content}), name)

		in := &Input{Keywords: testFilter.Keywords}
		require.NoError(t, in.AddReader(t.Context(), "f", strings.NewReader(c.content)))
		for range 2 {
			records, _, err := drain(t, in, 1)
			require.NoError(t, err)
			assert.Equal(t, smallRecords(c.file, c.stream), show(records), "%s, on a pipe", name)
		}
	}
}

func TestMembersPastTheMemoryBudgetAreReadAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.tgz")
	require.NoError(t, os.WriteFile(path, []byte(gzipped(tarred("noise", "noise\n", "n1.log.gz", gzipped(smallLog)))), 0o600))
	in := &Input{Keywords: testFilter.Keywords, held: membersKept}
	require.NoError(t, in.AddPath(t.Context(), path))
	records, _, err := drain(t, in, 1)
	require.NoError(t, err)
	assert.Equal(t, smallRecords(path+"/n1.log.gz", path+"/n1.log"), show(records))
	assert.Equal(t, membersKept, in.held)
}

func TestLongPipeIsPeekedAtAndThenReadWhole(t *testing.T) {
	noise := strings.Repeat(strings.Repeat("x", 1023)+"\n", pipeKept/1024)
	in := &Input{}
	require.NoError(t, in.AddReader(t.Context(), "stdin", strings.NewReader("a at term 1\n"+noise+"a at term 2\n")))
	peeker := in.Sources()[0].Read(t.Context(), ReadOptions{Filter: testFilter, Peek: true, Ahead: 3})
	_, err := peeker.Next()
	require.NoError(t, err)
	_, err = peeker.Next()
	require.ErrorIs(t, err, ErrPeeked)
	peeker.Close()

	records, _, err := drain(t, in, 3)
	require.NoError(t, err)
	assert.Equal(t, []string{"stdin:1 [stdin] a at term 1", "stdin:8194 [stdin] a at term 2"}, show(records))
}

func TestSilentPipeEndsWithItsContext(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(w, smallLog)
		_, _ = w.Write(nil) // returns once the first write has been taken in
		cancel()
	}()
	in := &Input{}
	require.NoError(t, in.AddReader(ctx, "stdin", r))
	records, _, err := drain(t, in, 1)
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, smallRecords("stdin", "stdin"), show(records))
}

func writeFiles(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func TestPaths(t *testing.T) {
	writeFiles(t, map[string]string{"logs/a/b/n1.log": smallLog, "logs/.git/n1.log": smallLog, "logs/report.json": smallLog})
	_ = os.Symlink("..", "logs/a/loop") // where links cannot be made, there is less to test
	_ = os.Symlink("nowhere", "logs/dangling")
	file := filepath.FromSlash("logs/a/b/n1.log")
	for _, paths := range [][]string{{"logs"}, {"logs/", "./logs/a/b/n1.log", "logs/a"}, {"logs/a/b/*.log"}, {"logs/a/b/**/n?.log"}} {
		in := &Input{}
		in.Exclude("logs/report.json")
		for _, path := range paths {
			require.NoError(t, in.AddPath(t.Context(), path))
		}
		records, _, err := drain(t, in, 0)
		require.NoError(t, err)
		assert.Equal(t, smallRecords(file, file), show(records), paths)
	}
	assert.ErrorContains(t, new(Input).AddPath(t.Context(), "missing"), "missing: no such file or folder")
	assert.ErrorContains(t, new(Input).AddPath(t.Context(), "logs/*.gz"), "no file matches")
}

func TestSinceKeepsLineNumbers(t *testing.T) {
	writeFiles(t, map[string]string{"n1.log": smallLog, "n2.log.gz": gzipped(smallLog), "old.log": smallLog})
	in := &Input{Since: func(path string) (int64, bool) { return int64(strings.Index(smallLog, "noise")), path != "old.log" }}
	require.NoError(t, in.AddPath(t.Context(), "."))
	records, _, err := drain(t, in, 0)
	require.NoError(t, err)
	assert.Equal(t, []string{smallRecords("n1.log", "n1.log")[1], smallRecords("n2.log.gz", "n2.log")[1]}, show(records))
}

func TestWhatIsNotTextIsSkippedWithAReason(t *testing.T) {
	in := inputOf(t, map[string]string{
		"log.100000001":  "ZKLG\x00\x00\x00\x02\x00\x00\x01\x07\x00\x03 at term \x01\x00\x02" + strings.Repeat("\x00", 9000),
		"system.journal": "LPKSHHRH\x00\x00",
		"zk.jar":         zipped("a.txt", smallLog),
	})
	assert.Empty(t, in.Sources())
	require.Len(t, in.Skipped, 3)
	for i, reason := range []string{"a binary file", "journalctl --file", "a program"} {
		assert.Contains(t, in.Skipped[i].Reason, reason)
	}
}

type endless string

func (e endless) Read(p []byte) (n int, _ error) {
	for n+len(e) <= len(p) || n == 0 {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestRefusalsNameTheFileAndTheLimit(t *testing.T) {
	nested := smallLog
	for range maxNesting + 1 {
		nested = gzipped(nested)
	}
	var writers strings.Builder
	for i := range maxWriters + 1 {
		writers.WriteString("n" + strings.Repeat("x", i%100) + strings.Repeat("y", i/100) + " | a at term 1\n")
	}
	whole := gzipped(strings.Repeat(smallLog, 1000))
	for want, content := range map[string]io.Reader{
		"f:4: the line is longer than the limit of 16 MiB":   io.MultiReader(strings.NewReader(smallLog), endless(strings.Repeat("x", 512))),
		"f:1: the line is longer than the limit of 16 MiB":   strings.NewReader(strings.Repeat(criTime+"stderr P "+strings.Repeat("x", 16<<10)+"\n", 1025)),
		"f:1: a run of NUL bytes is longer than the limit":   endless(strings.Repeat("\x00", 512)),
		"the data expands past the limit of 500 times":       strings.NewReader(strings.Repeat(gzipped(strings.Repeat(strings.Repeat("x", 64<<10)+"\n", 64)), 2500)),
		"f:1: JSON is nested deeper than the limit of 1000":  strings.NewReader(strings.Repeat(`{"log":`, 1_000_000) + "\n"),
		"f:4: JSON is nested deeper than the limit of 1000":  strings.NewReader(smallLog + strings.Repeat("[", 1_000_000)),
		"f: archives and compression are nested deeper than": strings.NewReader(nested),
		"f:10000: the file has more writers than the limit":  strings.NewReader(writers.String()),
		"the gzip data is cut short":                         strings.NewReader(whole[:len(whole)-9]),
		"the gzip data is damaged":                           strings.NewReader(whole[:len(whole)-8] + "12345678"),
		"the tar data is cut short":                          strings.NewReader(tarred("n1.log", smallLog)[:1040]),
		"f: the zip data is damaged":                         strings.NewReader(zipped("n1.log", smallLog)[:60]),
	} {
		in := &Input{}
		err := in.AddReader(t.Context(), "f", content)
		if err == nil {
			_, _, err = drain(t, in, 1)
		}
		assert.ErrorContains(t, err, want)
	}
}
