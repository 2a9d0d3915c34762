package projections

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Words are split here and not by PostgreSQL, whose idea of a letter and its case depends on how the database was made.
const (
	maxWordBytes   = 64
	maxStoredWords = 2000
	maxSoughtWords = 16
)

// plainLetters holds the letters that have no decomposition, and that people type without their stroke.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ı", "i", "æ", "ae", "œ", "oe")

// searchWords splits a text into distinct words without case or accents.
// A script that has no spaces gives each character with the one after it.
func searchWords(text string, most int) []string {
	var words []string
	seen := map[string]bool{}
	add := func(word string) {
		word = strings.ToValidUTF8(word[:min(len(word), maxWordBytes)], "")
		if word != "" && !seen[word] && len(words) < most {
			seen[word], words = true, append(words, word)
		}
	}
	inWord := func(r rune) bool { return unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) }
	for run := range strings.FieldsFuncSeq(folded(text), func(r rune) bool { return !inWord(r) }) {
		for run != "" {
			first, size := utf8.DecodeRuneInString(run)
			if !unspaced(first) {
				end := strings.IndexFunc(run+"字", unspaced)
				add(run[:end])
				run = run[end:]
				continue
			}
			if next, nextSize := utf8.DecodeRuneInString(run[size:]); unspaced(next) {
				add(run[:size+nextSize])
			} else {
				add(run[:size])
			}
			run = run[size:]
		}
	}
	return words
}

func folded(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	const firstAccent, lastAccent = '\u0300', '\u036f'
	bare := strings.Map(func(r rune) rune {
		if r >= firstAccent && r <= lastAccent {
			return -1
		}
		return r
	}, norm.NFKD.String(cases.Fold().String(text)))
	return plainLetters.Replace(strings.ToLower(norm.NFC.String(bare)))
}

func unspaced(r rune) bool {
	const longVowel = 'ー'
	return r >= utf8.RuneSelf &&
		(r == longVowel || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer))
}

// wordVector returns the tsvector of some texts. A word has only letters and digits, so none needs quotes.
func wordVector(texts ...string) string {
	words := searchWords(strings.Join(texts, " "), maxStoredWords)
	slices.Sort(words)
	return strings.Join(words, " ")
}

// wordQuery returns the tsquery for what has a word that begins with each of a text's. It is empty if the text has no word.
func wordQuery(text string) string {
	words := searchWords(text, maxSoughtWords)
	for i := range words {
		words[i] += ":*"
	}
	return strings.Join(words, " & ")
}
