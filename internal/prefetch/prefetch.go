// Package prefetch asks the processor to load memory ahead of its use. To wait for
// what another core has written can take a fifth as long as a whole step.
package prefetch

import (
	"reflect"
	"unsafe"
)

// Of starts to load *p.
func Of[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Behind starts to load what a value points to, if it is a pointer.
func Behind(value reflect.Value) {
	if value.Kind() == reflect.Pointer {
		lines(value.UnsafePointer(), value.Type().Elem().Size())
	}
}
