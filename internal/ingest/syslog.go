package ingest

import (
	"bytes"
	"time"
)

// syslogPrefix peels syslog's two formats and those of journalctl that do not
// open with an RFC 3339 time.
func (p *peeled) syslogPrefix(text []byte) ([]byte, bool) {
	if text[0] == '<' {
		digits := span(text[1:], isDigit)
		if digits == 0 || digits > 3 || !hasPrefix(text[1+digits:], ">") {
			return nil, false
		}
		text = text[digits+2:]
		if hasPrefix(text, "1 ") {
			return p.rfc5424(text[2:])
		}
		return text, true
	}
	stamp, n := journalTime(text)
	if n == 0 || !hasPrefix(text[n:], " ") {
		return nil, false
	}
	inner, ok := p.hostAndTag(text[n+1:], isLetter(text[0]))
	if ok {
		p.time = stamp
	}
	return inner, ok
}

// journalTime reads the time in journalctl's short, short-precise, short-full,
// short-unix and short-monotonic formats.
func journalTime(text []byte) (time.Time, int) {
	switch {
	case hasShape(text, "0000000000.000000"):
		nanos, n := fraction(text[10:])
		return time.Unix(decimal(text[:10]), int64(nanos)).UTC(), 10 + n
	case text[0] == '[':
		n := 1 + span(text[1:], func(c byte) bool { return c == ' ' || c == '.' || isDigit(c) })
		if n < len("[0.000000") || text[n-7] != '.' || !hasPrefix(text[n:], "]") {
			return time.Time{}, 0
		}
		return time.Time{}, n + 1
	case len(text) > 4 && text[3] == ' ' && hasShape(text[4:], "0000-"):
		stamp, n := dateTime(text[4:])
		if n == 0 || !hasPrefix(text[4+n:], " ") {
			return time.Time{}, 0
		}
		zoneName, _ := field(text[4+n+1:])
		return stamp, 4 + n + 1 + len(zoneName)
	}
	return syslogTime(text)
}

// hostAndTag peels "host etcd[167]: ". Without its pid that shape also fits a
// program's own layout, so the caller says whether the time before it was
// syslog's for sure.
func (p *peeled) hostAndTag(text []byte, pidOptional bool) ([]byte, bool) {
	host, rest := field(text)
	tag, message := field(rest)
	if bytes.HasSuffix(host, []byte("]:")) { // journalctl --no-hostname
		host, tag, message = nil, host, rest
	}
	tag, ok := bytes.CutSuffix(tag, []byte{':'})
	if !ok || span(host, isNameByte) != len(host) || isLevel(host) {
		return nil, false
	}
	var pid int64
	if open := bytes.IndexByte(tag, '['); open > 0 {
		digits := span(tag[open+1:], isDigit)
		if digits == 0 || string(tag[open+1+digits:]) != "]" {
			return nil, false
		}
		tag, pid = tag[:open], decimal(tag[open+1:open+1+digits])
	} else if !pidOptional || len(host) == 0 || open == 0 {
		return nil, false
	}
	p.program(host, tag, pid)
	if bytes.IndexByte(message, '#') >= 0 { // rsyslog writes control characters in octal
		message = bytes.ReplaceAll(message, []byte("#011"), []byte{'\t'})
		message = bytes.ReplaceAll(message, []byte("#033["), []byte{escape, '['})
	}
	return message, true
}

func (p *peeled) program(host, tag []byte, pid int64) {
	p.name(host)
	p.tag, p.pid = tag, pid
}

// rfc5424 peels "TIME HOST APP PID MSGID [DATA] ".
func (p *peeled) rfc5424(text []byte) ([]byte, bool) {
	var header [5][]byte
	for i := range header {
		header[i], text = field(text)
	}
	message, ok := afterStructuredData(text)
	if !ok {
		return nil, false
	}
	p.time, _ = dateTime(header[0])
	p.program(header[1], header[2], decimal(header[3][:span(header[3], isDigit)]))
	return message, true
}

func afterStructuredData(text []byte) ([]byte, bool) {
	if hasPrefix(text, "-") {
		return text[1:], true
	}
	if !hasPrefix(text, "[") {
		return nil, false
	}
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\':
			i++
		case text[i] == ']' && !hasPrefix(text[i+1:], "["):
			return text[i+1:], true
		}
	}
	return nil, false
}
