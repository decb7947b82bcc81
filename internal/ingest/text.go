package ingest

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodingOf tells UTF-16 and UTF-32 by their mark, and UTF-16 also by the zero
// bytes beside its ASCII. It returns nil for UTF-8 and single-byte text.
func encodingOf(start []byte) encoding.Encoding {
	switch {
	case hasPrefix(start, "\xff\xfe\x00\x00"), hasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case hasPrefix(start, "\xff\xfe"), hasPrefix(start, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch most := max(len(start)/2*3/4, 4); {
	case zeros[1] >= most && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] >= most && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// asText returns r as UTF-8 or single-byte text whose lines end in "\n".
// An error in r comes from the result, in its place.
func asText(r io.Reader) io.Reader {
	start, r := peek(r, 4096)
	if e := encodingOf(start[:min(len(start), magicSize)]); e != nil {
		start, r = peek(e.NewDecoder().Reader(r), 4096)
	}
	if bytes.IndexByte(start, '\n') < 0 && bytes.Count(start, []byte{'\r'}) > 1 {
		return carriageReturns{r}
	}
	return r
}

// failing gives no bytes, only an error.
type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// carriageReturns reads text whose lines end in "\r" alone.
type carriageReturns struct{ io.Reader }

func (c carriageReturns) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i := range p[:n] {
		if p[i] == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}

// whyNotText says why a file that starts so cannot be a log, or nothing.
func whyNotText(start []byte) string {
	switch {
	case hasPrefix(start, "LPKSHHRH"):
		return "a binary journal; export it with `journalctl --file FILE -o json`"
	case hasPrefix(start, "\x04\x22\x4d\x18"), hasPrefix(start, "7z\xbc\xaf"), hasPrefix(start, "Rar!\x1a"):
		return "compressed in a format that is not supported; unpack it first"
	}
	if first, _, _ := bytes.Cut(start, []byte{'\n'}); len(first) >= len(start)-1 && (hasPrefix(first, "[{") || hasPrefix(first, `{"`)) &&
		bytes.Count(first, []byte("},{"))+bytes.Count(first, []byte("}, {")) >= 8 {
		return "one JSON document; if it is an export of logs, print a record a line, for example with `jq -c '.[]'`"
	}
	// A crash leaves a run of NULs in a log, so a whole run counts once.
	odd, total := 0, 0
	for i, c := range start[:min(len(start), 8<<10)] {
		if c == 0 && i > 0 && start[i-1] == 0 {
			continue
		}
		if total++; c < ' ' && !isSpace(c) && c != escape {
			odd++
		}
	}
	if odd > 2 && odd*25 > total {
		return "a binary file, not text"
	}
	return ""
}
