package ingest

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

var testFilter = &Filter{Keywords: NewKeywords([]string{" at term ", "Notification:"})}

func inputOf(t testing.TB, files map[string]string) *Input {
	t.Helper()
	fsys := fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	in := &Input{Keywords: testFilter.Keywords}
	require.NoError(t, in.AddFS(t.Context(), fsys))
	return in
}

// drain returns all records of the input, the readers that gave them, and the first error.
func drain(t testing.TB, in *Input, ahead int) (records []Record, readers []*Reader, err error) {
	if len(in.Failed) > 0 {
		return nil, nil, in.Failed[0].Err
	}
	for _, source := range in.Sources() {
		reader := source.Read(t.Context(), ReadOptions{Filter: testFilter, Ahead: ahead})
		readers = append(readers, reader)
		var record *Record
		for record, err = reader.Next(); err == nil; record, err = reader.Next() {
			records = append(records, *record)
		}
		if reader.Close(); !errors.Is(err, io.EOF) {
			return records, readers, err
		}
	}
	return records, readers, nil
}

// show writes each record as "file:line [stream] flags text".
func show(records []Record) []string {
	var shown []string
	for _, r := range records {
		flags := ""
		if r.Gap {
			flags += "GAP "
		}
		if r.Lossy {
			flags += "LOSSY "
		}
		shown = append(shown, fmt.Sprintf("%s [%s] %s%s", r.Line, r.Stream.ID, flags, r.Text))
	}
	return shown
}

func read(t testing.TB, files map[string]string) []string {
	t.Helper()
	records, _, err := drain(t, inputOf(t, files), 2)
	require.NoError(t, err)
	return show(records)
}

// readLines reads the lines as a file called f.
func readLines(t testing.TB, lines ...string) []string {
	t.Helper()
	return read(t, map[string]string{"f": strings.Join(lines, "\n") + "\n"})
}
