package ingest

import (
	"cmp"
	"slices"
	"strconv"

	"tracecheck/trace"
)

// Unwrapper turns one source's raw lines, in order, into records: it takes off
// their wrappers, joins lines that a container runtime split, tells writers
// apart, and notices where lines are missing. Set Source and leave the rest
// zero. All of its state is plain data, for encoding/gob.
type Unwrapper struct {
	// Source is the stream of the lines that name no writer. The IDs of the
	// other streams start with its ID.
	Source trace.Stream
	// Lines counts all lines, and Unattributed those that the filter wanted but
	// whose writer a merged file does not show.
	Lines, Unattributed int
	// LastUnattributed is the latest of those.
	LastUnattributed trace.Line
	// Filtered says what shows that the lines went through a filter such as grep.
	Filtered string

	Layout    layout
	Section   section
	Writers   map[string]*writer
	Fragments map[string]*fragment // by writer and channel
	Grepped   map[string]int64     // the last line number, by file
	// Holes counts the places where lines of any writer may be missing.
	Holes   int
	WhyHole string

	own     *writer // of the section's lines that have no prefix
	scratch peeled
	key     []byte
}

// layout is what a look ahead has learned of a source.
type layout struct {
	// Alone says that one program on one host wrote the wanted lines, and that
	// the file is named for it.
	Alone bool
	// ByPid holds the programs of which several copies write at once.
	ByPid map[string]bool
}

// A section is a part of a file that was pasted or concatenated on its own.
type section struct {
	ID, Name string
	Count    int
	// Prefixed and Bare count the wanted lines with and without a writer's name.
	Prefixed, Bare int
	Last           string // the writer of the last line with a name
}

// A fragment is the start of a line that a container runtime split.
type fragment struct {
	Text   []byte
	File   string
	Number int
}

// Unwrap takes the next line, without its line end. It fills record and returns
// true if that completes a line which the filter wants. An error means that a
// limit was passed; the line is then a gap, and more lines may follow.
func (u *Unwrapper) Unwrap(file string, number int, line []byte, filter *Filter, record *Record) (bool, error) {
	if len(line) > MaxLine {
		u.Gap("a line was too long to read")
		return false, fileError(file, number, errLongLine)
	}
	p := &u.scratch
	p.peel(line)
	return u.take(file, number, p, p.wanted(filter), filter, record)
}

// Gap says that lines of any of the source's writers may be missing here.
func (u *Unwrapper) Gap(why string) {
	u.Holes++
	u.WhyHole = why
	clear(u.Fragments)
}

// StreamLines adds the number of lines in each stream to counts, by ID.
func (u *Unwrapper) StreamLines(counts map[string]int) {
	for _, w := range u.Writers {
		counts[w.Stream.ID] += w.Lines
	}
}

func (p *peeled) wanted(filter *Filter) wanted {
	if p.tooDeep {
		return wanted{}
	}
	return filter.apply(p.text)
}

// take is the part of unwrapping that needs the lines before.
func (u *Unwrapper) take(file string, number int, p *peeled, line wanted, filter *Filter, record *Record) (bool, error) {
	u.Lines++
	u.checkNumbering(p)
	at := trace.Line{File: file, Number: number}
	if p.frame.partial || p.frame.channel != 0 && len(u.Fragments) > 0 {
		joined, err := u.join(p, &at)
		if err != nil || p.frame.partial {
			return false, err
		}
		if joined {
			line = p.wanted(filter)
		}
	}
	if p.tooDeep {
		u.Gap("a line was nested too deep to read")
		return false, fileError(file, number, errDeepJSON)
	}
	if p.torn {
		u.Gap("a crash cut a line short")
	}
	u.heed(p)

	w := u.writerOf(p, line.text != "")
	switch {
	case w == nil && line.text != "":
		return false, fileError(file, number, errWriters)
	case w == nil:
		return false, nil
	}
	if line.text == "" {
		w.Lines++
		return false, nil
	}
	if w != u.own {
		u.Section.Prefixed++
		u.Section.Last = w.Key
		u.fill(record, w, at, &line)
	} else if !u.takeBare(at, &line, p.indented, record) {
		return false, nil
	}
	record.wrapperTime = p.time
	return true, nil
}

// skipBare counts unwanted lines that have no wrapper.
func (u *Unwrapper) skipBare(lines int) {
	u.Lines += lines
	u.bareWriter().Lines += lines
}

