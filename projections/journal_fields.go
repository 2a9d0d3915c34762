package projections

import (
	"strconv"
	"strings"
	"time"
)

// Every send pays for the lines of journals and pages, so their numbers are in base 36 and their empty ends are left out.

func base36(n int64) string { return strconv.FormatInt(n, 36) }

func parseBase36(text string) int64 {
	n, _ := strconv.ParseInt(text, 36, 64)
	return n
}

func parseStamp(text string) time.Time { return time.UnixMilli(parseBase36(text)).UTC() }

// timeAfter writes a time as the milliseconds since another. The zero time is empty.
func timeAfter(base, t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return base36(t.UnixMilli() - base.UnixMilli())
}

func parseTimeAfter(base time.Time, text string) time.Time {
	if text == "" {
		return time.Time{}
	}
	return time.UnixMilli(base.UnixMilli() + parseBase36(text)).UTC()
}

// appendFields is for codes and ids. It keeps one that a foreign producer wrote from breaking the line.
func appendFields(line []byte, separator string, fields ...string) []byte {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	for i, field := range fields {
		if i > 0 {
			line = append(line, separator...)
		}
		for _, c := range []byte(bounded(field)) {
			if c <= ' ' || c == separator[0] {
				c = '?'
			}
			line = append(line, c)
		}
	}
	return line
}

// splitFields returns at least n fields.
func splitFields(text, separator string, n int) []string {
	fields := strings.Split(text, separator)
	return append(fields, make([]string, max(0, n-len(fields)))...)
}
