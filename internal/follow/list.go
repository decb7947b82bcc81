package follow

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"tracecheck/internal/ingest"
)

// root is one path as the user gave it.
type root struct {
	path string
	glob bool
}

func newRoot(path string, mayBeAway bool) (root, error) {
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.IsDir() && !info.Mode().IsRegular():
		return root{}, fmt.Errorf("%s is neither a file nor a folder, so it cannot be followed", path)
	case err != nil && strings.ContainsAny(path, "*?[{") && doublestar.ValidatePathPattern(path):
		return root{path: path, glob: true}, nil
	case errors.Is(err, fs.ErrNotExist) && !mayBeAway:
		return root{}, fmt.Errorf("%s does not exist; to wait for a file, name its folder or a quoted glob", path)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return root{}, err
	}
	return root{path: filepath.Clean(path)}, nil
}

// member is one file of a stream.
type member struct {
	path     string
	info     fs.FileInfo
	rotation ingest.Rotation
	// named is false for a rotated copy that no path names. Such a file is read
	// only to finish what was begun under its earlier name.
	named   bool
	renamed bool // it is in State.Renamed
}

// listing is the files that one scan has found, by path.
type listing map[string]member

// list returns each stream's files, oldest first, by the stream's key.
func (f *Follower) list() map[string][]member {
	found := listing{}
	var named []string
	for _, root := range f.roots {
		paths := []string{root.path}
		if root.glob {
			paths, _ = doublestar.FilepathGlob(root.path) // the pattern is valid, and I/O errors are passed over
		}
		for _, path := range paths {
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				f.walk(found, path)
			} else {
				f.add(found, path, true)
				named = append(named, path)
			}
		}
	}
	f.addRotated(found, named)
	return f.group(found)
}

func (f *Follower) walk(found listing, dir string) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.noticeOnce(err)
	}
	for _, entry := range entries {
		switch path := filepath.Join(dir, entry.Name()); {
		case strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir():
			f.walk(found, path)
		default:
			f.add(found, path, true)
		}
	}
}

// addRotated adds the rotated copies of the files that were named one by one.
func (f *Follower) addRotated(found listing, named []string) {
	families, dirs := map[string]bool{}, map[string]bool{}
	for _, path := range named {
		families[ingest.RotationOf(path).Family], dirs[filepath.Dir(path)] = true, true
	}
	for dir := range dirs {
		entries, _ := os.ReadDir(dir) // a file can be readable in a folder that is not
		for _, entry := range entries {
			if path := filepath.Join(dir, entry.Name()); families[ingest.RotationOf(path).Family] {
				f.add(found, path, false)
			}
		}
	}
}

func (f *Follower) add(found listing, path string, named bool) {
	if _, known := found[path]; known {
		return
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || f.options.Exclude != nil && f.options.Exclude(path, info) {
		return
	}
	found[path] = member{path: path, info: info, rotation: ingest.RotationOf(path), named: named}
}

// group sorts files into streams. A file with two names counts once.
func (f *Follower) group(found listing) map[string][]member {
	cwd, _ := os.Getwd() // without it, keys stay relative
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(cwd, path)
	}
	families, seen, renamed := map[string][]member{}, map[fileID]bool{}, map[string]string{}
	for _, path := range slices.Sorted(maps.Keys(found)) {
		m := found[path]
		id := idOf(m.info)
		if id != (fileID{}) && seen[id] {
			continue
		}
		seen[id] = true
		key, moved := f.state.Renamed[absolute(path)]
		if !moved {
			if key = absolute(m.rotation.Family); f.streams[key] == nil {
				key, moved = f.formerStream(m, key)
			}
		}
		if m.renamed = moved; moved {
			renamed[absolute(path)] = key
		}
		families[key] = append(families[key], m)
	}
	f.state.Renamed = renamed
	for _, members := range families {
		slices.SortStableFunc(members, compareAge)
	}
	return families
}

// formerStream finds the stream that has read a file under another name, or
// else returns the file's own.
func (f *Follower) formerStream(m member, own string) (key string, moved bool) {
	for key, s := range f.streams {
		if s.hasRead(m) {
			return key, true
		}
	}
	return own, false
}

func compareAge(a, b member) int {
	switch {
	case a.renamed && b.renamed:
		return a.info.ModTime().Compare(b.info.ModTime())
	case a.renamed:
		return -1
	case b.renamed:
		return 1
	}
	return a.rotation.Compare(b.rotation)
}
