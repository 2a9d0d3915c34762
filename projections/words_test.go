package projections

import (
	"slices"
	"strings"
	"testing"
)

func TestASearchFindsWordsHoweverTheyAreTyped(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		text, sought string
		found        bool
	}{
		{"Yes, can you do Tuesday?", "TUES yes", true},
		{"Yes, can you do Tuesday?", "tuesday no", false},
		{"Élodie Østergård, Straße", "elodie ostergard STRASSE", true},
		{"İstanbul ışık", "istanbul isik", true},
		{"Добрый день", "ДОБРЫЙ", true},
		{"ada.king@example.org", "king@example", true},
		{"来週の火曜日はいかがですかOK", "火曜日 ok", true},
		{"来週の火曜日はいかがですか", "水曜日", false},
		{"ＡＣＭＥ's", "acme", true},
		{strings.Repeat("é", 5000), strings.Repeat("e", 100), true},
	} {
		stored := strings.Fields(wordVector(c.text))
		found := true
		for sought := range strings.SplitSeq(wordQuery(c.sought), " & ") {
			begins := func(word string) bool { return strings.HasPrefix(word, strings.TrimSuffix(sought, ":*")) }
			found = found && slices.ContainsFunc(stored, begins)
		}
		if found != c.found {
			t.Errorf("%.30q in %.30q: found is %t", c.sought, c.text, found)
		}
	}
}

func TestASearchHasNoOperators(t *testing.T) {
	t.Parallel()
	if got := wordQuery(`a' | !b:* & (\c) <-> ` + "\x00\xff"); got != "a:* & b:* & c:*" {
		t.Errorf("got %q", got)
	}
}
