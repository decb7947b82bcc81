package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"tracecheck/trace"
)

// Input gathers the files to be read. Add to it, then call Sources.
type Input struct {
	// Keywords lets it drop the members of an archive that hold none, which
	// could be read again only at the cost of the whole archive.
	Keywords *Keywords
	// Since, if set, gives the byte of a file on disk from which to read it, or
	// false to leave the file out. Bytes count after decompression, and lines still
	// count from the top.
	Since func(path string) (offset int64, ok bool)
	// Progress, if set, hears of the bytes taken from disk.
	Progress func(bytes int)

	// Files counts the files found, and Bytes their size on disk.
	Files int
	Bytes int64
	// Skipped lists the files that are not text.
	Skipped []trace.Skipped
	// Lines counts the lines of the members that were dropped for lack of a keyword.
	Lines int
	// Failed lists the files in folders and archives that could not be read.
	Failed []Failure

	files []*file
	seen  map[int64][]fs.FileInfo // by size
	held  int
}

// Failure is a file that could not be read. Err names it.
type Failure struct {
	File string
	Err  error
}

// Exclude keeps a file out, however it is reached later.
func (in *Input) Exclude(name string) {
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
		in.seenBefore(info)
	}
}

// AddPath adds a file, an archive, a folder at any depth, or what a glob matches.
func (in *Input) AddPath(ctx context.Context, name string) error {
	info, err := os.Stat(name)
	switch {
	case err == nil:
		return in.addDisk(ctx, filepath.Clean(name), info, true)
	case strings.ContainsAny(name, "*?[{"):
		return in.addGlob(ctx, name)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such file or folder; give the logs' path, or - for standard input", name)
	}
	return fileError(name, 0, bare(err))
}

func (in *Input) addGlob(ctx context.Context, pattern string) error {
	matches, err := doublestar.FilepathGlob(pattern)
	if err != nil {
		return fileError(pattern, 0, err)
	}
	if len(matches) == 0 {
		return fmt.Errorf("%s: no file matches the pattern", pattern)
	}
	slices.Sort(matches)
	return in.addFound(ctx, matches)
}

// addFound adds paths that the user did not name. One that cannot be read does
// not stop the others.
func (in *Input) addFound(ctx context.Context, names []string) error {
	for _, name := range names {
		info, err := os.Stat(name)
		if errors.Is(err, fs.ErrNotExist) {
			in.skip(name, "a link to nothing")
			continue
		}
		if err != nil {
			err = fileError(name, 0, bare(err))
		} else {
			err = in.addDisk(ctx, name, info, false)
		}
		if err = in.tolerate(name, err); err != nil {
			return err
		}
	}
	return nil
}

// tolerate notes an error that concerns one file only, and returns any other.
func (in *Input) tolerate(name string, err error) error {
	if err == nil || interrupted(err) || errors.Is(err, errFiles) {
		return err
	}
	in.Failed = append(in.Failed, Failure{name, err})
	return nil
}

func (in *Input) addDisk(ctx context.Context, name string, info fs.FileInfo, named bool) error {
	if in.seenBefore(info) {
		return nil
	}
	switch {
	case info.IsDir():
		return in.addFolder(ctx, name)
	case info.Mode().IsRegular():
		return in.addRegular(ctx, name, info.Size(), named)
	case !named:
		in.skip(name, "not a regular file")
		return nil
	}
	pipe, err := os.Open(name)
	if err != nil {
		return fileError(name, 0, bare(err))
	}
	return in.addPipe(ctx, name, pipe, pipe)
}

// seenBefore makes a file count once however it is reached, and ends loops of links.
func (in *Input) seenBefore(info fs.FileInfo) bool {
	key := info.Size() ^ info.ModTime().UnixNano()
	if slices.ContainsFunc(in.seen[key], func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
		return true
	}
	if in.seen == nil {
		in.seen = map[int64][]fs.FileInfo{}
	}
	in.seen[key] = append(in.seen[key], info)
	return false
}

func (in *Input) addFolder(ctx context.Context, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return fileError(folder, 0, bare(err))
	}
	var names []string
	for _, entry := range entries {
		if entry.Name() != ".git" {
			names = append(names, filepath.Join(folder, entry.Name()))
		}
	}
	return in.addFound(ctx, names)
}

func (in *Input) addRegular(ctx context.Context, name string, size int64, named bool) error {
	var offset int64
	if in.Since != nil {
		var ok bool
		if offset, ok = in.Since(name); !ok {
			return nil
		}
	}
	open := func(how reading) (*content, error) {
		opened, err := os.Open(name)
		if err != nil {
			return nil, bare(err)
		}
		return how.stored(opened), nil
	}
	return in.add(ctx, &file{name: name, open: open, size: size, named: named, offset: offset}, 0)
}

// AddFS adds every file in fsys.
func (in *Input) AddFS(ctx context.Context, fsys fs.FS) error {
	return fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		f := &file{name: name, open: func(how reading) (*content, error) {
			opened, err := fsys.Open(name)
			if err != nil {
				return nil, bare(err)
			}
			return how.stored(opened), nil
		}}
		if info, err := entry.Info(); err == nil {
			f.size = info.Size()
		}
		return in.tolerate(f.name, in.add(ctx, f, 0))
	})
}

// AddReader adds what r holds, as a file with the given name.
func (in *Input) AddReader(ctx context.Context, name string, r io.Reader) error {
	return in.addPipe(ctx, name, r, io.NopCloser(r))
}

func (in *Input) addPipe(ctx context.Context, name string, r io.Reader, closer io.Closer) error {
	packed := &meter{Reader: &pipe{ctx: ctx, r: r}}
	return in.explore(ctx, &file{name: name, named: true, piped: true}, &content{Reader: packed, Closer: closer, packed: packed}, 0)
}

func (in *Input) add(ctx context.Context, f *file, depth int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	opened, err := f.open(reading{ctx: ctx, progress: in.Progress})
	if err != nil {
		return fileError(f.name, 0, err)
	}
	defer opened.Close()
	return in.explore(ctx, f, opened, depth)
}

func (in *Input) skip(name, reason string) {
	in.Files++
	in.Skipped = append(in.Skipped, trace.Skipped{File: name, Reason: reason})
}

// bare drops the operation and the path from an error, since fileError adds the path.
func bare(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
