package ingest

import (
	"bytes"
	"time"

	"github.com/tidwall/gjson"
)

// shipped holds the fields by which JSON envelopes are told from each other,
// and from a program's own JSON lines, which may have a "message" too.
type shipped struct {
	log, message, journal gjson.Result
	labels, lokiLine      gjson.Result

	beat, vector    bool
	channel, time   string
	host, file      string
	pod, container  string
	tag             string
	pid             int64
	micros          int64
	partial, fluent bool
}

// envelope peels Docker's json-file, journald's JSON, and the envelopes of
// Filebeat, Fluent Bit, Fluentd, Vector and Loki's logcli.
func (p *peeled) envelope(text []byte) ([]byte, bool) {
	if !mayBeEnvelope(text) {
		return nil, false
	}
	if !gjson.ValidBytes(text) {
		// The rest of an envelope that was cut short would be read with its escapes on.
		p.torn = p.torn || hasPrefix(text, `{"log":"`)
		return nil, hasPrefix(text, `{"log":"`)
	}
	var s shipped
	gjson.ParseBytes(text).ForEach(s.take)
	line, ok := s.line()
	if !ok {
		return nil, false
	}
	p.time, _ = dateTime([]byte(s.time))
	if s.micros > 0 {
		p.time = time.UnixMicro(s.micros).UTC()
	}
	outer := len(p.writer)
	switch {
	case s.isLoki(): // its other labels, such as the level, may differ from line to line
		for _, label := range []string{"namespace", "pod", "container", "host", "instance", "unit", "filename"} {
			p.name([]byte(s.labels.Get(label).Str))
		}
	case s.pod != "" || s.container != "":
		p.name([]byte(s.pod))
		p.name([]byte(s.container))
	case s.journal.Exists():
		p.program([]byte(s.host), []byte(s.tag), s.pid)
	default:
		p.name([]byte(s.host))
		if s.file != "" {
			p.name([]byte(RotationOf(s.file).Family))
		}
	}
	channel := byte('o')
	if s.channel == "stderr" {
		channel = 'e'
	}
	// Docker ends every whole line with a newline, which shippers take off.
	isDocker := hasPrefix(text, `{"log":`) && s.channel != "" && s.time != "" && len(p.writer) == outer && !s.fluent
	return p.framed(line, channel, s.partial || isDocker && !bytes.HasSuffix(line, []byte{'\n'})), true
}

func mayBeEnvelope(text []byte) bool {
	if hasPrefix(text, `{"level":`) || hasPrefix(text, `{"@level":`) {
		return false
	}
	return hasPrefix(text, `{"labels":`) || bytes.Contains(text, []byte(`"log"`)) || bytes.Contains(text, []byte(`"message"`)) || bytes.Contains(text, []byte(`"MESSAGE"`))
}

func (s *shipped) take(key, value gjson.Result) bool {
	switch key.Str {
	case "log":
		s.log = value
		if value.IsObject() {
			s.file = value.Get("file.path").Str
			s.beat = s.beat || value.Get("offset").Exists()
		}
	case "message":
		s.message = value
	case "MESSAGE":
		s.journal = value
	case "@metadata":
		s.beat = s.beat || value.Get("beat").Exists()
	case "agent":
		s.beat = s.beat || value.Get("type").Str == "filebeat"
	case "labels":
		s.labels = value
	case "line":
		s.lokiLine = value
	case "source_type":
		s.vector = true
	case "stream":
		s.channel = value.Str
	case "time", "timestamp", "@timestamp":
		s.time = value.Str
	case "__REALTIME_TIMESTAMP":
		s.micros = value.Int()
	case "host", "hostname", "_HOSTNAME":
		if s.host = value.Str; value.IsObject() {
			s.host = value.Get("name").Str
		}
	case "file", "path", "filename":
		s.file = value.Str
	case "kubernetes":
		s.pod = first(value, "namespace_name", "pod_namespace", "namespace") + "/" + first(value, "pod_name", "pod.name")
		s.container = first(value, "container_name", "container.name")
	case "container_name", "CONTAINER_NAME":
		s.container = value.Str
	case "container":
		s.container = first(value, "name", "id")
	case "SYSLOG_IDENTIFIER":
		s.tag = value.Str
	case "_PID":
		s.pid = value.Int()
	case "CONTAINER_PARTIAL_MESSAGE":
		s.partial = value.Bool()
	case "_p", "logtag":
		s.partial, s.fluent = value.Str == "P", true
	case "date":
		s.fluent = true
	}
	return true
}

func (s *shipped) isLoki() bool { return s.labels.IsObject() && s.lokiLine.Type == gjson.String }

// line returns the text that the envelope carries.
func (s *shipped) line() ([]byte, bool) {
	switch {
	case s.journal.IsArray(): // journald writes text with control characters as its bytes
		var line []byte
		for _, b := range s.journal.Array() {
			line = append(line, byte(b.Int()))
		}
		return line, true
	case s.journal.Exists():
		return []byte(s.journal.Str), true
	case s.isLoki():
		return []byte(s.lokiLine.Str), true
	case s.message.Type == gjson.String && (s.beat || s.vector):
		return []byte(s.message.Str), true
	case s.log.Type == gjson.String && !s.message.Exists():
		return []byte(s.log.Str), true
	}
	return nil, false
}

// first returns the first of the paths that holds a string in object.
func first(object gjson.Result, paths ...string) string {
	for _, path := range paths {
		if s := object.Get(path).Str; s != "" {
			return s
		}
	}
	return ""
}
