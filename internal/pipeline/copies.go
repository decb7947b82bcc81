package pipeline

import (
	"cmp"
	"slices"

	"tracecheck/internal/ingest"
	"tracecheck/trace"
)

// copies is the streams that repeat lines of others.
type copies struct {
	// contained maps each stream that has no line of its own to one that has them all.
	contained map[*profile]*profile
	overlaps  []overlap
	previous  map[*profile]*profile
}

// An overlap is a stream that starts with the last lines of another.
type overlap struct {
	first, second *profile
	lines         int
}

// A splice says how to read a stream that repeats lines.
type splice struct {
	skip int // wanted lines, from its start
	// as is the stream that the rest belongs to, and lastSkipped the number of the
	// last line that did not.
	as          trace.Stream
	lastSkipped int
	// doubtful says that the lines may instead have been written twice.
	doubtful bool
}

func findCopies(members []*member, collisions []collision) copies {
	colliding := map[[2]*profile]bool{}
	for _, c := range collisions {
		colliding[[2]*profile{c.a.profile, c.b.profile}], colliding[[2]*profile{c.b.profile, c.a.profile}] = true, true
	}
	repeats := slices.DeleteFunc(findRepeats(members), func(o overlap) bool {
		return o.lines < o.leastLines(colliding[[2]*profile{o.first, o.second}])
	})
	var found copies
	for _, o := range repeats {
		if found.contained[o.first] == nil && found.contained[o.second] == nil && o.second.survey.whole && o.lines == len(o.second.marks) {
			put(&found.contained, o.second, o.first)
		}
	}
	candidates := slices.DeleteFunc(repeats, func(o overlap) bool {
		return found.contained[o.first] != nil || found.contained[o.second] != nil || !o.first.survey.whole
	})
	// Of three copies that all overlap, the neighbours share the most.
	slices.SortStableFunc(candidates, func(a, b overlap) int { return cmp.Compare(b.lines, a.lines) })
	followed := map[*profile]bool{}
	for _, o := range candidates {
		if !followed[o.first] && found.previous[o.second] == nil && found.start(o.first) != o.second {
			followed[o.first], found.overlaps = true, append(found.overlaps, o)
			put(&found.previous, o.second, o.first)
		}
	}
	return found
}

// findRepeats pairs each stream with those that start on one of its lines. Copies
// need not collide: a node may be known by its file's name, or by another name
// in a log that lacks its start.
func findRepeats(members []*member) (repeats []overlap) {
	var profiles []*profile
	starters, listed := map[uint64][]*profile{}, map[*profile]bool{}
	for _, m := range members {
		if p := m.profile; !listed[p] {
			listed[p], profiles = true, append(profiles, p)
			starters[p.marks[0]] = append(starters[p.marks[0]], p)
		}
	}
	for _, first := range profiles {
		tried := map[uint64]bool{}
		for _, mark := range first.marks {
			seconds := starters[mark]
			if seconds == nil || tried[mark] {
				continue
			}
			tried[mark] = true
			for _, second := range seconds[:min(len(seconds), maxCopies)] {
				if second != first {
					repeats = append(repeats, overlap{first, second, shared(first, second)})
				}
			}
		}
	}
	return repeats
}

// maxCopies bounds the streams that are compared with one for opening on one line.
const maxCopies = 256

// sureOverlap is how many equal lines of one writer are a copy, whatever their times.
const sureOverlap = 4

// leastLines is how many equal lines show a copy. Two nodes may well write the
// same few lines in the same second.
func (o overlap) leastLines(collide bool) int {
	start := o.second.first.OwnTime()
	switch oneWriter := collide || o.first.Name == o.second.Name; {
	case oneWriter && !o.second.first.Time().IsZero():
		return 1
	case start.Nanosecond() != 0:
		return 2
	case oneWriter, !o.second.named && o.first.marks[0] == o.second.marks[0]:
		return sureOverlap
	}
	return 8 * sureOverlap
}

// mayBeBurst reports whether the lines are few, and of one whole second.
func (o overlap) mayBeBurst() bool {
	start := o.second.first.OwnTime()
	return o.lines < sureOverlap && start.Nanosecond() == 0 && start.Equal(o.first.last.OwnTime())
}

// shared returns how many lines b starts with that a has too, in a row, up to
// the end of one or the other.
func shared(a, b *profile) int {
	const mostTries = 100 // lines with no timestamp recur without end
	rest := a.marks
	for range mostTries {
		at := slices.Index(rest, b.marks[0])
		if at < 0 {
			break
		}
		rest = rest[at:]
		if n := min(len(rest), len(b.marks)); slices.Equal(rest[:n], b.marks[:n]) {
			return n
		}
		rest = rest[1:]
	}
	return 0
}

// start returns the first of the overlapping copies that p is one of.
func (c *copies) start(p *profile) *profile {
	for c.previous[p] != nil {
		p = c.previous[p]
	}
	return p
}

// unexplained returns the collisions that are not between copies.
func (c *copies) unexplained(collisions []collision) []collision {
	return slices.DeleteFunc(slices.Clone(collisions), func(x collision) bool {
		a, b := x.a.profile, x.b.profile
		return c.contained[a] != nil || c.contained[b] != nil || c.start(a) == c.start(b)
	})
}

func (p *plan) splice(c copies) {
	for _, s := range p.surveys {
		for _, part := range s.profiles {
			if whole := c.contained[part]; whole != nil {
				p.addSplice(part, &splice{skip: len(part.marks), as: part.Stream})
				p.core.state.Notes.notice("%s only repeats lines of %s, which count once", part.ID, whole.ID)
			}
		}
	}
	for _, o := range c.overlaps {
		s := &splice{skip: o.lines, as: o.second.Stream, doubtful: o.mayBeBurst()}
		if p.order(o.first, o.second) {
			s.as = o.first.Stream
			put(&p.extended, o.first.ID, true)
		} else {
			p.core.matcher.Gap(o.second.ID)
		}
		p.addSplice(o.second, s)
		p.core.state.Notes.notice("%s starts with the last lines of %s, which count once", o.second.ID, o.first.ID)
	}
}

func (p *plan) addSplice(of *profile, s *splice) {
	put(&p.splices, of.ID, s)
	// No adapter will see the lines that name the stream's node.
	p.core.state.Translator.streamOf(of.Stream).Author.Named = of.named
}

// continued returns the stream that a spliced one goes on from, in the end.
func (p *plan) continued(stream trace.Stream) trace.Stream {
	for s := p.splices[stream.ID]; s != nil && s.as != stream; s = p.splices[stream.ID] {
		stream = s.as
	}
	return stream
}

// admit reports whether a record is to be checked, and moves it to the stream
// that it continues.
func (p *plan) admit(record *ingest.Record) bool {
	s := p.splices[record.Stream.ID]
	if s == nil {
		return true
	}
	if s.skip > 0 {
		s.skip, s.lastSkipped = s.skip-1, record.Number
		return false
	}
	record.Stream, record.Gap, s.doubtful = p.continued(record.Stream), record.Gap || s.doubtful, false
	return true
}
