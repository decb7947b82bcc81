package ingest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEncodingsAndLineEnds(t *testing.T) {
	const text = "café at term 1\n\nnoise\nb at term 2\n"
	in := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		require.NoError(t, err)
		return encoded
	}
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	for name, content := range map[string]string{
		"plain":            text,
		"BOM":              "\xef\xbb\xbf" + text,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(text, "\n", "\r"),
		"Latin-1":          in(charmap.ISO8859_1, text),
		"UTF-16":           in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE":         in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text),
		"UTF-16, no BOM":   in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text),
		"UTF-16BE, no BOM": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text),
		"UTF-32":           in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text),
		"no-break spaces":  strings.ReplaceAll(text, " ", "\u00a0"),
		"trailing spaces":  strings.ReplaceAll(text, "\n", "  \n"),
	} {
		assert.Equal(t, []string{"f:1 [f] café at term 1", "f:4 [f] b at term 2"}, read(t, map[string]string{"f": content}), name)
	}
}

func TestLastLineWithNoEnd(t *testing.T) {
	for last, whole := range map[string]bool{
		"a at term 1":                      false,
		`{"msg":"a at term 1`:              false,
		`{"msg":"a at term 12"}`:           true,
		"a at term 12 (ticks: 3)":          true,
		`{"msg":"a at term 12"`:            false,
		"a at term 12\r":                   true,
		criTime + "stderr P a at term 1\n": false,
	} {
		records, readers, err := drain(t, inputOf(t, map[string]string{"f": "a at term 9\n" + last}), 1)
		require.NoError(t, err)
		if whole {
			assert.Len(t, records, 2, last)
			assert.Empty(t, readers[0].CutShort, last)
		} else {
			assert.Len(t, records, 1, last)
			require.Len(t, readers[0].CutShort, 1, last)
			assert.Equal(t, 2, readers[0].CutShort[0].Number)
		}
		assert.Equal(t, 2, readers[0].Unwrapper.Lines, last)
	}
}

func TestNewestFirst(t *testing.T) {
	at := func(host string, second int) string {
		return fmt.Sprintf("%s 2026/03/04 10:11:%02d [INFO] a at term %d", host, second, second)
	}
	assert.Equal(t, []string{"f:4 [f] " + at("h", 1), "f:3 [f] " + at("h", 2), "f:2 [f] " + at("h", 3)},
		readLines(t, "Export", at("h", 3), at("h", 2), at("h", 1)))

	numbers := func(lines []string) (numbers []int) {
		records, _, err := drain(t, inputOf(t, map[string]string{"f": strings.Join(lines, "\n") + "\n"}), 1)
		require.NoError(t, err)
		for _, record := range records {
			numbers = append(numbers, record.Number)
		}
		return numbers
	}
	var setBack, skewed []string
	for i := range 20 {
		setBack = append(setBack, at("h", (i+30)%40))
		skewed = append(skewed, fmt.Sprintf("n%d | %s", i, at("h", 50-i)))
	}
	assert.True(t, slices.IsSorted(numbers(setBack)), "a clock that is set back once")
	assert.True(t, slices.IsSorted(numbers(skewed)), "writers whose clocks differ")
}

// bigLog returns a log of many chunks, and the records that it holds.
func bigLog(random *rand.Rand, wrapFrom int) (string, []string) {
	var text strings.Builder
	var want []string
	for number := 1; text.Len() < 6*chunkSize; number++ {
		line, stream := strings.Repeat("noise at ter ", random.IntN(20)), "f"
		if random.IntN(2000) == 0 {
			line = strings.Repeat("long ", chunkSize/4)
		}
		wanted := random.IntN(10) == 0
		if wanted {
			line += fmt.Sprintf("x at term %d", number)
		}
		if text.Len() >= wrapFrom {
			text.WriteString("n1 | ")
			stream = "f#n1"
		}
		if text.WriteString(line + "\n"); wanted {
			want = append(want, fmt.Sprintf("f:%d [%s] %s", number, stream, line))
		}
	}
	return text.String(), want
}

func TestChunksGiveTheSameRecordsHoweverManyAreReadAhead(t *testing.T) {
	for seed, wrapFrom := range []int{0, 7 * chunkSize / 2, 100 * chunkSize} {
		text, want := bigLog(rand.New(rand.NewPCG(uint64(seed), 0)), wrapFrom)
		for _, ahead := range []int{0, 1, 7} {
			records, readers, err := drain(t, inputOf(t, map[string]string{"f": text}), ahead)
			require.NoError(t, err)
			require.True(t, slices.Equal(want, show(records)), "seed %d, %d ahead", seed, ahead)
			assert.Equal(t, strings.Count(text, "\n"), readers[0].Unwrapper.Lines)
		}
	}
}

func TestTruncatedByCopyLeavesNULsAtTheStart(t *testing.T) {
	assert.Equal(t, []string{"f:1 [f] GAP a at term 1"}, read(t, map[string]string{"f": strings.Repeat("\x00", 3*chunkSize+5) + "a at term 1\n"}))
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("a at term 1\nn1 | b at term 2"))
	f.Add([]byte("\xff\xfea\x00\n\x00"))
	f.Add([]byte("2026-03-04 10:11:13 a at term 2\n2026-03-04 10:11:12 a at term 1"))
	f.Add([]byte(strings.Repeat("n1.log:a at term 1 – ", 3) + "\n" + `{"labels":{"pod":"p"},"line":"a at term 1"}` + "\netcd-0 etcd [a at term 1\n"))
	f.Add([]byte(gzipped(tarred("n1.log", "a at term 1\n"))))
	f.Add([]byte(zipped("n1.log.1", "a at term 1\n", "n1.log", "a at term 2\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		records, _, _ := drain(t, inputOf(t, map[string]string{"f": string(data)}), 1)
		for _, record := range records {
			require.Positive(t, record.Number)
			require.True(t, testFilter.Keywords.Match(record.Text))
		}
	})
}
