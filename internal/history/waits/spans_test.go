package waits

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEachMomentGoesToTheFirstReasonThatClaimsIt(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() (list []span) {
		for range random.IntN(6) {
			list = append(list, span{random.Int64N(40), random.Int64N(40)})
		}
		return list
	}
	holds := func(list []span, at int64) bool {
		return slices.ContainsFunc(list, func(s span) bool { return s.from <= at && at < s.to })
	}
	for range 2000 {
		a, b := draw(), draw()
		both, rest := setOf(a...).split(setOf(b...))
		var moments int64
		for at := range int64(40) {
			inA, inB := holds(a, at), holds(b, at)
			if holds(both, at) != (inA && inB) || holds(rest, at) != (inA && !inB) {
				t.Fatalf("%v split by %v gives %v and %v", a, b, both, rest)
			}
			if inA {
				moments++
			}
		}
		if both.length()+rest.length() != moments {
			t.Fatalf("%v and %v do not add up to %v", both, rest, a)
		}
	}
}
