package etcd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/tidwall/gjson"

	"tracecheck/trace"
)

const traceSystem = "etcd-trace"

// tracingEvent is the fields of the library's TracingEvent. There is one for
// each line of a trace, so it is small and holds no pointer.
type tracingEvent struct {
	node, vote, term, commit, log uint64
	msg                           tracingMessage
	conf                          confText
	name                          eventName
	role                          roleName
}

type tracingMessage struct {
	from, to, term, entries, logTerm, index, commit, hint uint64
	kind                                                  messageName
	reject                                                bool
}

// confText places the configuration's JSON in the line. It seldom changes, and
// its hash tells when it has.
type confText struct {
	hash       uint64
	start, end uint32
}

func confAt(line string, start, length int) confText {
	return confText{xxhash.Sum64String(line[start : start+length]), uint32(start), uint32(start + length)}
}

func (*tracingEvent) System() string { return traceSystem }

// brokenEvent is a line of a trace that cannot be read.
type brokenEvent struct{ error }

func (brokenEvent) System() string { return traceSystem }

// maxTraceLine is far above any event, and keeps deep JSON from the parser.
const maxTraceLine = 64 << 10

func decodeTrace(text string, spare trace.Decoded) trace.Decoded {
	event, reused := spare.(*tracingEvent)
	if !reused {
		event = new(tracingEvent)
	}
	if *event = (tracingEvent{}); event.scan(text) {
		return event
	}
	if !strings.Contains(text, `"nid"`) {
		return nil
	}
	*event = tracingEvent{}
	if err := event.parse(text); err != nil {
		return brokenEvent{err}
	}
	return event
}

// parse reads an event in any envelope, key order and spacing.
func (t *tracingEvent) parse(text string) error {
	record := strings.TrimSpace(text[max(0, strings.IndexByte(text, '{')):])
	if len(text) > maxTraceLine || !gjson.Valid(record) {
		return errors.New("it is cut short or is not JSON")
	}
	f := fields{of: gjson.Parse(record)}
	if event := f.of.Get("event"); event.IsObject() {
		f.of = event
	}
	t.name, t.role = named(&f, "name", eventNamed), named(&f, "role", roleNamed)
	t.node, t.vote = f.id("nid"), f.id("state.vote")
	t.term, t.commit, t.log = f.number("state.term"), f.number("state.commit"), f.number("log")
	conf := f.of.Get("conf").Raw
	t.conf = confAt(text, strings.Index(text, conf), len(conf))
	if t.name.hasMessage() {
		t.msg = tracingMessage{
			kind: named(&f, "msg.type", messageNamed), from: f.id("msg.from"), to: f.id("msg.to"),
			term: f.number("msg.term"), entries: f.number("msg.entries"), logTerm: f.number("msg.logTerm"),
			index: f.number("msg.index"), commit: f.number("msg.commit"), reject: f.flag("msg.reject"),
		}
		if f.of.Get("msg.rejectHint").Exists() {
			t.msg.hint = f.number("msg.rejectHint")
		}
	}
	return f.err
}

// fields reads values strictly: gjson by itself takes anything for a number.
type fields struct {
	of  gjson.Result
	err error
}

func (f *fields) want(ok bool, path, what string) {
	if !ok && f.err == nil {
		f.err = fmt.Errorf("its %s is not %s", path, what)
	}
}

func (f *fields) number(path string) uint64 {
	n, err := strconv.ParseUint(f.of.Get(path).Raw, 10, 64)
	f.want(err == nil, path, "a whole number")
	return n
}

func (f *fields) id(path string) uint64 {
	n, err := strconv.ParseUint(f.of.Get(path).Str, 10, 64)
	f.want(err == nil, path, "a decimal id in quotes")
	return n
}

func (f *fields) flag(path string) bool {
	value := f.of.Get(path)
	f.want(value.IsBool(), path, "true or false")
	return value.Bool()
}

func named[T ~uint8](f *fields, path string, lookUp func(string) T) T {
	value := lookUp(f.of.Get(path).Str)
	f.want(value != 0, path, "one that the library traces")
	return value
}