// takeBare takes a wanted line that names no writer. Where most lines do name
// one, it is some writer's, and which is not guessed.
func (u *Unwrapper) takeBare(at trace.Line, line *wanted, indented bool, record *Record) bool {
	w := u.bareWriter()
	switch {
	case u.Section.Prefixed <= u.Section.Bare:
		u.Section.Bare++
	case indented && u.Writers[u.Section.Last].Program: // journalctl indents the rest of a message
		w = u.Writers[u.Section.Last]
	default:
		u.Unattributed, u.LastUnattributed = u.Unattributed+1, at
		u.LastUnattributed.Text = line.text
		u.Gap("line " + strconv.Itoa(at.Number) + " does not show who wrote it")
		return false
	}
	u.fill(record, w, at, line)
	return true
}

func (u *Unwrapper) fill(record *Record, w *writer, at trace.Line, line *wanted) {
	w.Lines++
	*record = Record{} // in place, since a filled literal would be built apart and copied
	record.File, record.Number, record.Text, record.Decoded = at.File, at.Number, line.text, line.decoded
	record.Stream, record.Lossy = w.Stream, u.Filtered != ""
	if w.Holes != u.Holes {
		w.Holes, record.Gap, record.WhyGap = u.Holes, true, u.WhyHole
	}
}

// join keeps a partial line, or puts the last part after those kept and peels
// the whole, which then stands at the line of its first part.
func (u *Unwrapper) join(p *peeled, at *trace.Line) (joined bool, err error) {
	key := string(append(slices.Clip(p.writer[:p.frame.writer]), ' ', p.frame.channel))
	start := u.Fragments[key]
	if start == nil {
		if !p.frame.partial {
			return false, nil
		}
		start = &fragment{File: at.File, Number: at.Number}
		put(&u.Fragments, key, start)
	}
	start.Text = append(start.Text, p.frame.payload...)
	held := 0
	for _, f := range u.Fragments {
		held += len(f.Text)
	}
	if held > MaxLine || len(u.Fragments) > maxWriters {
		u.Gap("a line was too long to read")
		return false, fileError(start.File, start.Number, errLongLine)
	}
	if p.frame.partial {
		return false, nil
	}
	delete(u.Fragments, key)
	at.File, at.Number = start.File, start.Number
	p.writer, p.frame = p.writer[:p.frame.writer], frame{}
	p.peelFrom(start.Text)
	return true, nil
}

// checkNumbering looks for holes in the line numbers that grep -n prints.
func (u *Unwrapper) checkNumbering(p *peeled) {
	if p.grepped == 0 || u.Filtered != "" {
		return
	}
	file := string(p.writer[:p.grepFile])
	if last, seen := u.Grepped[file]; seen && p.grepped != last+1 || len(u.Grepped) > maxWriters {
		u.Filtered = "its line numbers from grep -n skip"
	}
	put(&u.Grepped, file, p.grepped)
}

// heed acts on a line that says something about the lines around it.
func (u *Unwrapper) heed(p *peeled) {
	switch {
	case p.mark == droppedMark:
		u.Gap("the logging system says that it dropped lines")
	case p.mark == noMark || p.wrapped && (len(p.writer) > 0 || p.frame.channel != 0 || !p.time.IsZero()):
		// A program printed it, not whoever collected the log.
	case p.mark == omittedMark:
		u.Gap("the text marks lines as left out")
	case p.mark == contextMark:
		u.Filtered = cmp.Or(u.Filtered, `it has the "--" lines that grep prints between matches`)
	case p.mark == headingMark:
		file := string(p.text[len("==> ") : len(p.text)-len(" <==")])
		u.startSection(file, stem(file))
	case p.mark == promptMark:
		if filters(command(p.text)) {
			u.Filtered = cmp.Or(u.Filtered, "the command above its lines filters them")
		}
		if u.Section.Prefixed+u.Section.Bare > 0 {
			part := "part " + strconv.Itoa(u.Section.Count+2)
			u.startSection(part, u.Source.Name+" "+part)
		}
	}
}

func (u *Unwrapper) startSection(id, name string) {
	if len(u.Writers) < maxWriters {
		u.Section, u.own = section{ID: id, Name: name, Count: u.Section.Count + 1}, nil
	} else {
		u.Gap("another file's lines start here")
	}
}

// put stores a value in a map that may be nil, as gob leaves empty ones.
func put[V any](m *map[string]V, key string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
}
