package ingest

import (
	"bytes"
	"time"
)

// peeled is a line with its wrappers taken off, and what they said. Peeling
// needs no other line, so it runs on any core; the Unwrapper does the rest.
type peeled struct {
	text     []byte
	writer   []byte    // the names in the wrappers, outermost first, joined by "/"
	tag      []byte    // the program, in a syslog prefix
	time     time.Time // the innermost wrapper's
	pid      int64
	grepped  int64 // the line's number in the file that grep -n read
	grepFile int   // how much of writer names that file
	frame    frame
	mark     mark

	wrapped  bool // something was taken off
	indented bool
	torn     bool // what came before the text on this line was lost in a crash
	tooDeep  bool
}

// A frame is the wrapper of a container runtime, which splits long lines.
type frame struct {
	payload []byte // untrimmed, with its inner wrappers on
	writer  int    // how much of peeled.writer lies outside the frame
	channel byte   // 'o' for stdout, 'e' for stderr, or 0 if the line has no frame
	partial bool   // the line goes on in the channel's next frame
}

// plain reports whether the line is as its program wrote it, and says nothing
// about other lines.
func (p *peeled) plain() bool { return !p.wrapped && p.mark == noMark && !p.tooDeep }

// peel takes every wrapper off raw. It keeps the storage of p.writer.
func (p *peeled) peel(raw []byte) {
	*p = peeled{writer: p.writer[:0], indented: len(raw) > 0 && isSpace(raw[0])}
	raw = bytes.TrimSuffix(raw, []byte{'\r'})
	if bytes.IndexByte(raw, 0) >= 0 {
		raw, p.torn, p.wrapped = raw[bytes.LastIndexByte(raw, 0)+1:], true, true
	}
	p.peelFrom(raw)
}

func (p *peeled) peelFrom(text []byte) {
	for range maxWrappers {
		plain := stripColour(text)
		p.wrapped = p.wrapped || len(plain) != len(text)
		text = unindent(plain)
		if p.tooDeep = tooDeep(text); p.tooDeep || len(text) == 0 {
			break
		}
		inner, ok := p.peelOne(text)
		if !ok {
			break
		}
		text, p.wrapped = inner, true
		if p.frame.partial {
			return
		}
	}
	p.text = toUTF8(trimEnd(text))
	p.mark = markOf(p.text, p.tag)
}

// peelOne takes off the outermost wrapper, if there is one.
func (p *peeled) peelOne(text []byte) ([]byte, bool) {
	if text[0] == '{' {
		return p.envelope(text)
	}
	if stamp, n := dateTime(text); n > 0 {
		return p.afterTimestamp(stamp, text, n)
	}
	if inner, ok := p.podPrefix(text); ok {
		return inner, true
	}
	if inner, ok := p.composePrefix(text); ok {
		return inner, true
	}
	if inner, ok := p.syslogPrefix(text); ok {
		return inner, true
	}
	if inner, ok := p.sternPrefix(text); ok {
		return inner, true
	}
	return p.grepPrefix(text)
}

func (p *peeled) name(writer []byte) {
	if len(writer) == 0 {
		return
	}
	if len(p.writer) > 0 {
		p.writer = append(p.writer, '/')
	}
	p.writer = append(p.writer, writer...)
}

func (p *peeled) framed(payload []byte, channel byte, partial bool) []byte {
	p.frame = frame{payload: payload, writer: len(p.writer), channel: channel, partial: partial}
	return payload
}

// afterTimestamp peels the wrappers that open with an RFC 3339 time of n bytes:
// CRI, journald's short-iso, rsyslog's file format and --timestamps.
func (p *peeled) afterTimestamp(stamp time.Time, text []byte, n int) ([]byte, bool) {
	if text[len("2006-01-02")] != 'T' || n < len(text) && text[n] != ' ' {
		return nil, false
	}
	inner, ok := p.criFrame(text[n:])
	rest := text[min(n+1, len(text)):]
	if !ok {
		inner, ok = p.hostAndTag(rest, text[n-1] != 'Z')
	}
	if !ok {
		inner, ok = rest, addedTimestamp(text[:n], rest)
	}
	if ok {
		p.time = stamp
	}
	return inner, ok
}

func (p *peeled) criFrame(text []byte) ([]byte, bool) {
	if !hasPrefix(text, " stdout ") && !hasPrefix(text, " stderr ") {
		return nil, false
	}
	tags, payload := field(text[len(" stdout "):])
	if len(tags) == 0 || tags[0] != 'F' && tags[0] != 'P' || len(tags) > 1 && tags[1] != ':' {
		return nil, false
	}
	return p.framed(payload, text[len(" std")], tags[0] == 'P'), true
}

// addedTimestamp tells the time that `kubectl logs --timestamps` adds from the
// program's own, which stays: the first has nanoseconds and no level after it,
// or is followed by a whole line.
func addedTimestamp(stamp, rest []byte) bool {
	if _, n := dateTime(rest); n > 0 || hasPrefix(rest, `{"`) {
		return true
	}
	if !hasShape(stamp[len("2006-01-02T15:04:05"):], ".0000000") {
		return false
	}
	first, _ := field(unindent(rest))
	return !isLevel(bytes.Trim(first, "[]"))
}

// podPrefix peels "[pod/etcd-0/etcd] ", from `kubectl logs --prefix`.
func (p *peeled) podPrefix(text []byte) ([]byte, bool) {
	if !hasPrefix(text, "[pod/") {
		return nil, false
	}
	name, rest := field(text[len("[pod/"):])
	name, ok := bytes.CutSuffix(name, []byte{']'})
	if ok {
		p.name(name)
	}
	return rest, ok
}

// composePrefix peels "etcd1-1  | ", from `docker compose logs` and `docker
// service logs`, and the same after a time of day, from a Procfile runner.
func (p *peeled) composePrefix(text []byte) ([]byte, bool) {
	if hasShape(text, "00:00:00 ") {
		text = unindent(text[len("15:04:05"):])
	}
	name := text[:span(text, isNameByte)]
	rest := text[len(name):]
	padding := span(rest, func(c byte) bool { return c == ' ' })
	rest = rest[padding:]
	if padding == 0 || !hasPrefix(rest, "| ") && string(rest) != "|" {
		return nil, false
	}
	if isLevel(name) || !bytes.ContainsFunc(name, func(r rune) bool { return isLetter(byte(r)) }) {
		return nil, false
	}
	p.name(name)
	return rest[min(2, len(rest)):], true
}

// sternPrefix peels "etcd-0 etcd ", a pod and its container, which stern prints.
// Two words are too common a start to trust, unless a log line follows.
func (p *peeled) sternPrefix(text []byte) ([]byte, bool) {
	pod, rest := field(text)
	container, inner := field(rest)
	if !isLabel(pod) || !isLabel(container) || bytes.IndexByte(pod, '-') < 0 || isLevel(container) || !opensLine(unindent(inner)) {
		return nil, false
	}
	p.name(pod)
	p.name(container)
	return inner, true
}

// isLabel reports whether Kubernetes allows a name.
func isLabel(name []byte) bool {
	return len(name) > 0 && name[0] >= 'a' && span(name, func(c byte) bool { return c-'a' < 26 || isDigit(c) || c == '-' || c == '.' }) == len(name)
}
