package schemas

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
)

// Patterns pick types of event from the history topics. Each is a name, with or
// without the prefix and the version, or the start of one followed by a star.
// None means all.
type Patterns []string

// Takes reports whether any pattern matches. A private type never does.
func (p Patterns) Takes(t EventType) bool {
	return t.Topic != domain.TopicPrivate && (len(p) == 0 || slices.ContainsFunc(p, t.matches))
}

// Check refuses a pattern that matches nothing.
func (p Patterns) Check() error {
	for _, pattern := range p {
		if !slices.ContainsFunc(EventTypes(), Patterns{pattern}.Takes) {
			return fmt.Errorf("%q matches no type of event in the history; try send.delivered or send.*", pattern)
		}
	}
	return nil
}

func (t EventType) matches(pattern string) bool {
	name, pattern := strings.TrimPrefix(t.Name, typePrefix), strings.TrimPrefix(pattern, typePrefix)
	if start, starred := strings.CutSuffix(pattern, "*"); starred {
		return strings.HasPrefix(name, start)
	}
	return pattern == name || pattern == t.ShortName()
}
