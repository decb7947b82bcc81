package native

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/agnivade/levenshtein"
	"github.com/tidwall/gjson"

	"tracecheck/internal/fields"
	"tracecheck/internal/suggest"
	"tracecheck/matcher"
	"tracecheck/trace"
)

// The keys of a line. Any other is the writer's own, such as a time or a level.
const (
	keyVersion = iota
	keySpec
	keyNode
	keyEvent
	keyDepartures
	keyCluster
	keyInstance
	keyRebuilt
)

var keys = [...]string{versionKey, "spec", "node", "event", "departures", "cluster", "instance", "rebuilt"}

// maxNesting keeps gjson's recursive validation off a line made to exhaust it.
const maxNesting = 10_000

type decoder struct {
	protocols []*matcher.Protocol
	// last spares nearly every line the lookup of its departures.
	last atomic.Pointer[departureList]
}

type departureList struct {
	protocol *matcher.Protocol
	json     string
	set      trace.Departures
}

// decoded is a step, or the reason why a native line is none.
type decoded struct {
	step trace.Step
	torn bool
	err  error
}

func (*decoded) System() string { return system }

func (d *decoder) decode(text string, _ trace.Decoded) trace.Decoded {
	text = strings.TrimLeft(text, " \t")
	if !strings.HasPrefix(text, "{") {
		return nil
	}
	var (
		line    [len(keys)]gjson.Result
		mistake error
	)
	gjson.Parse(text).ForEach(func(key, value gjson.Result) bool {
		switch at := slices.Index(keys[:], key.Str); {
		case at >= 0 && line[at].Exists():
			mistake = fmt.Errorf("%q is given twice", key.Str)
		case at >= 0:
			line[at] = value
		case misspelt(key.Str):
			mistake = suggest.Unknown("key", key.Str, keys[:])
		}
		return true
	})
	if !line[keyVersion].Exists() {
		return nil
	}
	if strings.Count(text, "[")+strings.Count(text, "{") > maxNesting || !gjson.Valid(text) {
		return &decoded{torn: true}
	}
	// A newer version may have other keys, so its number comes first.
	l := &decoded{err: checkVersion(line[keyVersion])}
	if l.err == nil {
		l.err = mistake
	}
	if l.err == nil {
		l.err = d.fill(&l.step, &line)
	}
	return l
}

// misspelt reports whether a key is one letter off an optional one. To ignore
// such a key would change the check in silence.
func misspelt(key string) bool {
	return slices.ContainsFunc(keys[keyDepartures:], func(optional string) bool {
		return len(key) >= len(optional)-1 && len(key) <= len(optional)+1 && levenshtein.ComputeDistance(key, optional) == 1
	})
}

func checkVersion(value gjson.Result) error {
	switch version, err := strconv.ParseUint(value.Raw, 10, 64); {
	case err != nil || version == 0:
		return fmt.Errorf("%q must be the format's version, %d, and not %.40s", versionKey, formatVersion, value.Raw)
	case version > formatVersion:
		return fmt.Errorf("this is version %d of the native format, and this tracecheck reads only version %d; upgrade it", version, formatVersion)
	}
	return nil
}

func (d *decoder) fill(step *trace.Step, line *[len(keys)]gjson.Result) error {
	for _, key := range [...]int{keySpec, keyNode, keyCluster, keyInstance, keyRebuilt} {
		value := line[key]
		if value.Type != gjson.String && value.Type != gjson.Null {
			return fmt.Errorf("%q must be a string, and not %.40s", keys[key], value.Raw)
		}
		if key <= keyNode && value.Str == "" {
			return fmt.Errorf("the line names no %q", keys[key])
		}
	}
	protocol, err := fields.Protocol(d.protocols, line[keySpec].Str)
	if err != nil {
		return err
	}
	*step = trace.Step{
		Event: protocol.NewEvent(), Node: line[keyNode].Str,
		Cluster: line[keyCluster].Str, Instance: line[keyInstance].Str, History: line[keyRebuilt].Str,
	}
	if line[keyEvent].Get("action").Type == gjson.Null {
		return errors.New(`the line has no "event" with an "action"`)
	}
	if err := fields.Of(step.Event).SetJSON(fields.Place(step.Event), line[keyEvent]); err != nil {
		return fmt.Errorf("event: %w", err)
	}
	step.Names = fields.Mentions(*step)
	step.Departures, err = d.departures(protocol, line[keyDepartures])
	return err
}

func (d *decoder) departures(protocol *matcher.Protocol, list gjson.Result) (trace.Departures, error) {
	if list.Type == gjson.Null {
		return 0, nil
	}
	if last := d.last.Load(); last != nil && last.protocol == protocol && last.json == list.Raw {
		return last.set, nil
	}
	if !list.IsArray() {
		return 0, fmt.Errorf(`"departures" must be a list of names, and not %.40s`, list.Raw)
	}
	var set trace.Departures
	for _, name := range list.Array() {
		bit, err := fields.Departure(protocol, name.String())
		if err != nil {
			return 0, err
		}
		set |= bit
	}
	d.last.Store(&departureList{protocol, strings.Clone(list.Raw), set})
	return set, nil
}
