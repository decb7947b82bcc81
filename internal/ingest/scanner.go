package ingest

import (
	"io"
	"runtime"
)

// cores bounds the chunks being read or scanned at one time, and so the buffers
// in use, however many files are open.
var cores = make(chan struct{}, max(runtime.GOMAXPROCS(0), 2))

// A scanner reads a file's chunks ahead of their use. One goroutine reads a chunk
// and then scans it, while the next reads the chunk after.
type scanner struct {
	splitter splitter
	closer   io.Closer
	filter   *Filter
	thorough bool

	ahead   int
	pending []chan *chunk // oldest first
	// turn is closed when the last chunk that was started has been read.
	turn    chan struct{}
	started int
	bytes   int // that have been read; like filter, it belongs to whose turn it is
}

func newScanner(text io.Reader, closer io.Closer, filter *Filter, thorough bool, ahead int) *scanner {
	s := &scanner{splitter: splitter{text: text}, closer: closer, filter: filter, thorough: thorough, ahead: ahead, turn: make(chan struct{})}
	close(s.turn)
	return s
}

// next returns the chunks in order. The last has an error.
func (s *scanner) next() *chunk {
	if len(s.pending) <= s.lead()/2 { // in bursts, since waking a core is dear
		for len(s.pending) <= s.lead() {
			s.start()
		}
	}
	c := <-s.pending[0]
	s.pending = append(s.pending[:0], s.pending[1:]...)
	return c
}

// lead is how many chunks to read ahead. Most files are small, so it starts low.
func (s *scanner) lead() int { return min(s.ahead, s.started/2) }

func (s *scanner) start() {
	turn, read, result := s.turn, make(chan struct{}), make(chan *chunk, 1)
	// People add headings and cut lines out of files that they can take in by eye.
	thorough := s.thorough || s.started == 0
	s.turn, s.pending = read, append(s.pending, result)
	s.started++
	go func() {
		<-turn
		cores <- struct{}{}
		c := s.splitter.next()
		filter := s.tune(c)
		close(read)
		c.scan(filter, thorough)
		<-cores
		result <- c
	}()
}

// tune fits the search for keywords to a file that has proved to be large.
func (s *scanner) tune(c *chunk) *Filter {
	const large = 4 * chunkSize
	if s.bytes < large && s.bytes+c.size >= large {
		s.filter = &Filter{Keywords: s.filter.Keywords.tunedTo(c.text[:min(c.size, chunkSize)]), Decoders: s.filter.Decoders}
	}
	s.bytes += c.size
	return s.filter
}

// close waits for the chunks that were started, and closes the file.
func (s *scanner) close() {
	for _, result := range s.pending {
		(<-result).recycle()
	}
	s.pending = nil
	s.closer.Close()
}
