// Package checkpoint stores the state of a long-running command, whole or not
// at all, in a file or in a compacted Kafka topic.
//
// A checkpoint is one line of text,
//
//	tracecheck checkpoint VERSION KIND SHA-256
//
// and then the state in gob, compressed with zstd. The digest covers the version,
// the kind and the state.
package checkpoint

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"tracecheck/internal/packed"
)

const magic = "tracecheck checkpoint "

// Format names one kind of state. A release reads its own version and all earlier
// ones. gob drops the fields that it does not know, and leaves new ones zero,
// without a word: so a stored field is never renamed or dropped, and the first
// release with a new one raises Version.
type Format struct {
	Kind    string
	Version int
}

// Store holds one checkpoint.
type Store interface {
	// Load returns nil if nothing was ever saved.
	Load(ctx context.Context) ([]byte, error)
	// Save returns once data is durable. A crash leaves the old data or the new.
	Save(ctx context.Context, data []byte) error
	// String names the checkpoint for the user.
	String() string
}

// Save stores state.
func Save[T any](ctx context.Context, store Store, format Format, state *T) error {
	data, err := encode(format, state)
	if err == nil {
		err = store.Save(ctx, data)
	}
	if err != nil {
		return fmt.Errorf("saving the checkpoint %s: %w", store, err)
	}
	return nil
}

// Load fills state from the store, and reports false if that holds nothing. A
// caller that gets an error must not go on to Save.
func Load[T any](ctx context.Context, store Store, format Format, state *T) (found bool, err error) {
	data, err := store.Load(ctx)
	if err != nil {
		return false, fmt.Errorf("reading the checkpoint %s: %w", store, err)
	}
	if data == nil {
		return false, nil
	}
	if err := decode(format, data, state); err != nil {
		return false, Refuse(store, err)
	}
	return true, nil
}

// Refuse words the reason why a stored checkpoint cannot be used.
func Refuse(store Store, reason error) error {
	return fmt.Errorf("the checkpoint %s %w; it was left as it is: name another, or remove it, to start afresh", store, reason)
}

func encode[T any](format Format, state *T) ([]byte, error) {
	body, err := packed.Write(func(to *gob.Encoder) error { return to.Encode(state) })
	if err != nil {
		return nil, err
	}
	return append(fmt.Appendf(nil, "%s%d %s %s\n", magic, format.Version, format.Kind, digest(format, body)), body...), nil
}

func digest(format Format, body []byte) string {
	hash := sha256.New()
	fmt.Fprintln(hash, format.Version, format.Kind)
	hash.Write(body)
	return hex.EncodeToString(hash.Sum(nil))
}

func decode[T any](format Format, data []byte, state *T) error {
	body, err := checkHeader(format, data)
	if err != nil {
		return err
	}
	if err := packed.Read(body, func(from *gob.Decoder) error { return from.Decode(state) }); err != nil {
		return fmt.Errorf("is damaged: %w", err)
	}
	return nil
}

func checkHeader(format Format, data []byte) (body []byte, err error) {
	header, body, _ := bytes.Cut(data, []byte{'\n'})
	rest, isOurs := strings.CutPrefix(string(header[:min(len(header), 200)]), magic)
	words := strings.Fields(rest)
	if !isOurs || len(words) < 2 {
		return nil, errors.New("is damaged, or is no checkpoint: it lacks the header")
	}
	version, err := strconv.Atoi(words[0])
	switch {
	case err != nil || version < 1:
		return nil, errors.New("is damaged: its header has no version")
	case words[1] != format.Kind:
		return nil, fmt.Errorf("holds the state of %q, not of %q", words[1], format.Kind)
	case version > format.Version:
		return nil, fmt.Errorf("is from a newer tracecheck: it has format version %d, and this one reads up to %d", version, format.Version)
	case len(words) != 3 || words[2] != digest(Format{words[1], version}, body):
		return nil, errors.New("is damaged: its content does not match its checksum")
	}
	return body, nil
}
