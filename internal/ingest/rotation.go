package ingest

import (
	"cmp"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"tracecheck/trace"
)

// Rotation is what a file's name says of its place among the files of one log.
type Rotation struct {
	// Family is the same for all files of the log: the live file's path.
	Family string

	restart  int    // the kubelet's count of a container's restarts
	previous bool   // `kubectl logs --previous`
	date     string // digits only
	number   int    // counts up from the newest or, after a date, from the oldest
	numbered bool
}

const (
	logExtension = `\.(?:log|out|err|txt|json|jsonl|ndjson)`
	datePattern  = `((?:19|20)\d\d-?[01]\d-?[0-3]\d(?:[-T_.]?\d\d(?:[-:._]?\d\d){0,2}(?:\.\d{3,9})?Z?)?|1\d{9}|1\d{12}|1\d{18})`
)

// The patterns are compiled on first use, which most runs never reach.
var (
	compressedName = lazyRegexp(`\.(?:gz|zst|zstd|xz|bz2)$`)
	numberedName   = lazyRegexp(`^(.*(?:` + logExtension + `|^[a-zA-Z]*log|^messages))\.(\d{1,6})$`)
	dateAfterName  = lazyRegexp(`^(.+?)[-._]` + datePattern + `(?:[-.](\d{1,6}))?$`)
	dateInsideName = lazyRegexp(`^(.+?)[-._]` + datePattern + `(?:[-.](\d{1,6}))?(` + logExtension + `)$`)
	previousName   = lazyRegexp(`^(?:(.+)[-._])?(?:previous|prev)(` + logExtension + `)?$`)
	kubeletPath    = lazyRegexp(`(?:^|/)[^/_]+_[^/_]+_[^/_]+/[^/]+/(\d{1,6})\.log$`)
)

// RotationOf reads a file's path. It knows logrotate's numbers and dates, dates
// before the extension, previous.log, and the kubelet's numbered files.
func RotationOf(file string) Rotation {
	name := baseName(file)
	folder := strings.TrimSuffix(file, name)
	if strings.HasSuffix(name, ".log") && len(name) < len("x-20060102.log") && !isDigit(name[0]) && !strings.Contains(name, "prev") {
		return Rotation{Family: file}
	}
	name = compressedName().ReplaceAllString(name, "")
	var r Rotation
	if m := dateInsideName().FindStringSubmatch(name); m != nil {
		name = m[1] + m[4]
		r.setDate(m[2], m[3])
	} else if m := dateAfterName().FindStringSubmatch(name); m != nil {
		name = m[1]
		r.setDate(m[2], m[3])
	} else if m := numberedName().FindStringSubmatch(name); m != nil {
		name = m[1]
		r.setDate("", m[2])
	} else if m := previousName().FindStringSubmatch(name); m != nil {
		name, r.previous = cmp.Or(m[1], "current")+m[2], true
	}
	if m := kubeletPath().FindStringSubmatch(filepath.ToSlash(folder) + name); m != nil {
		r.restart, _ = strconv.Atoi(m[1])
		name = "0.log"
	}
	r.Family = folder + name
	return r
}

func (r *Rotation) setDate(date, number string) {
	r.date = strings.Map(func(c rune) rune {
		if isDigit(byte(c)) {
			return c
		}
		return -1
	}, date)
	r.number, _ = strconv.Atoi(number)
	r.numbered = number != ""
}

// Compare orders two files of one family, oldest first.
func (r Rotation) Compare(other Rotation) int {
	order := cmp.Or(cmp.Compare(r.restart, other.restart), cmp.Compare(r.age(), other.age()), cmp.Compare(r.date, other.date))
	if r.date == "" {
		return cmp.Or(order, cmp.Compare(other.number, r.number))
	}
	return cmp.Or(order, cmp.Compare(r.number, other.number))
}

func (r Rotation) age() int {
	switch {
	case r.previous:
		return 0
	case r.date != "":
		return 1
	case r.numbered:
		return 2
	}
	return 3
}

// MissingAfter reports whether the names show that a file is missing between r
// and the next that there is.
func (r Rotation) MissingAfter(next Rotation) bool {
	switch {
	case r.restart != next.restart:
		return next.restart != r.restart+1
	case r.date == "" && r.numbered && next.numbered:
		return r.number-next.number > 1 || next.number-r.number > 1
	case r.date == "" && r.numbered:
		return r.number > 1
	case r.date != "" && r.date == next.date:
		return next.number-r.number > 1
	}
	day, err := time.Parse("20060102", r.date)
	nextDay, nextErr := time.Parse("20060102", next.date)
	days := nextDay.Sub(day) / (24 * time.Hour)
	return err == nil && nextErr == nil && days > 1 && days != 7 // logrotate's other usual period is a week
}

// StreamOf names the stream of a file or of a Rotation's Family, when no other
// file is in view. A file that is named for its program and not for its node,
// such as n1/etcd.log, keeps its folders in the name.
func StreamOf(family string) trace.Stream {
	name := stem(family)
	if folder := path.Dir(filepath.ToSlash(family)); !namesNode(name) && folder != "." {
		name = path.Join(folder, name)
	}
	return trace.Stream{ID: family, Name: name}
}

// namesNode reports whether a file's stem looks like the name of one node.
func namesNode(stem string) bool { return hasDigit(stem) && stem != "0" && stem != "k3s" }

// stem is a file's name without its folders and its extension.
func stem(file string) string {
	name := baseName(file)
	if extension := path.Ext(name); extension != name && !hasDigit(extension) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

func baseName(file string) string { return path.Base(filepath.ToSlash(file)) }

func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
