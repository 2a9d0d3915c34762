package dashboard

import (
	"slices"
	"strings"
	"testing"
)

func TestOnlyWebAddressesBecomeLinks(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][]string{
		"Book at https://example.org/a?b=1&c=2.":                   {"https://example.org/a?b=1&c=2"},
		`<http://example.org/> or (https://example.net/x), "then"`: {"http://example.org/", "https://example.net/x"},
		"javascript:alert(1) data:text/html,x":                     nil,
		"> Unsubscribe: https://example.com/unsubscribe/a~b~c":     nil,
	} {
		var links []string
		var whole strings.Builder
		for _, run := range textRuns(text) {
			whole.WriteString(run.Text)
			if run.IsLink {
				links = append(links, run.Text)
			}
		}
		if !slices.Equal(links, want) || whole.String() != text {
			t.Errorf("%q has the links %q, and is shown as %q", text, links, &whole)
		}
	}
}
