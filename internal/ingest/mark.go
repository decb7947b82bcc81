package ingest

import "bytes"

// A mark is a line that says something about the lines around it.
type mark uint8

const (
	noMark      mark = iota
	headingMark      // "==> n1.log <==", from head and tail: another file starts
	promptMark       // a shell prompt: the output of another command starts
	omittedMark      // someone left lines out here
	droppedMark      // the logging system says that it dropped lines
	contextMark      // "--", which grep prints between runs of lines
)

func markOf(text, tag []byte) mark {
	switch {
	case len(text) == 0:
		return noMark
	case len(tag) > 0 && saysDropped(text):
		return droppedMark
	case isDigit(text[0]) || text[0] == '{':
		return noMark
	case string(text) == "--":
		return contextMark
	case len(text) > len("==>  <==") && hasPrefix(text, "==> ") && bytes.HasSuffix(text, []byte(" <==")):
		return headingMark
	case command(text) != nil:
		return promptMark
	case saysOmitted(text):
		return omittedMark
	}
	return noMark
}

// saysDropped knows the words of journald's and rsyslog's rate limits.
func saysDropped(text []byte) bool {
	return hasPrefix(text, "Suppressed ") && bytes.Contains(text, []byte(" messages from ")) ||
		hasPrefix(text, "Missed ") && bytes.HasSuffix(text, []byte(" messages")) ||
		hasPrefix(text, "message repeated ") ||
		bytes.HasSuffix(text, []byte("due to rate-limiting")) ||
		hasPrefix(text, "imjournal") && bytes.Contains(text, []byte("rate-limiting"))
}

// saysOmitted knows "...", "[...]", "<snip>", "... 40 lines omitted ..." and their
// kin, but not the "... 12 more" of a Java stack trace.
func saysOmitted(text []byte) bool {
	if len(text) > 60 || isLetter(text[0]) {
		return false
	}
	words := bytes.ToLower(bytes.Trim(text, ".…[]<>()-* "))
	if len(words) == 0 {
		return bytes.Contains(text, []byte("..")) || bytes.Contains(text, []byte("…"))
	}
	if bytes.Contains(words, []byte("frames")) {
		return false
	}
	for _, word := range []string{"snip", "omitted", "skipped", "truncated"} {
		if bytes.HasPrefix(words, []byte(word)) || bytes.HasSuffix(words, []byte(word)) {
			return true
		}
	}
	return false
}

// command returns what was typed, if text is a shell prompt: "$ cmd", "u@h:~$ cmd",
// "[u@h dir]# cmd" or "PS C:\> cmd". A bare "# " is more often a comment.
func command(text []byte) []byte {
	head := text[:min(len(text), 120)]
	switch {
	case hasPrefix(text, "$ "):
		return text[2:]
	case hasPrefix(text, "# "):
		if program, _ := field(text[2:]); readsLogs[string(program)] {
			return text[2:]
		}
	case hasPrefix(text, "PS ") && bytes.Contains(head, []byte("> ")):
		return text[bytes.Index(head, []byte("> "))+2:]
	case text[0] == '[':
		if end := bytes.IndexByte(head, ']'); end > 0 && bytes.IndexByte(head[:end], '@') > 0 && endsPrompt(text[end+1:]) {
			return text[end+3:]
		}
	default:
		if prompt, _ := field(head); bytes.IndexByte(prompt, '@') > 0 && endsPrompt(text[len(prompt)-1:]) {
			return text[len(prompt)+1:]
		}
	}
	return nil
}

func endsPrompt(text []byte) bool { return hasPrefix(text, "$ ") || hasPrefix(text, "# ") }

var readsLogs = map[string]bool{
	"cat": true, "crictl": true, "docker": true, "grep": true, "head": true, "journalctl": true,
	"kubectl": true, "oc": true, "podman": true, "tail": true, "zgrep": true,
}

// filters reports whether a command drops lines from the middle of a log.
func filters(command []byte) bool {
	for word := range bytes.FieldsFuncSeq(command, func(r rune) bool { return r == ' ' || r == '|' || r == '=' }) {
		switch string(word) {
		case "grep", "egrep", "fgrep", "zgrep", "--grep", "rg", "awk", "uniq", "findstr", "Select-String":
			return true
		}
	}
	return false
}
