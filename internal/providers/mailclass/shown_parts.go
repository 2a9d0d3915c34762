package mailclass

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// body is what a mail's MIME parts come to for a reader.
type body struct {
	words, rest string
	files       []string
	passedOn    bool
}

// partWalk goes through a mail's parts in their order.
type partWalk struct {
	// rich says which of two alternatives is taken.
	rich                    bool
	texts, forwarded, files []string
	parts                   int
}

func readBody(msg *message, rich bool) body {
	walk := partWalk{rich: rich}
	walk.part(msg.header, msg.content, 0)
	var words, rests, histories []string
	// Each part has its own history: a note that follows an attachment is not the end of the quotation before it.
	for _, text := range walk.texts {
		start := historyStart(clip(text, maxSplit))
		own, rest := splitWords(text[:start])
		words, rests, histories = append(words, own), append(rests, rest), append(histories, tidy(text[start:]))
	}
	files := distinct(walk.files)
	if more := len(files) - maxFiles; more > 0 {
		files = append(files[:maxFiles], "and "+strconv.Itoa(more)+" more")
	}
	own, passedOn := paragraphs(words...), paragraphs(append(histories, walk.forwarded...)...)
	// With nothing above it, a history is a forward, or has the answer in it.
	if own == "" && passedOn != "" {
		return body{words: passedOn, rest: paragraphs(rests...), files: files, passedOn: true}
	}
	return body{words: own, rest: paragraphs(append(rests, passedOn)...), files: files}
}

func (w *partWalk) part(fields header, content string, depth int) {
	if w.parts++; w.parts > maxParts || depth > maxDepth {
		w.texts = distinct(w.texts, []string{CutNote})
		return
	}
	mediaType := fields.mediaType()
	if strings.HasPrefix(mediaType, "multipart/") {
		if parts := partsOf(fields, content); parts != nil {
			w.multipart(parts, mediaType == "multipart/alternative", depth)
			return
		}
		mediaType = "text/plain"
	}
	name := fileName(fields)
	attached := depth > 0 && strings.HasPrefix(fold(fields.get("content-disposition")), "attachment")
	switch {
	case strings.HasSuffix(mediaType, "-signature"):
	case mediaType == "message/rfc822":
		w.forward(string(decodeTransfer(content, fields.get("content-transfer-encoding"))), depth)
		w.files = append(w.files, name)
	// Exchange turns the text that follows an attachment into a file with such a name.
	case (mediaType == "text/plain" || mediaType == "text/html") && (!attached || name == "" || exchangeText.MatchString(name)):
		w.texts = append(w.texts, textOf(fields, content))
	default:
		w.files = append(w.files, cmp.Or(name, shortLine("unnamed "+mediaType, maxName)))
	}
}

var exchangeText = regexp.MustCompile(`^ATT\d{5}\.(txt|html?)$`)

func (w *partWalk) multipart(parts []string, alternatives bool, depth int) {
	var chosen []string
	start := len(w.texts)
	for _, part := range parts {
		fields, content := splitPart(part)
		w.part(fields, content, depth+1)
		if !alternatives {
			continue
		}
		// The plainest alternative comes first.
		if texts := w.texts[start:]; paragraphs(texts...) != "" && (chosen == nil || w.rich) {
			chosen = slices.Clone(texts)
		}
		w.texts = w.texts[:start]
	}
	w.texts = append(w.texts, chosen...)
}

func (w *partWalk) forward(source string, depth int) {
	fields, content := splitHeader(lineEnds.Replace(source))
	summary := "---------- Forwarded message ----------"
	for _, name := range []string{"From", "Date", "Subject", "To"} {
		if value := fields.decoded(strings.ToLower(name)); value != "" {
			summary += "\n" + name + ": " + shortLine(value, maxSubject)
		}
	}
	inner := partWalk{rich: w.rich, parts: w.parts}
	inner.part(fields, content, depth+1)
	w.forwarded = slices.Concat(w.forwarded, []string{summary}, inner.texts, inner.forwarded)
	w.files, w.parts = append(w.files, inner.files...), inner.parts
}

var metaCharset = regexp.MustCompile(`(?i)<meta[^<>]*charset=["']?([\w-]+)`)

func textOf(fields header, content string) string {
	decoded, label := decodeTransfer(content, fields.get("content-transfer-encoding")), fields.parameter("charset")
	if fields.mediaType() == "text/html" {
		if match := metaCharset.FindSubmatch(decoded); label == "" && match != nil {
			label = string(match[1])
		}
		return withoutControls(clean(htmlAsText(toUTF8(decoded, label))))
	}
	text := withoutControls(toUTF8(decoded, label))
	if fold(fields.parameter("format")) == "flowed" {
		return unflow(text, fold(fields.parameter("delsp")) == "yes")
	}
	return text
}

// unflow joins the lines that a mail program wrapped, as RFC 3676 describes.
func unflow(text string, deleteSpace bool) string {
	var joined strings.Builder
	open, openMarks := false, ""
	for line := range strings.SplitSeq(text, "\n") {
		words := strings.TrimLeft(line, ">")
		marks := line[:len(line)-len(words)]
		words = strings.TrimPrefix(words, " ")
		if !open || marks != openMarks || words == signatureMark || words == "" {
			joined.WriteString("\n" + marks)
			if marks != "" {
				joined.WriteString(" ")
			}
		}
		open, openMarks = strings.HasSuffix(words, " ") && words != signatureMark, marks
		if open && deleteSpace {
			words = words[:len(words)-1]
		}
		joined.WriteString(words)
	}
	return joined.String()
}

// namePiece also matches the numbered and the percent-encoded pieces of RFC 2231.
var namePiece = regexp.MustCompile(`(?i)\b(?:file)?name(\*\d+)?(\*)?\s*=\s*(?:"([^"]*)"|([^;]+))`)

// fileName takes any character set, where mime.ParseMediaType knows only UTF-8.
func fileName(fields header) string {
	for _, field := range []string{"content-disposition", "content-type"} {
		var name, label string
		for _, piece := range namePiece.FindAllStringSubmatch(fields.get(field), maxListed) {
			number, encoded, value := piece[1], piece[2] != "", piece[3]+strings.TrimSpace(piece[4])
			if number == "" || number == "*0" {
				name = ""
				if part := strings.SplitN(value, "'", 3); encoded && len(part) == 3 {
					label, value = part[0], part[2]
				}
			}
			if unescaped, err := url.PathUnescape(value); encoded && err == nil {
				value = unescaped
			}
			name += value
		}
		if name = (header{"name": {toUTF8([]byte(name), label)}}).decoded("name"); name != "" {
			return shortLine(name, maxName)
		}
	}
	return ""
}
