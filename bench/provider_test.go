package main

import "testing"

func TestRequireOnceEach(t *testing.T) {
	for name, test := range map[string]struct {
		contacts []int
		passes   bool
	}{
		"once each":              {[]int{2, 0}, true},
		"one missing":            {[]int{0}, false},
		"one too many":           {[]int{0, 1, 2}, false},
		"a repeat hiding a loss": {[]int{1, 1}, false},
		"a stranger":             {[]int{0, contactAt("ada@example.org")}, false},
	} {
		var calls []providerCall
		for _, contact := range test.contacts {
			calls = append(calls, providerCall{Contact: contact})
		}
		if err := requireOnceEach(calls, 2, 3); (err == nil) != test.passes {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
