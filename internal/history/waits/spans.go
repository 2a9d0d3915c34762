package waits

import (
	"cmp"
	"slices"
)

// span is the Unix milliseconds from one up to another. It is empty unless the second is later.
type span struct{ from, to int64 }

func (s span) within(other span) span { return span{max(s.from, other.from), min(s.to, other.to)} }

func (s span) empty() bool { return s.to <= s.from }

// spans is a set of moments, as spans that are in order and apart.
type spans []span

func setOf(list ...span) (set spans) {
	list = slices.DeleteFunc(slices.Clone(list), span.empty)
	slices.SortFunc(list, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	for _, s := range list {
		if last := len(set) - 1; last >= 0 && s.from <= set[last].to {
			set[last].to = max(set[last].to, s.to)
		} else {
			set = append(set, s)
		}
	}
	return set
}

// split returns the moments that are in another set too, and the rest.
func (set spans) split(other spans) (both, rest spans) {
	for _, s := range set {
		for len(other) > 0 && other[0].to <= s.from {
			other = other[1:]
		}
		for i := 0; i < len(other) && other[i].from < s.to; i++ {
			if other[i].from > s.from {
				rest = append(rest, span{s.from, other[i].from})
			}
			both, s.from = append(both, s.within(other[i])), other[i].to
		}
		if !s.empty() {
			rest = append(rest, s)
		}
	}
	return both, rest
}

func (set spans) length() (millis int64) {
	for _, s := range set {
		millis += s.to - s.from
	}
	return millis
}
