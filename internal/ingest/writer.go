package ingest

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"tracecheck/trace"
)

// A writer is one container's or program's share of a source.
type writer struct {
	Key    string
	Stream trace.Stream
	Lines  int
	Holes  int // how many of the source's holes its records have told of

	// Program says that a syslog prefix names the writer, by Host and Tag. Pids
	// are the latest processes that wrote its wanted lines, newest last.
	Program   bool
	Host, Tag string
	Pids      []int64
}

const pidsKept = 16

func (u *Unwrapper) bareWriter() *writer {
	if u.own == nil {
		if u.own = u.Writers[u.Section.ID]; u.own == nil {
			u.own = u.newWriter(u.Section.ID, cmp.Or(u.Section.Name, u.Source.Name))
		}
	}
	return u.own
}

func (u *Unwrapper) newWriter(key, name string) *writer {
	w := &writer{Key: key, Stream: trace.Stream{ID: u.Source.ID, Name: name}}
	if key != "" {
		w.Stream.ID += "#" + strings.TrimPrefix(key, "/")
	}
	put(&u.Writers, key, w)
	return w
}

// writerOf finds who wrote a line. It returns nil past the limit on writers.
func (u *Unwrapper) writerOf(p *peeled, wanted bool) *writer {
	if len(p.writer) == 0 && len(p.tag) == 0 {
		return u.bareWriter()
	}
	u.key = append(append(append(u.key[:0], u.Section.ID...), '/'), p.writer...)
	if len(p.tag) > 0 && len(p.writer) > 0 {
		u.key = append(u.key, '/')
	}
	u.key = append(u.key, p.tag...)
	w := u.Writers[string(u.key)]
	if w == nil {
		// A busy host's other programs must not use up the limit.
		if len(u.Writers) >= maxWriters || !wanted && len(u.Writers) >= maxWriters/2 {
			return nil
		}
		w = u.newWriter(string(u.key), u.writerName(p))
		w.Program, w.Host, w.Tag = len(p.tag) > 0, string(p.writer), string(p.tag)
	}
	if !wanted || p.pid == 0 {
		return w
	}
	return u.process(w, p.pid)
}

func (u *Unwrapper) writerName(p *peeled) string {
	name := string(p.writer)
	switch {
	case len(p.tag) > 0 && (u.Layout.Alone || name == ""):
		return cmp.Or(u.Section.Name, u.Source.Name)
	case len(p.tag) > 0 && hasDigit(string(p.tag)) && !hasDigit(name):
		return string(p.tag)
	case namesLog(p.writer):
		return StreamOf(name).Name
	}
	return name
}

// process finds the stream of one process of a program. A new pid is a restart,
// and stays in the program's stream; but if an old pid comes back, several
// copies run at once, and each gets its own.
func (u *Unwrapper) process(w *writer, pid int64) *writer {
	if !u.Layout.ByPid[w.Key] {
		at := slices.Index(w.Pids, pid)
		if at >= 0 && at == len(w.Pids)-1 {
			return w
		}
		if at < 0 {
			if other := u.sameProcess(w, pid); other != nil {
				return other
			}
			w.Pids = append(w.Pids[max(len(w.Pids)-pidsKept, 0):], pid)
			return w
		}
		put(&u.Layout.ByPid, w.Key, true)
	}
	suffix := "[" + strconv.FormatInt(pid, 10) + "]"
	if own := u.Writers[w.Key+suffix]; own != nil || len(u.Writers) >= maxWriters {
		return own
	}
	own := u.newWriter(w.Key+suffix, w.Stream.Name+suffix)
	own.Program = true
	return own
}

// sameProcess finds the writer under whose tag a process has logged before: the
// journal tags a daemon's standard error with its launcher's name. Containers
// share their runtime's pid, but their tags are numbered.
func (u *Unwrapper) sameProcess(w *writer, pid int64) *writer {
	if hasDigit(w.Tag) {
		return nil
	}
	for _, other := range u.Writers {
		if n := len(other.Pids); n > 0 && other.Pids[n-1] == pid && other.Host == w.Host && !hasDigit(other.Tag) {
			return other
		}
	}
	return nil
}

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }
