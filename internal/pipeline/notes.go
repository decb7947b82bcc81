package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// The codes of the warnings about the input.
const (
	codeGap    = "input/gap"
	codeSameID = "input/same-id"
)

// What notices say of a file.
const (
	readUpwards = "has its newest line first, so it is read from the bottom up"
	asLossy     = "is checked as with --logs lossy, since "
)

// maxNotes bounds each list of notes, so that bad input cannot fill the report.
const maxNotes = 20

// notes is what the report has to say about the input.
type notes struct {
	Unreadable int
	Notices    []string
	// Unchecked says why the check cannot end in "conforms".
	Unchecked []string
	// Complaints holds the first of each kind and reason.
	Complaints []repeated
	Warnings   []trace.Warning
}

type repeated struct {
	Complaint
	Count int
}

func (n *notes) add(c Complaint) {
	if c.Kind != Unsupported {
		n.Unreadable++
	}
	at := slices.IndexFunc(n.Complaints, func(r repeated) bool { return r.Kind == c.Kind && r.Why == c.Why })
	if at >= 0 {
		n.Complaints[at].Count++
		return
	}
	if len(n.Complaints) < maxNotes || !slices.ContainsFunc(n.Complaints, func(r repeated) bool { return r.Kind == c.Kind }) {
		c.At.Text = ""
		n.Complaints = append(n.Complaints, repeated{c, 1})
	}
}

func (n *notes) notice(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(n.Notices) < maxNotes && !slices.Contains(n.Notices, text) {
		n.Notices = append(n.Notices, text)
	}
}

func (r repeated) String() string {
	switch {
	case r.Kind == Unsupported:
		return fmt.Sprintf("%s: %s", r.At, r.Why)
	case r.Count > 1:
		return fmt.Sprintf("%s and %d more like it were not checked: %s", r.At, r.Count-1, r.Why)
	}
	return fmt.Sprintf("%s was not checked: %s", r.At, r.Why)
}

// warn raises a warning, or counts it as a repeat of the one with its ID.
func (c *Core) warn(w trace.Warning) {
	n := &c.state.Notes
	if at := slices.IndexFunc(n.Warnings, func(old trace.Warning) bool { return old.ID == w.ID }); at >= 0 {
		n.Warnings[at].Repeats++
		return
	}
	if len(n.Warnings) < 10*maxNotes {
		n.Warnings = append(n.Warnings, w)
		if c.options.OnWarning != nil {
			c.options.OnWarning(w)
		}
	}
}

func gapWarning(record *ingest.Record) trace.Warning {
	return trace.Warning{
		ID: digest(codeGap, record.Stream.ID), Code: codeGap, At: record.Line,
		Message: fmt.Sprintf("lines of %s may be missing before this one, so its state is taken as unknown here", record.Stream.Name),
		Cause:   record.WhyGap,
	}
}

func sameIDWarning(system, node string, at, other trace.Line) trace.Warning {
	return trace.Warning{
		ID: digest(codeSameID, system, node), Code: codeSameID, Node: node, At: at,
		Message:  fmt.Sprintf("two logs claim to be of node %s, and neither continues the other, so they are checked apart", node),
		Cause:    "two nodes were given one id, or the logs are of different clusters or test runs",
		Evidence: []trace.Evidence{{Line: other, Note: "this log is of " + node + " too"}},
	}
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:8])
}
