package matcher

import (
	"encoding/gob"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"tracecheck/internal/packed"
)

// Save returns all of the matcher's state: its own, and then each run's replay.
func (m *Matcher) Save() ([]byte, error) {
	registerEvents(m.options.Protocols)
	runs := m.replayedRuns()
	for i, r := range runs {
		r.SavedAs = i
	}
	return packed.Write(func(to *gob.Encoder) error {
		if err := to.Encode(&m.state); err != nil {
			return fmt.Errorf("saving the matcher: %w", err)
		}
		for _, r := range runs {
			if err := to.Encode(r.replay); err != nil {
				return fmt.Errorf("saving a %s run: %w", r.Key.Spec, err)
			}
		}
		return nil
	})
}

// Restore returns a matcher that goes on from where Save was called.
func Restore(saved []byte, options Options) (*Matcher, error) {
	registerEvents(options.Protocols)
	m := New(options)
	if err := packed.Read(saved, m.restore); err != nil {
		return nil, fmt.Errorf("restoring the matcher: %w", err)
	}
	return m, nil
}

func (m *Matcher) restore(from *gob.Decoder) error {
	if err := from.Decode(&m.state); err != nil {
		return err
	}
	for _, r := range m.runs() {
		protocol := m.protocol(r.Key.Spec)
		if protocol == nil {
			return fmt.Errorf("there is no spec %q", r.Key.Spec)
		}
		if r.Guards == nil {
			return errors.New("a run has no state")
		}
		r.bind(protocol)
	}
	runs := m.replayedRuns()
	slices.SortFunc(runs, func(a, b *run) int { return a.SavedAs - b.SavedAs })
	for _, r := range runs {
		// A zero value, since gob does not write zeros over a new replay's defaults.
		r.replay = reflect.New(reflect.TypeOf(r.protocol.NewReplay(nil)).Elem()).Interface().(Replay)
		if err := from.Decode(r.replay); err != nil {
			return fmt.Errorf("a %s run: %w", r.Key.Spec, err)
		}
	}
	return nil
}

func (m *Matcher) replayedRuns() []*run {
	return slices.DeleteFunc(m.runs(), func(r *run) bool { return r.Folded > 0 })
}

// registerEvents lets gob store the events of parked steps.
func registerEvents(protocols []*Protocol) {
	for _, protocol := range protocols {
		gob.RegisterName(protocol.Name+" event", protocol.NewEvent())
	}
}
