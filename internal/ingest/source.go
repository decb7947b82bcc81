package ingest

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"tracecheck/trace"
)

// Source is a file, or the rotated files of one log, oldest first. It may hold
// several streams, and can be read more than once.
type Source struct {
	// Stream is that of the lines which name no other writer.
	Stream trace.Stream
	files  []*file
}

// Files lists the names of the source's files.
func (s *Source) Files() []string {
	names := make([]string, len(s.files))
	for i, f := range s.files {
		names[i] = f.name
	}
	return names
}

// Named reports whether the user named one of the files, and not only its folder.
func (s *Source) Named() bool {
	return slices.ContainsFunc(s.files, func(f *file) bool { return f.named })
}

// Empty reports whether the files hold nothing at all.
func (s *Source) Empty() bool {
	return !slices.ContainsFunc(s.files, func(f *file) bool { return !f.empty })
}

// Size is the size of the files on disk, or 0 where they are not on one.
func (s *Source) Size() (bytes int64) {
	for _, f := range s.files {
		bytes += f.size
	}
	return bytes
}

// Start returns the first lines of the oldest file, with their wrappers on, as far
// as they can be read.
func (s *Source) Start(ctx context.Context) []byte {
	text, err := s.files[0].openText(reading{ctx: ctx, peek: true})
	if err != nil {
		return nil
	}
	defer text.Close()
	start, _ := peek(text, headSize)
	return start
}

// NewestFirst lists the files that are read from their last line up.
func (s *Source) NewestFirst() (names []string) {
	for _, f := range s.files {
		if f.head.newestFirst {
			names = append(names, f.name)
		}
	}
	return names
}

// Sources joins rotated files, and returns the sources in the order of their IDs.
func (in *Input) Sources() []*Source {
	families := map[string][]*file{}
	for _, f := range in.files {
		f.rotation = RotationOf(f.name)
		families[f.rotation.Family] = append(families[f.rotation.Family], f)
	}
	var sources []*Source
	for family, files := range families {
		slices.SortStableFunc(files, func(a, b *file) int { return a.rotation.Compare(b.rotation) })
		// Two files in one place, such as n1.log and n1.log.gz, are no series.
		series := &Source{Stream: trace.Stream{ID: family}}
		sources = append(sources, series)
		for i, f := range files {
			if i == 0 || f.rotation != files[i-1].rotation {
				series.files = append(series.files, f)
				continue
			}
			sources = append(sources, &Source{Stream: trace.Stream{ID: fmt.Sprintf("%s (%d)", family, i+1)}, files: []*file{f}})
		}
		series.findGaps()
	}
	slices.SortFunc(sources, func(a, b *Source) int { return strings.Compare(a.Stream.ID, b.Stream.ID) })
	name(sources)
	return sources
}

func (s *Source) findGaps() {
	numbered := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return !f.rotation.numbered || f.rotation.date != "" })
	// Log4j 2 gives the newest file the highest number. Two files whose times say
	// so could be a clock that was set back; the seam between them is then broken.
	countsUp := len(numbered) > 2 && numbered[0] == s.files[0]
	for i := 1; i < len(numbered); i++ {
		countsUp = countsUp && !numbered[i].head.start.IsZero() && numbered[i].head.start.Before(numbered[i-1].head.start)
	}
	if countsUp {
		slices.Reverse(s.files[:len(numbered)])
	}
	for i := 1; i < len(s.files); i++ {
		before, f := s.files[i-1], s.files[i]
		if before.rotation.MissingAfter(f.rotation) && (!countsUp || f.rotation.numbered) {
			f.whyGap = fmt.Sprintf("a rotated file is missing between %s and %s", baseName(before.name), baseName(f.name))
		}
	}
}

// name calls each source by its file's name or, if that says nothing of the node
// and others share it, by the folders that tell them apart.
func name(sources []*Source) {
	sharing := map[string][]*Source{}
	for _, s := range sources {
		s.Stream.Name = stem(s.files[0].rotation.Family)
		sharing[s.Stream.Name] = append(sharing[s.Stream.Name], s)
	}
	for name, group := range sharing {
		if len(group) == 1 || namesNode(name) {
			continue
		}
		folders := make([][]string, len(group))
		for i, s := range group {
			folders[i] = strings.Split(path.Dir(filepath.ToSlash(s.Stream.ID)), "/")
		}
		trimCommon(folders, func(f []string) (string, []string) { return f[0], f[1:] })
		trimCommon(folders, func(f []string) (string, []string) { return f[len(f)-1], f[:len(f)-1] })
		for i, s := range group {
			if len(folders[i]) > 0 {
				s.Stream.Name = path.Join(folders[i]...)
			}
		}
	}
}

// trimCommon takes off one end of the lists for as long as they agree there.
func trimCommon(lists [][]string, cut func([]string) (end string, rest []string)) {
	for len(lists[0]) > 0 {
		common, _ := cut(lists[0])
		for _, list := range lists {
			if len(list) == 0 {
				return
			}
			if end, _ := cut(list); end != common {
				return
			}
		}
		for i := range lists {
			_, lists[i] = cut(lists[i])
		}
	}
}
