package ingest

import (
	"slices"
	"time"
)

// A seam checks that a rotated file goes on where the one before it stopped.
// If time goes back or a line comes again, the names have misled: the files
// overlap, or are several writers'. From then on each is a stream of its own.
type seam struct {
	ahead, pending, broken bool

	recent [64]timedLine
	count  int
}

type timedLine struct {
	text        string
	wrapperTime time.Time
}

func (l timedLine) time() time.Time { return timeOf(l.text, l.wrapperTime) }

// threadLag is how far a line's time may lie behind that of the line before it,
// since a thread reads the clock before its turn to write comes.
const threadLag = time.Second

func (s *seam) open(after, before bool) { s.pending, s.ahead = after, before }

func (s *seam) cross(u *Unwrapper, file, text string, wrapperTime time.Time) {
	if s.pending {
		s.pending = false
		if s.broken = s.broken || s.count > 0 && !s.continues(timedLine{text, wrapperTime}); s.broken {
			u.startSection(baseName(file), u.Source.Name)
		}
	}
	if s.ahead {
		s.recent[s.count%len(s.recent)] = timedLine{text, wrapperTime}
		s.count++
	}
}

func (s *seam) continues(next timedLine) bool {
	if slices.ContainsFunc(s.recent[:], func(l timedLine) bool { return l.text == next.text }) {
		return false
	}
	last, now := s.recent[(s.count-1)%len(s.recent)].time(), next.time()
	if last.IsZero() || now.IsZero() || CompareTimes(last, now) <= 0 {
		return true
	}
	// An overlap that starts after the oldest recent line would have repeated one.
	oldest := s.recent[max(s.count-len(s.recent), 0)%len(s.recent)].time()
	return last.Sub(now) < threadLag && !oldest.IsZero() && CompareTimes(oldest, now) < 0
}
