// Package fields describes a spec's event type by reflection, so that mapping
// files, native traces and their schema serve any spec.
package fields

import (
	"encoding"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"tracecheck/internal/suggest"
	"tracecheck/trace"
)

// Kind is the JSON type of a field.
type Kind uint8

// The kinds.
const (
	Text Kind = iota
	Number
	Flag
	List
	Object
)

// Field is an event, or any part of one.
type Field struct {
	Name, Doc string
	Kind      Kind
	// Values lists all that a Text may be, if it is an enumeration.
	Values []string
	// Signed says that a Number may be negative.
	Signed bool
	// Item describes the elements of a List, and Fields the parts of an Object.
	Item   *Field
	Fields []*Field

	index     []int           // in the parent struct
	constants []reflect.Value // that Values names
	// optional marks a trace.Opt, and textual a type that reads its own text.
	optional, textual bool
}

var described sync.Map // reflect.Type to *Field

// Of describes an event's type. It panics on a type that JSON cannot carry,
// which is a mistake in the spec and fails any test that names the spec.
func Of(event trace.Event) *Field {
	t := reflect.TypeOf(event)
	if f, ok := described.Load(t); ok {
		return f.(*Field)
	}
	f := describe(t)
	f.Name = "event"
	described.Store(t, f)
	return f
}

func describe(t reflect.Type) *Field {
	f := &Field{}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.PkgPath() == reflect.TypeFor[trace.Line]().PkgPath() && strings.HasPrefix(t.Name(), "Opt[") {
		f.optional, t = true, t.Field(0).Type
	}
	zero := reflect.Zero(t)
	switch f.constants = enumerate(zero); {
	case f.constants != nil:
		f.Kind = Text
		for _, constant := range f.constants {
			f.Values = append(f.Values, fmt.Sprint(constant))
		}
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		f.Kind, f.textual = Text, true
	case t.Kind() == reflect.String:
		f.Kind = Text
	case t.Kind() == reflect.Bool:
		f.Kind = Flag
	case zero.CanInt(), zero.CanUint():
		f.Kind, f.Signed = Number, zero.CanInt()
	case t.Kind() == reflect.Slice:
		f.Kind, f.Item = List, describe(t.Elem())
		f.Item.Name = "item"
	case t.Kind() == reflect.Struct:
		f.Kind, f.Fields = Object, describeParts(t)
	default:
		panic(fmt.Sprintf("an event cannot hold a %s", t))
	}
	return f
}

func describeParts(t reflect.Type) []*Field {
	var parts []*Field
	for _, part := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(part.Tag.Get("json"), ",")
		if name == "" || name == "-" || !part.IsExported() {
			continue
		}
		f := describe(part.Type)
		f.Name, f.Doc, f.index = name, part.Tag.Get("doc"), part.Index
		parts = append(parts, f)
	}
	return parts
}

// enumerate calls the Values method that an enumeration has.
func enumerate(zero reflect.Value) []reflect.Value {
	method := zero.MethodByName("Values")
	if !method.IsValid() {
		return nil
	}
	var values []reflect.Value
	for _, value := range method.Call(nil)[0].Seq2() {
		values = append(values, value)
	}
	return values
}

// Part finds one of an Object's fields, or returns nil.
func (f *Field) Part(name string) *Field {
	for _, part := range f.Fields {
		if part.Name == name {
			return part
		}
	}
	return nil
}

// Names lists every field below an Object, nested ones as "message.term".
func (f *Field) Names() []string {
	var names []string
	for _, part := range f.Fields {
		names = append(names, part.Name)
		for _, inner := range part.Names() {
			names = append(names, part.Name+"."+inner)
		}
	}
	return names
}

// Path leads from an Object to a field below it.
type Path []*Field

// Find resolves one of Names. The error suggests the nearest.
func (f *Field) Find(dotted string) (Path, error) {
	var path Path
	at := f
	for name := range strings.SplitSeq(dotted, ".") {
		if at = at.Part(name); at == nil {
			return nil, suggest.Unknown("field", dotted, f.Names())
		}
		path = append(path, at)
	}
	return path, nil
}

// Leaf is the field that the path leads to.
func (p Path) Leaf() *Field { return p[len(p)-1] }

// In returns the leaf's place in an object, and marks it and all on the way to
// it as known.
func (p Path) In(object reflect.Value) reflect.Value {
	for _, part := range p {
		object = part.in(object)
	}
	return object
}

func (f *Field) in(object reflect.Value) reflect.Value {
	return f.open(object.FieldByIndex(f.index))
}

// Append adds an element to a List, and returns its place.
func (f *Field) Append(list reflect.Value) reflect.Value {
	list.Set(reflect.Append(list, reflect.Zero(list.Type().Elem())))
	return f.Item.open(list.Index(list.Len() - 1))
}

// open looks through a pointer or a trace.Opt to the value that it holds.
func (f *Field) open(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	if f.optional {
		v.Field(1).SetBool(true)
		v = v.Field(0)
	}
	return v
}

// Place is an event as the Object that Of describes.
func Place(event trace.Event) reflect.Value { return reflect.ValueOf(event).Elem() }
