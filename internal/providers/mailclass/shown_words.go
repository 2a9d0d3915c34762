package mailclass

import (
	"regexp"
	"slices"
	"strings"
)

const (
	signatureMark     = "-- "
	maxSignatureLines = 20
	// maxSplit is more than Text and Rest can hold. What follows is not searched for the writer's words.
	maxSplit = 256 << 10
)

var (
	// quoteIntro is an attribution in any language: it has a time or an address, and ends in a colon. It counts only before a quotation.
	quoteIntro      = regexp.MustCompile(`(?:\d[:.]\d\d|@).*[:：]$`)
	attributionDate = regexp.MustCompile(`20\d\d|\d[./-]\d\d?[./-]\d\d`)
	// moreHistory is the header that Outlook puts before a history, in the languages that [history] lacks.
	moreHistory = regexp.MustCompile(`(?m)^(?:[_-]{8,}\s*)?\*?(?:Lähettäjä|Kimden|Feladó|Από|Від|De la|보낸 사람|寄件者|מאת|من) ?[:：]` +
		`[^\n]*\n[^\n:：]{2,20}[:：][^\n]*\d{4}`)
	deviceLine = regexp.MustCompile(`(?i)^` + either(
		`(?:sent from|get|envoyé (?:de|depuis|à partir)|obtenir|enviado d|obtener|obter|inviato da|verzonden va|verstuurd va|skickat från|`+
			`sendt fra|wysłane z|отправлено (?:с|из)|gesendet von) ?(?:\S+ ){0,2}(?:iphone|ipad|android|galaxy|outlook)`+
			`(?: \pL{1,5} (?:ios|android|mac))?`,
		`von meinem (?:iphone|ipad) gesendet`, `outlook für (?:ios|android)(?: beziehen)?`, `iphoneから送信`, `发自我的 ?iphone`,
	) + `(?: ?<\S+>)?$`)
	postscript = regexp.MustCompile(`(?i)^p\.? ?s\b`)
	// comparison is a line such as ">50 people", which alone is no quotation.
	comparison = regexp.MustCompile(`^>[\d=$€£]`)
)

type lineRole int

const (
	roleBlank lineRole = iota
	roleWords
	roleQuote
	roleSignature
)

// splitWords parts a text into the writer's own words and the rest. Each line is in one of them. Answers between
// quoted lines are in both, since they make sense only in their place.
func splitWords(text string) (words, rest string) {
	lines := strings.Split(text, "\n")
	roles := lineRoles(lines)
	inline := len(lines)
	if firstQuote := slices.Index(roles, roleQuote); firstQuote >= 0 {
		if answer := slices.Index(roles[firstQuote:], roleWords); answer >= 0 && slices.Contains(roles[firstQuote+answer:], roleQuote) {
			inline = firstQuote
		}
	}
	var own, other strings.Builder
	for i, line := range lines {
		line = strings.TrimRight(line, " \t") + "\n"
		if roles[i] == roleWords || roles[i] == roleBlank {
			own.WriteString(line)
		} else {
			own.WriteString("\n")
		}
		if roles[i] != roleWords || i > inline {
			other.WriteString(line)
		}
	}
	return tidy(own.String()), tidy(other.String())
}

func tidy(text string) string { return strings.TrimSpace(blankLines.ReplaceAllString(text, "\n\n")) }

// historyStart returns where a history begins that has no > to mark it, or else the text's length.
func historyStart(text string) int {
	text = before(before(text, history), moreHistory)
	for _, at := range attribution.FindAllStringIndex(text, maxListed) {
		if !isQuoted(text[at[0]:]) && !isQuoted(text[at[1]:]) && strings.ContainsAny(text[at[0]:at[1]], "0123456789") {
			return at[0]
		}
	}
	return len(text)
}

func lineRoles(lines []string) []lineRole {
	roles := make([]lineRole, len(lines))
	for i, line := range lines {
		switch line = strings.TrimSpace(line); {
		case line == "":
		case isQuoted(line) && (!comparison.MatchString(line) || (i > 0 && roles[i-1] == roleQuote)):
			roles[i] = roleQuote
			markAttribution(lines[:i], roles)
		case deviceLine.MatchString(line):
			roles[i] = roleSignature
		default:
			roles[i] = roleWords
		}
	}
	firstWords := slices.Index(roles, roleWords)
	for i, line := range lines {
		if i > firstWords && strings.TrimSpace(line) == strings.TrimSpace(signatureMark) {
			markSignature(lines[i:], roles[i:])
		}
	}
	return roles
}

// markAttribution gives the line before a quotation to it, if that says who wrote it. A mail program may have wrapped it once.
func markAttribution(above []string, roles []lineRole) {
	last := len(above) - 1
	for last >= 0 && roles[last] == roleBlank {
		last--
	}
	if last < 0 || roles[last] != roleWords {
		return
	}
	line := strings.TrimSpace(above[last])
	dated := attributionDate.MatchString
	switch {
	case dated(line) && quoteIntro.MatchString(line), attribution.MatchString(line) && (last == 0 || !dated(above[last-1])):
		roles[last] = roleQuote
	case last > 0 && roles[last-1] == roleWords && dated(above[last-1]) && strings.Contains(above[last-1]+line, "@") &&
		quoteIntro.MatchString(above[last-1]+line):
		roles[last-1], roles[last] = roleQuote, roleQuote
	}
}

// markSignature marks the lines from a signature's mark to the next quotation, unless they seem to be part of the message.
func markSignature(lines []string, roles []lineRole) {
	count, end := 0, 0
	for ; end < len(lines) && roles[end] != roleQuote && count <= maxSignatureLines; end++ {
		if postscript.MatchString(strings.TrimSpace(lines[end])) {
			break
		}
		if roles[end] != roleBlank {
			count++
		}
	}
	if count > maxSignatureLines {
		return
	}
	for i := range end {
		if roles[i] == roleWords {
			roles[i] = roleSignature
		}
	}
}
