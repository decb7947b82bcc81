package ingest

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func agreeWithContains(t *testing.T, words, lines []string) {
	k := NewKeywords(words)
	if len(lines)%2 == 1 {
		k = k.tunedTo([]byte(strings.Join(lines, "")))
	}
	var want, got []int
	for i, line := range lines {
		holds := slices.ContainsFunc(words, func(word string) bool { return strings.Contains(line, word) })
		require.Equal(t, holds, k.Match(line), "%q in %q", words, line)
		if holds {
			want = append(want, i)
		}
	}
	text := []byte(strings.Join(lines, "\n") + "\n")
	search := k.search(text)
	for from := 0; from < len(text); {
		at := search.next(from)
		if at == len(text) {
			break
		}
		start, end := lineAround(text, from, at)
		got, from = append(got, bytes.Count(text[:start], []byte{'\n'})), end+1
	}
	require.Equal(t, want, got, "%q in %q", words, lines)
}

func TestKeywordsAgreeWithContains(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		text := func(length int) string {
			b := make([]byte, length)
			for i := range b {
				b[i] = "abc"[random.IntN(3)]
			}
			return string(b)
		}
		var words, lines []string
		for range 1 + random.IntN(1+int(seed%5*seed%5*30)) {
			words = append(words, text(1+int(seed%12)+random.IntN(14)))
		}
		for range 40 + seed/12%2 {
			word := words[random.IntN(len(words))]
			lines = append(lines, text(random.IntN(20))+word[min(random.IntN(2), len(word)-1):max(len(word)-random.IntN(2), 1)]+text(random.IntN(3)*random.IntN(20)))
		}
		agreeWithContains(t, words, lines)
	}
}

func FuzzKeywords(f *testing.F) {
	f.Add(" at term \nNotification:\nab", "a at term 1\nxNotification:\n\nab")
	f.Fuzz(func(t *testing.T, words, text string) {
		agreeWithContains(t, strings.Split(words, "\n"), strings.Split(text, "\n"))
	})
}
