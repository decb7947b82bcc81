// Package packed stores values as one stream of gob, compressed with zstd. Saved
// state is mostly lines of logs, which shrink tenfold, and streaming means that
// no whole copy of them is held beside gob's own.
package packed

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io"
	"reflect"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	window = 256 << 10
	// maxSize bounds a stream before compression.
	maxSize = 2 << 30
)

// A watch packs each of its clusters apart, and a compressor takes a megabyte.
var compressors, decompressors sync.Pool

// Write returns the values that fill encodes.
func Write(fill func(*gob.Encoder) error) (_ []byte, err error) {
	compressor, pooled := compressors.Get().(*zstd.Encoder)
	if !pooled {
		compressor, err = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window))
		if err != nil {
			return nil, err
		}
	}
	defer compressors.Put(compressor)
	var data bytes.Buffer
	compressor.Reset(&data)
	if err := errors.Join(fill(gob.NewEncoder(compressor)), compressor.Close()); err != nil {
		return nil, err
	}
	return data.Bytes(), nil
}

// Read lets take decode the values in data, which must then be at its end.
func Read(data []byte, take func(*gob.Decoder) error) (err error) {
	decompressor, pooled := decompressors.Get().(*zstd.Decoder)
	if !pooled {
		if decompressor, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window)); err != nil {
			return err
		}
	}
	defer decompressors.Put(decompressor)
	if err := decompressor.Reset(bytes.NewReader(data)); err != nil {
		return err
	}
	values := gob.NewDecoder(io.LimitReader(decompressor, maxSize))
	if err := take(values); err != nil {
		return err
	}
	switch err := values.DecodeValue(reflect.Value{}); { // which also reads the checksum
	case err == nil:
		return errors.New("it holds more values than it should")
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}
