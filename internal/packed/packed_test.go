package packed

import (
	"encoding/gob"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestValuesComeBackOnlyFromTheWholeStream(t *testing.T) {
	lines := strings.Repeat("n1 became leader at term 7\n", 50_000)
	data, err := Write(func(to *gob.Encoder) error { return errors.Join(to.Encode(lines), to.Encode(7)) })
	require.NoError(t, err)
	assert.Less(t, len(data), len(lines)/100)

	var text string
	var number int
	both := func(from *gob.Decoder) error { return errors.Join(from.Decode(&text), from.Decode(&number)) }
	for size := range len(data) {
		require.Error(t, Read(data[:size], both), "cut to %d of %d bytes", size, len(data))
	}
	assert.ErrorContains(t, Read(data, func(from *gob.Decoder) error { return from.Decode(&text) }), "more values")

	text, number = "", 0
	require.NoError(t, Read(data, both))
	assert.Equal(t, lines, text)
	assert.Equal(t, 7, number)
}
