package ingest

import (
	"bytes"
	"encoding/binary"
	"unsafe"
)

// Small byte-level tests that the wrappers share. They run on every line of a
// wrapped file, so they use no regexp and allocate nothing.

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
func isSpace(c byte) bool  { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }

func isNameByte(c byte) bool {
	return isLetter(c) || isDigit(c) || c == '-' || c == '_' || c == '.' || c == '@'
}

func word(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }

// readOnly returns the bytes of text, with no copy.
func readOnly(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

// hasShape reports whether text starts like shape, in which 0 stands for any digit.
func hasShape(text []byte, shape string) bool {
	if len(text) < len(shape) {
		return false
	}
	for i := range len(shape) {
		if text[i] != shape[i] && (shape[i] != '0' || !isDigit(text[i])) {
			return false
		}
	}
	return true
}

// span counts the leading bytes of text that pass the test.
func span(text []byte, test func(byte) bool) int {
	for i, c := range text {
		if !test(c) {
			return i
		}
	}
	return len(text)
}

// decimal reads a short run of digits.
func decimal(digits []byte) (n int64) {
	for _, c := range digits {
		n = n*10 + int64(c-'0')
	}
	return n
}

// field cuts text at its first space.
func field(text []byte) (first, rest []byte) {
	if at := bytes.IndexByte(text, ' '); at >= 0 {
		return text[:at], text[at+1:]
	}
	return text, nil
}

// isLevel reports whether a word names a log level, so that it is a part of the
// program's own layout and not the name of a host or container.
func isLevel(name []byte) bool {
	var lower [len("critical")]byte
	if len(name) > len(lower) {
		return false
	}
	for i, c := range name {
		lower[i] = c | 0x20
	}
	switch string(lower[:len(name)]) {
	case "trace", "debug", "info", "notice", "warn", "warning", "error", "err", "fatal", "panic", "critical", "severe", "status", "inf", "wrn", "dbg":
		return true
	}
	return len(name) == 1 && bytes.IndexByte([]byte("CEWNIDT"), name[0]) >= 0
}
