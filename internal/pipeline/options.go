// Package pipeline wires ingest, the adapters and the matcher together, and
// decides which streams are of one cluster.
//
// A [Core] is fed one line at a time, does no I/O, and can be saved and restored.
// [Check] drives one over files.
package pipeline

import (
	_ "embed"

	"tracecheck/adapters"
	"tracecheck/adapters/mapping"
	"tracecheck/internal/catalog"
	"tracecheck/internal/ingest"
	"tracecheck/internal/suggest"
	"tracecheck/matcher"
	"tracecheck/trace"
)

// Pages explains the warnings about the input, in the form of a Spec's Pages.
//
//go:embed explain.md
var Pages string

// Options say what to check for. They are not part of a Core's saved state.
type Options struct {
	System  string // the one system to read, or empty for all
	Spec    string // the one spec to check, or empty for each system's own
	Mapping string // the path of a mapping file, which replaces the built-in systems
	Members []string
	Logs    trace.Logs
	// OneCluster says that all streams are known to be of one cluster, so that
	// only a different cluster id sets one apart.
	OneCluster bool

	// Adapters, if set, replace the built-in ones and Mapping.
	Adapters []*adapters.Adapter

	// OnFinding and OnWarning hear of each id once, as soon as it is proved.
	OnFinding func(trace.Finding)
	OnWarning func(trace.Warning)
	// Observe gets a Moment for each step, for timelines.
	Observe func(*trace.Moment)

	protocols []*matcher.Protocol // in place of the catalog's, for tests
}

// Resolve checks the names in the options and loads the mapping file into
// Adapters. It is optional: it saves doing that for each of many Cores.
func (o Options) Resolve() (Options, error) {
	if o.Spec != "" {
		if _, err := catalog.Protocol(o.Spec); err != nil {
			return o, err
		}
	}
	if o.Adapters == nil && o.Mapping != "" {
		m, err := mapping.Load(o.Mapping, catalog.Protocols())
		if err != nil {
			return o, err
		}
		o.Adapters = []*adapters.Adapter{m.Adapter()}
	}
	if o.Adapters == nil {
		o.Adapters = catalog.Adapters()
	}
	if o.System == "" {
		return o, nil
	}
	only := adapterOf(o.Adapters, o.System)
	if only == nil {
		return o, suggest.Unknown("system", o.System, systemNames(o.Adapters))
	}
	o.Adapters = []*adapters.Adapter{only}
	return o, nil
}

// Filter returns the filter of a Core with these options, which must be resolved.
func (o Options) Filter() *ingest.Filter { return &newSystems(o.Adapters).filter }

func (o *Options) matcher() matcher.Options {
	if o.protocols == nil {
		o.protocols = catalog.Protocols()
	}
	return matcher.Options{
		Protocols: o.protocols, Logs: o.Logs, Members: o.Members, Spec: o.Spec,
		OnFinding: o.OnFinding, OnWarning: o.OnWarning, Observe: o.Observe,
	}
}

func systemNames(list []*adapters.Adapter) []string {
	names := make([]string, len(list))
	for i, adapter := range list {
		names[i] = adapter.System
	}
	return names
}

// systems is the adapters in use, with the searches for their keywords.
type systems struct {
	adapters []*adapters.Adapter
	keywords []*ingest.Keywords // of each adapter
	filter   ingest.Filter      // for all of them
}

func newSystems(list []*adapters.Adapter) *systems {
	s := &systems{adapters: list}
	var all []string
	for _, adapter := range list {
		keywords := ingest.NewKeywords(adapter.Keywords)
		s.keywords, all = append(s.keywords, keywords), append(all, adapter.Keywords...)
		if adapter.Decode != nil {
			s.filter.Decoders = append(s.filter.Decoders, ingest.Decoder{Keywords: keywords, Decode: adapter.Decode})
		}
	}
	s.filter.Keywords = ingest.NewKeywords(all)
	return s
}

// adapterOf returns nil if the list has none for the system.
func adapterOf(list []*adapters.Adapter, system string) *adapters.Adapter {
	for _, adapter := range list {
		if adapter.System == system {
			return adapter
		}
	}
	return nil
}
