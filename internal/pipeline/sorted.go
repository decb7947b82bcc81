package pipeline

import (
	"strings"
	"time"
	"unicode"

	"tracecheck/internal/ingest"
)

// `sort *.log` looks like a merge by time, but puts the lines of one moment in
// alphabetical order. What a node did first is then lost, and cannot be checked.

const whySorted = "lines with the same time are in alphabetical order, as sort leaves them, so the order of writing is lost; " +
	"give the files themselves, or merge them with `sort -s -m -k1,2`"

// A collation counts how the lines of one moment follow each other.
type collation struct {
	last     string
	lastTime time.Time
	// Each counts the pairs whose first difference is in a word. A program that
	// counts, or lists its peers, writes numbers and ids in order.
	rises, falls int
	// kinds holds the letters of each different rise. A loop that writes the same
	// two lines again and again rises by chance.
	kinds map[[2]rune]bool
}

func (c *collation) add(record *ingest.Record) {
	if c.falls > mostFalls {
		return
	}
	now := record.OwnTime()
	if at := commonPrefix(c.last, record.Text); !now.IsZero() && now.Equal(c.lastTime) && at < min(len(c.last), len(record.Text)) {
		before, after := unicode.ToLower(rune(c.last[at])), unicode.ToLower(rune(record.Text[at]))
		switch inWord := unicode.IsLetter(before) && unicode.IsLetter(after) && strings.ContainsFunc(string([]rune{before, after}), isNotHex); {
		case inWord && before < after:
			c.rises++
			put(&c.kinds, [2]rune{before, after}, true)
		case inWord && before > after:
			c.falls++
		}
	}
	c.last, c.lastTime = record.Text, now
}

// mostFalls allows for upper and lower case, which locales order differently.
const mostFalls = 20

const leastKinds = 5

func (c *collation) sorted() bool {
	return c.falls <= mostFalls && c.rises >= 12+20*c.falls && len(c.kinds) >= leastKinds
}

func isNotHex(r rune) bool { return !strings.ContainsRune("0123456789abcdef", r) }
