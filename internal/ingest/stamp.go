package ingest

import (
	"bytes"
	"time"
)

// stampReach is how far into a line its timestamp may start.
const stampReach = 96

// stamp finds the time that a line shows, in the usual numeric layouts. A time
// with no zone is read as UTC, and a line with no time gives the zero Time.
func stamp(text []byte) time.Time {
	if hasPrefix(text, `{"@`) { // hclog sorts its keys, so the time follows a message of any length
		if _, after, found := bytes.Cut(text, []byte(`"@timestamp":"`)); found {
			text = after
		}
	}
	for i := 0; i < min(len(text), stampReach); i++ {
		if !isDigit(text[i]) {
			continue
		}
		if t, n := dateTime(text[i:]); n > 0 {
			return t
		}
		digits := span(text[i:], isDigit)
		if digits == 10 && bytes.HasSuffix(text[:i], []byte(`"ts":`)) {
			nanos, _ := fraction(text[i+digits:])
			return time.Unix(decimal(text[i:i+digits]), int64(nanos)).UTC()
		}
		i += digits
	}
	return time.Time{}
}

// dateTime reads a leading 2006-01-02T15:04:05.999Z07:00 and its kin, and
// returns how many bytes it took: 0 if there is none.
func dateTime(text []byte) (time.Time, int) {
	const date = len("2006-01-02T")
	if len(text) < date || !hasShape(text, "0000-00-00") && !hasShape(text, "0000/00/00") || text[date-1] != 'T' && text[date-1] != ' ' {
		return time.Time{}, 0
	}
	sinceMidnight, n := timeOfDay(text[date:])
	if n == 0 {
		return time.Time{}, 0
	}
	offset, zoned := zone(text[date+n:])
	day := time.Date(int(decimal(text[:4])), time.Month(decimal(text[5:7])), int(decimal(text[8:10])), 0, 0, 0, 0, time.UTC)
	return day.Add(sinceMidnight - offset), date + n + zoned
}

func timeOfDay(text []byte) (time.Duration, int) {
	const whole = len("15:04:05")
	if !hasShape(text, "00:00:00") {
		return 0, 0
	}
	seconds := decimal(text[:2])*3600 + decimal(text[3:5])*60 + decimal(text[6:8])
	nanos, n := fraction(text[whole:])
	return time.Duration(seconds)*time.Second + nanos, whole + n
}

func fraction(text []byte) (time.Duration, int) {
	if !hasShape(text, ".0") && !hasShape(text, ",0") {
		return 0, 0
	}
	digits := span(text[1:], isDigit)
	nanos := decimal(text[1 : 1+min(digits, 9)])
	for range 9 - min(digits, 9) {
		nanos *= 10
	}
	return time.Duration(nanos), 1 + digits
}

func zone(text []byte) (offset time.Duration, n int) {
	switch {
	case hasPrefix(text, "Z"):
		return 0, 1
	case !hasShape(text, "+00") && !hasShape(text, "-00"):
		return 0, 0
	case hasShape(text[3:], ":00"):
		n = len("+07:00")
	case hasShape(text[3:], "00"):
		n = len("+0700")
	default:
		return 0, 0
	}
	offset = time.Duration(decimal(text[1:3])*60+decimal(text[n-2:n])) * time.Minute
	if text[0] == '-' {
		offset = -offset
	}
	return offset, n
}

// syslogTime reads a leading "Jan  2 15:04:05". It shows no year, and gets year
// 4, a leap year. A month in another language is taken but gives no time.
func syslogTime(text []byte) (time.Time, int) {
	name, rest := field(text[:min(len(text), 40)])
	if len(name) < 3 || len(name) > 8 || isLevel(name) {
		return time.Time{}, 0
	}
	start := len(name) + 1
	if hasPrefix(rest, " ") {
		start++
	}
	if start >= len(text) {
		return time.Time{}, 0
	}
	digits := span(text[start:], isDigit)
	if digits < 1 || digits > 2 || !hasPrefix(text[start+digits:], " ") {
		return time.Time{}, 0
	}
	sinceMidnight, n := timeOfDay(text[start+digits+1:])
	if n == 0 {
		return time.Time{}, 0
	}
	n += start + digits + 1
	month := bytes.Index([]byte("JanFebMarAprMayJunJulAugSepOctNovDec"), name)
	if month%3 != 0 {
		return time.Time{}, n
	}
	return time.Date(4, time.Month(month/3+1), int(decimal(text[start:start+digits])), 0, 0, 0, 0, time.UTC).Add(sinceMidnight), n
}

// CompareTimes orders two times of one writer. Some programs mix whole seconds
// with finer times, so a whole second ties with every time inside it.
func CompareTimes(a, b time.Time) int {
	if a.Nanosecond() == 0 || b.Nanosecond() == 0 {
		a, b = a.Truncate(time.Second), b.Truncate(time.Second)
	}
	return a.Compare(b)
}
