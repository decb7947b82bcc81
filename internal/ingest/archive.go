package ingest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"path"
	"strings"
)

// explore finds the logs in f, which is open as c. It goes by content, not by name.
func (in *Input) explore(ctx context.Context, f *file, c *content, depth int) error {
	if in.Files >= maxFiles {
		return fileError(f.name, 0, errFiles)
	}
	magic, whole := peek(c.Reader, magicSize)
	c.Reader = whole
	codec := codecOf(magic)
	isTar := len(magic) == magicSize && hasPrefix(magic[257:], "ustar")
	isZip := hasPrefix(magic, "PK\x03\x04") || hasPrefix(magic, "PK\x05\x06")
	switch {
	case codec == nil && !isTar && !isZip:
		return in.addText(f, c)
	case isZip && isProgram(f.name):
		in.skip(f.name, "a program, not a log")
		return nil
	case depth == maxNesting:
		return fileError(f.name, 0, errNesting)
	case isTar:
		return in.exploreTar(ctx, f, c, depth+1)
	case isZip:
		return in.exploreZip(ctx, f, c, depth+1)
	}
	expand := func(c *content) (io.Reader, error) { return codec.expand(c, c.packed) }
	expanded, err := expand(c)
	if err != nil {
		return fileError(f.name, 0, err)
	}
	inner := *f
	inner.open = f.openThrough(expand)
	return in.explore(ctx, &inner, c.through(expanded), depth+1)
}

func isProgram(name string) bool { return path.Ext(name) == ".jar" || path.Ext(name) == ".war" }

// openThrough returns a way to open what lies inside f.
func (f *file) openThrough(inside func(*content) (io.Reader, error)) func(reading) (*content, error) {
	open := f.open
	return func(how reading) (*content, error) {
		c, err := open(how)
		if err != nil {
			return nil, err
		}
		r, err := inside(c)
		if err != nil {
			c.Close()
			return nil, err
		}
		return c.through(r), nil
	}
}

// member names a file inside the archive f.
func (f *file) member(name string) *file {
	return &file{name: f.name + path.Clean("/"+strings.ReplaceAll(name, `\`, "/")), piped: f.piped, costly: f.costly}
}

func (in *Input) exploreTar(ctx context.Context, f *file, c *content, depth int) error {
	archive := tar.NewReader(c)
	for index := 0; ; index++ {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			// Only reading to the end checks the compression's checksum.
			if _, err = io.Copy(io.Discard, c); err == nil {
				return nil
			}
		}
		if err != nil {
			return fileError(f.name, 0, damaged("tar", err))
		}
		if !header.FileInfo().Mode().IsRegular() || header.Typeflag == tar.TypeLink || header.Typeflag == tar.TypeXGlobalHeader {
			continue
		}
		member := f.member(header.Name)
		member.costly = true
		member.open = f.openThrough(func(c *content) (io.Reader, error) { return tarMember(c, index) })
		// A sparse member expands as compressed data does.
		text := &expansion{content: archive, format: "tar", packed: c.packed}
		if err := in.tolerate(member.name, in.explore(ctx, member, c.through(text), depth)); err != nil {
			return err
		}
	}
}

func tarMember(c *content, index int) (io.Reader, error) {
	archive := tar.NewReader(c)
	for range index + 1 {
		if _, err := archive.Next(); err != nil {
			return nil, damaged("tar", err)
		}
	}
	return archive, nil
}

func (in *Input) exploreZip(ctx context.Context, f *file, c *content, depth int) error {
	// A zip's index is at its end, so one that comes as a stream must be held.
	at, size := io.ReaderAt(reopened{f}), f.size
	if c.at == nil {
		held, err := io.ReadAll(io.LimitReader(c, int64(maxHeld-in.held)+1))
		if in.held += len(held); err == nil && in.held > maxHeld {
			in.held -= len(held)
			err = errHeld
		}
		if err != nil {
			return fileError(f.name, 0, err)
		}
		at, size = bytes.NewReader(held), int64(len(held))
	}
	archive, err := zip.NewReader(at, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return fileError(f.name, 0, damaged("zip", err))
	}
	var expanded uint64
	for _, entry := range archive.File {
		if expanded += min(entry.UncompressedSize64, math.MaxInt64/2); overexpands(size, int64(expanded)) {
			return fileError(f.name, 0, errExpansion)
		}
	}
	for _, entry := range archive.File {
		if !entry.Mode().IsRegular() {
			continue
		}
		member := f.member(entry.Name)
		member.piped, member.costly, member.open = false, false, openZipEntry(entry)
		if err := in.tolerate(member.name, in.add(ctx, member, depth)); err != nil {
			return err
		}
	}
	return nil
}

func openZipEntry(entry *zip.File) func(reading) (*content, error) {
	return func(how reading) (*content, error) {
		if entry.Flags&1 != 0 {
			return nil, refusal("the file is encrypted; unpack the archive first")
		}
		opened, err := entry.Open()
		if err != nil {
			return nil, damaged("zip", err)
		}
		packed := &meter{bytes: int64(entry.CompressedSize64)}
		text := &expansion{content: watched{opened, reading{ctx: how.ctx}}, format: "zip", packed: packed}
		return &content{Reader: text, Closer: opened, packed: packed}, nil
	}
}

// reopened reads a file at any offset, and keeps it open only meanwhile, so an
// Input needs no closing.
type reopened struct{ file *file }

func (r reopened) ReadAt(p []byte, offset int64) (int, error) {
	c, err := r.file.open(reading{ctx: context.Background()})
	if err != nil {
		return 0, err
	}
	defer c.Close()
	return c.at.ReadAt(p, offset)
}
