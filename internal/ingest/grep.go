package ingest

import "bytes"

// grepPrefix peels what grep -H and -n add: "n1.log:", "n1.log:212:" and "212:",
// or the same with hyphens on a line of context.
func (p *peeled) grepPrefix(text []byte) ([]byte, bool) {
	if file, rest := grepFile(text); file != nil {
		p.name(file)
		p.grepFile = len(p.writer)
		if number, inner := grepNumber(rest); number > 0 {
			p.grepped, rest = number, inner
		}
		return rest, true
	}
	number, inner := grepNumber(text)
	// A bare number is too common a start to trust, unless a log line follows.
	if number == 0 || !opensLine(inner) {
		return nil, false
	}
	p.grepped, p.grepFile = number, len(p.writer)
	return inner, true
}

// grepFile cuts a leading file name from text, or returns a nil name.
func grepFile(text []byte) (file, rest []byte) {
	token := text[:span(text, func(c byte) bool { return isNameByte(c) || c == '/' || c == '\\' || c == '+' || c == '=' || c == '~' })]
	if len(token) < len(text) && text[len(token)] == ':' && namesLog(token) && !hasShape(text[max(len(token)-3, 0):], "T00:00:00") {
		if context := contextHyphen(token); context < 0 {
			return token, text[len(token)+1:]
		}
	}
	if context := contextHyphen(token); context >= 0 {
		return token[:context], text[context+1:]
	}
	return nil, nil
}

// contextHyphen finds the hyphen that ends the file's name on a line of context:
// "n1.log-212-..." or "n1.log-2026-01-02 ...". It returns -1 if there is none,
// as in the dated name "n1.log-20260102".
func contextHyphen(token []byte) int {
	at := bytes.LastIndex(token, []byte(".log"))
	if at < 0 {
		return -1
	}
	at += len(".log")
	if hasShape(token[at:], ".0") {
		at += 1 + span(token[at+1:], isDigit)
	}
	if !hasPrefix(token[at:], "-") {
		return -1
	}
	if after := token[at+1:]; len(after) >= len("20060102") && span(after, isDigit) >= len("20060102") {
		return -1
	}
	return at
}

// namesLog tells the name of a log file from a logger or a source file, such as
// "raft.go:764:", which programs print themselves.
func namesLog(token []byte) bool {
	for _, extension := range []string{".log", ".txt", ".out", ".err", ".json", ".jsonl", ".ndjson"} {
		if at := bytes.LastIndex(token, []byte(extension)); at > 0 {
			if after := token[at+len(extension):]; len(after) == 0 || hasShape(after, ".0") || hasShape(after, "-0") || string(after) == ".gz" {
				return true
			}
		}
	}
	rooted := hasPrefix(token, "/") || hasPrefix(token, "./") || hasPrefix(token, "../")
	return rooted && bytes.IndexByte(token[bytes.LastIndexByte(token, '/')+1:], '.') < 0
}

// grepNumber cuts a leading line number from text, or returns 0.
func grepNumber(text []byte) (number int64, rest []byte) {
	digits := span(text, isDigit)
	if digits == 0 || digits > 10 || digits == len(text) || text[0] == '0' || text[digits] != ':' && text[digits] != '-' {
		return 0, nil
	}
	if hasShape(text, "0000-00-00") && !hasShape(text, "0000-00-00-") || hasShape(text, "00:00:00") && !hasShape(text, "00:00:00:") {
		return 0, nil
	}
	return decimal(text[:digits]), text[digits+1:]
}

// opensLine reports whether text starts as log lines do: with a bracket, or with
// a time, perhaps after a few letters.
func opensLine(text []byte) bool {
	if hasPrefix(text, `{"`) || hasPrefix(text, "[") {
		return true
	}
	if _, n := syslogTime(text); n > 0 {
		return true
	}
	text = text[min(span(text, isLetter), len("raft")):]
	return hasShape(text, "0000-00-00") || hasShape(text, "0000/00/00") || hasShape(text, "00:00:00")
}
