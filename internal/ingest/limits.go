package ingest

import (
	"context"
	"errors"
	"fmt"
)

// The limits sit far above real use. They keep damaged or hostile input from
// taking unbounded time or memory; docs/inputs.md lists them.
const (
	// MaxLine is the most bytes that a line may have, after its parts are joined.
	MaxLine = 16 << 20

	maxJSONDepth = 1000
	maxWrappers  = 8
	maxWriters   = 10_000
	maxNesting   = 8
	maxFiles     = 200_000
	maxNULRun    = 256 << 20
	maxWindow    = 128 << 20 // of a zstd frame
	maxHeld      = 128 << 20 // input that must be held to be read: newest first, or an archive on a pipe

	// Compressed data may always expand to freeExpansion bytes, and past that
	// to maxExpansion times its size.
	freeExpansion = 256 << 20
	maxExpansion  = 500
)

var (
	errLongLine  = refuse("the line is longer than the limit of %d MiB", MaxLine>>20)
	errDeepJSON  = refuse("JSON is nested deeper than the limit of %d levels", maxJSONDepth)
	errWriters   = refuse("the file has more writers than the limit of %d", maxWriters)
	errNesting   = refuse("archives and compression are nested deeper than the limit of %d levels", maxNesting)
	errFiles     = refuse("the input has more files than the limit of %d", maxFiles)
	errNULRun    = refuse("a run of NUL bytes is longer than the limit of %d MiB", maxNULRun>>20)
	errExpansion = refuse("the data expands past the limit of %d times its size; if it is a real log, decompress it first", maxExpansion)
	errWindow    = refuse("the zstd window is larger than the limit of %d MiB; decompress the file first", maxWindow>>20)
	errHeld      = refuse("an archive on a pipe or inside another needs more than the limit of %d MiB of memory; save it as a file first", maxHeld>>20)
	errReversed  = refuse("the lines are newest first and exceed the limit of %d MiB; reverse them first, for example with tac", maxHeld>>20)
)

// A refusal says, in the user's words, why a file cannot be read.
type refusal string

func (r refusal) Error() string { return string(r) }

func refuse(format string, limit int) error { return refusal(fmt.Sprintf(format, limit)) }

func interrupted(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// fileError names the file and, if it is not 0, the line where reading failed.
func fileError(file string, line int, cause error) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", file, cause)
	}
	return fmt.Errorf("%s:%d: %w", file, line, cause)
}
