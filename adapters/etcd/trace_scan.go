package etcd

import (
	"math"
	"strings"
)

// scan reads an event that is written exactly as encoding/json writes it, which
// is several times faster than parse. It reports false for anything else.
func (t *tracingEvent) scan(text string) bool {
	at := indexOpening(text)
	if at < 0 || len(text) > maxTraceLine {
		return false
	}
	s := scanner{text, at + len(opening)}
	t.name = eventNamed(s.word())
	t.node = s.skip(`","nid":"`).number()
	t.term = s.skip(`","state":{"term":`).number()
	t.vote = s.skip(`,"vote":"`).number()
	t.commit = s.skip(`","commit":`).number()
	t.role = roleNamed(s.skip(`},"role":"`).word())
	t.log = s.skip(`","log":`).number()
	t.conf = s.skip(`,"conf":`).pairOfLists()
	known := t.name != 0 && t.role != 0
	if t.name.hasMessage() {
		m := &t.msg
		m.kind = messageNamed(s.skip(`,"msg":{"type":"`).word())
		m.term = s.skip(`","term":`).number()
		m.from = s.skip(`,"from":"`).number()
		m.to = s.skip(`","to":"`).number()
		m.entries = s.skip(`","entries":`).number()
		m.logTerm = s.skip(`,"logTerm":`).number()
		m.index = s.skip(`,"index":`).number()
		m.commit = s.skip(`,"commit":`).number()
		s.skip(`,"vote":"`).number()
		if m.reject = strings.HasPrefix(s.rest(), `","reject":t`); m.reject {
			m.hint = s.skip(`","reject":true,"rejectHint":`).number()
		} else {
			m.hint = s.skip(`","reject":false,"rejectHint":`).number()
		}
		s.skip("}")
		known = known && m.kind != 0
	}
	// Nothing in prop is needed, but a second record joined to it must not be lost.
	rest := s.rest()
	hasProp := strings.HasPrefix(rest, `,"prop":{`) && strings.HasSuffix(rest, "}}}")
	return known && (rest == "}}" || hasProp && !strings.Contains(rest, opening))
}

const opening = `"event":{"name":"`

// indexOpening tries the line's second brace first, which is far quicker to find.
func indexOpening(text string) int {
	if len(text) > 0 {
		at := 1 + strings.IndexByte(text[1:], '{') - len(`"event":`)
		if at >= 0 && strings.HasPrefix(text[at:], opening) {
			return at
		}
	}
	return strings.Index(text, opening)
}

// scanner takes values from a line. At a failure it moves to the end, where it
// can take nothing more.
type scanner struct {
	text string
	at   int
}

func (s *scanner) rest() string { return s.text[s.at:] }

func (s *scanner) skip(literal string) *scanner {
	if end := s.at + len(literal); end <= len(s.text) && s.text[s.at:end] == literal {
		s.at = end
	} else {
		s.at = len(s.text)
	}
	return s
}

// word takes the text up to a quote.
func (s *scanner) word() string {
	rest := s.rest()
	end := max(0, strings.IndexByte(rest, '"'))
	s.at += end
	return rest[:end]
}

func (s *scanner) number() (n uint64) {
	const safe = math.MaxUint64/10 - 1
	text, at := s.text, s.at
	for ; at < len(text) && text[at]-'0' <= 9 && n <= safe; at++ {
		n = n*10 + uint64(text[at]-'0')
	}
	if at == s.at {
		at = len(text)
	}
	s.at = at
	return n
}

// pairOfLists takes the text of [[...],[...]].
func (s *scanner) pairOfLists() confText {
	rest := s.rest()
	end := strings.IndexByte(rest, ']') + 1
	end += strings.IndexByte(rest[end:], ']')
	if !strings.HasPrefix(rest, "[[") || end < 0 || !strings.HasPrefix(rest[end:], "]]") {
		s.at = len(s.text)
		return confText{}
	}
	start := s.at
	s.at += end + 2
	return confAt(s.text, start, end+2)
}
