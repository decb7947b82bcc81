package fields

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"tracecheck/internal/suggest"
)

// SetText fills a Text, Number or Flag from the words of a log. The case of an
// enumeration does not matter, and a number is decimal unless it starts with 0x.
func (f *Field) SetText(place reflect.Value, text string) error {
	switch {
	case f.textual:
		return place.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
	case f.Kind == Number:
		return f.setNumber(place, text)
	case f.Kind == Flag:
		flag, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		place.SetBool(flag)
	case f.Kind != Text:
		return fmt.Errorf("%q is not %s", text, f.Kind)
	case f.Values == nil:
		place.SetString(text)
	default:
		at := slices.IndexFunc(f.Values, func(value string) bool { return strings.EqualFold(value, text) })
		if at < 0 {
			return suggest.Unknown(f.Name, text, f.Values)
		}
		place.Set(f.constants[at])
	}
	return nil
}

func (f *Field) setNumber(place reflect.Value, text string) error {
	base := 10
	digits, hex := strings.CutPrefix(text, "0x")
	if hex {
		base = 16
	}
	bits := place.Type().Bits()
	if f.Signed {
		n, err := strconv.ParseInt(digits, base, bits)
		if err != nil {
			return fmt.Errorf("%q is not a whole number of %d bits", text, bits)
		}
		place.SetInt(n)
		return nil
	}
	n, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return fmt.Errorf("%q is not a whole number from 0 to 2^%d-1", text, bits)
	}
	place.SetUint(n)
	return nil
}

// SetJSON fills any field from valid JSON of its own type. A null part is left
// unknown. The error names the part that is wrong.
func (f *Field) SetJSON(place reflect.Value, value gjson.Result) (err error) {
	switch {
	case f.Kind == Object && value.IsObject():
		return f.setParts(place, value)
	case f.Kind == List && value.IsArray():
		place.Set(reflect.MakeSlice(place.Type(), 0, 0))
		value.ForEach(func(_, item gjson.Result) bool {
			err = f.Item.SetJSON(f.Append(place), item)
			return err == nil
		})
		return err
	case f.Kind == Text && value.Type == gjson.String:
		return f.SetText(place, value.Str)
	case f.Kind == Number && value.Type == gjson.Number, f.Kind == Flag && value.IsBool():
		return f.SetText(place, value.Raw)
	}
	return fmt.Errorf("%.40s is not %s", value.Raw, f.Kind)
}

func (f *Field) setParts(place reflect.Value, object gjson.Result) (err error) {
	seen := make([]*Field, 0, 16)
	object.ForEach(func(key, value gjson.Result) bool {
		part := f.Part(key.Str)
		switch {
		case part == nil:
			err = suggest.Unknown("field", key.Str, f.Names())
		case slices.Contains(seen, part):
			err = fmt.Errorf("%s is given twice", part.Name)
		case value.Type != gjson.Null:
			if err = part.SetJSON(part.in(place), value); err != nil {
				err = fmt.Errorf("%s: %w", part.Name, err)
			}
		}
		seen = append(seen, part)
		return err == nil
	})
	return err
}

func (k Kind) String() string {
	return [...]string{Text: "a string", Number: "a number", Flag: "true or false", List: "a list", Object: "an object"}[k]
}
