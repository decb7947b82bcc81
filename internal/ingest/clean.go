package ingest

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	escape        = 0x1b
	byteOrderMark = "\xef\xbb\xbf"
	noBreakSpace  = "\u00a0"
)

// unindent drops what pasting and concatenating leave before a line:
// indentation, quoting marks and a byte-order mark.
func unindent(text []byte) []byte {
	for len(text) > 0 {
		switch c := text[0]; {
		case isSpace(c):
			text = text[1:]
		case c == '>' && hasPrefix(text, "> "):
			text = text[2:]
		case c == byteOrderMark[0] && hasPrefix(text, byteOrderMark):
			text = text[len(byteOrderMark):]
		case c == noBreakSpace[0] && hasPrefix(text, noBreakSpace):
			text = text[len(noBreakSpace):]
		default:
			return text
		}
	}
	return text
}

func trimEnd(text []byte) []byte {
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// stripColour returns text without its ANSI control sequences.
func stripColour(text []byte) []byte {
	at := bytes.IndexByte(text, escape)
	if at < 0 {
		return text
	}
	plain := make([]byte, 0, len(text))
	for ; at >= 0; at = bytes.IndexByte(text, escape) {
		plain = append(plain, text[:at]...)
		text = text[at+1:]
		switch {
		case len(text) > 0 && text[0] == '[':
			end := 1
			for end < len(text) && text[end] >= ' ' && text[end] < '@' {
				end++
			}
			text = text[min(end+1, len(text)):]
		case len(text) > 1 && text[0] == '(': // tput's reset selects a character set
			text = text[2:]
		}
	}
	return append(plain, text...)
}

// toUTF8 reads each byte that is not part of valid UTF-8 as Windows-1252, of
// which Latin-1 is the usual part, and undoes the typesetting that comes of
// copying from a web page or a document.
func toUTF8(text []byte) []byte {
	if isASCII(text) {
		return text
	}
	valid := make([]byte, 0, len(text)+8)
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		valid = utf8.AppendRune(valid, asTyped(r))
		text = text[size:]
	}
	return valid
}

func asTyped(r rune) rune {
	switch r {
	case '\u00a0':
		return ' '
	case '“', '”':
		return '"'
	case '‘', '’':
		return '\''
	case '–', '—':
		return '-'
	}
	return r
}

func isASCII(text []byte) bool {
	var seen uint64
	for ; len(text) >= 32; text = text[32:] {
		seen |= word(text) | word(text[8:]) | word(text[16:]) | word(text[24:])
	}
	for ; len(text) >= wordSize; text = text[wordSize:] {
		seen |= word(text)
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&0x8080808080808080 == 0
}

// tooDeep reports whether brackets outside strings nest past the limit. JSON
// parsers recurse, so no such line may reach one.
func tooDeep(text []byte) bool {
	if len(text) <= maxJSONDepth || bytes.Count(text, []byte{'{'})+bytes.Count(text, []byte{'['}) <= maxJSONDepth {
		return false
	}
	depth, quoted := 0, false
	for i := bytes.IndexAny(text, "{["); i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			if depth++; depth > maxJSONDepth {
				return true
			}
		case c == '}' || c == ']':
			depth = max(depth-1, 0)
		}
	}
	return false
}
