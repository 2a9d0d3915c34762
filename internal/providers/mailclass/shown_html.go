package mailclass

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/html"
)

// maxQuoteMarks keeps deeply nested quotations from making the text many times its size.
const maxQuoteMarks = 8

var (
	lineTags      = strings.Fields("div tr ul ol dl dt dd table section article header footer address center figure form")
	paragraphTags = strings.Fields("p h1 h2 h3 h4 h5 h6")
	unseenTags    = strings.Fields("style script title xml")
	// Outlook writes each line as a paragraph without margins.
	tightParagraph = regexp.MustCompile(`(?i)MsoNormal|MsoPlainText|margin(?:-top|-bottom)?: ?0`)
	// Gmail's indent button makes a blockquote without the bar of a quotation.
	indentOnly   = regexp.MustCompile(`(?i)border: ?none`)
	readableLink = regexp.MustCompile(`(?i)^(?:https?://|mailto:|tel:)`)
)

// htmlWriter writes HTML as a mail program writes its plain text: quotations are marked with >, and a link's address follows its words.
type htmlWriter struct {
	text []byte
	// breaks counts the line breaks that are owed before the next word, and space says that a space is.
	breaks int
	space  bool
	// blockquotes says of each open one whether it is a quotation, and depth counts those that are.
	blockquotes []bool
	depth       int
	pre, tight  bool
	unseen      string
	link        string
	linkStart   int
}

func htmlAsText(markup string) string {
	var w htmlWriter
	for tokens := html.NewTokenizer(strings.NewReader(markup)); tokens.Next() != html.ErrorToken; {
		switch token := tokens.Token(); {
		case w.unseen != "":
			if (token.Type == html.EndTagToken && token.Data == w.unseen) || token.Data == "body" {
				w.unseen = ""
			}
		case token.Type == html.TextToken:
			w.write(token.Data)
		case token.Type == html.EndTagToken:
			w.close(token.Data)
		case token.Type == html.SelfClosingTagToken:
			tokens.NextIsNotRawText()
			w.open(token)
		case token.Type == html.StartTagToken && slices.Contains(unseenTags, token.Data):
			w.unseen = token.Data
		case token.Type == html.StartTagToken:
			tokens.NextIsNotRawText()
			w.open(token)
		}
	}
	w.endLink()
	return string(w.text)
}

func attribute(tag html.Token, name string) string {
	if i := slices.IndexFunc(tag.Attr, func(a html.Attribute) bool { return a.Key == name }); i >= 0 {
		return strings.TrimSpace(tag.Attr[i].Val)
	}
	return ""
}

func (w *htmlWriter) open(tag html.Token) {
	switch tag.Data {
	case "br":
		w.breaks++
	case "hr":
		w.endLine(1)
		w.write("________________________________")
		w.endLine(1)
	case "li":
		w.endLine(1)
		w.write("- ")
	case "td", "th":
		w.space = true
	case "img":
		w.write(attribute(tag, "alt")) // Some programs send an emoji as a picture.
	case "a":
		w.endLink()
		w.link, w.linkStart = attribute(tag, "href"), len(w.text)
	case "blockquote":
		quotes := attribute(tag, "type") == "cite" || !indentOnly.MatchString(attribute(tag, "style"))
		if w.blockquotes = append(w.blockquotes, quotes); quotes {
			w.depth++
		}
		w.endLine(1)
	case "pre":
		w.pre = true
		w.endLine(1)
	default:
		if tag.Data == "p" {
			w.tight = tightParagraph.MatchString(attribute(tag, "class") + attribute(tag, "style"))
		}
		w.endBlock(tag.Data)
	}
}

func (w *htmlWriter) close(tag string) {
	switch tag {
	case "a":
		w.endLink()
	case "blockquote":
		if last := len(w.blockquotes) - 1; last >= 0 {
			if w.blockquotes[last] {
				w.depth--
			}
			w.blockquotes = w.blockquotes[:last]
		}
		w.endLine(1)
	case "pre":
		w.pre = false
		w.endLine(1)
	default:
		w.endBlock(tag)
	}
}

func (w *htmlWriter) endBlock(tag string) {
	switch {
	case slices.Contains(lineTags, tag), tag == "p" && w.tight:
		w.endLine(1)
	case slices.Contains(paragraphTags, tag):
		w.endLine(2)
	}
}

func (w *htmlWriter) endLine(breaks int) { w.breaks = max(w.breaks, breaks) }

func (w *htmlWriter) endLink() {
	link := w.link
	if w.link = ""; !readableLink.MatchString(link) {
		return
	}
	bare := strings.TrimRight(readableLink.ReplaceAllString(link, ""), "/")
	if words := strings.TrimRight(string(w.text[w.linkStart:]), "/"); !strings.HasSuffix(words, bare) {
		w.write(" <" + link + ">")
	}
}

func (w *htmlWriter) write(text string) {
	blank := strings.TrimSpace(text) == ""
	for _, r := range text {
		switch {
		// A line that holds only a hard space is an empty line.
		case r == '\n' && w.pre, r == '\u00a0' && w.breaks == 1 && blank:
			w.breaks++
		case unicode.IsSpace(r) && !w.pre:
			w.space = true
		default:
			w.startWord()
			w.text = append(w.text, string(r)...)
		}
	}
}

func (w *htmlWriter) startWord() {
	switch {
	case w.breaks > 0 || len(w.text) == 0:
		w.text = append(w.text, strings.Repeat("\n", min(w.breaks, 2))...)
		if w.depth > 0 {
			w.text = append(w.text, strings.Repeat(">", min(w.depth, maxQuoteMarks))+" "...)
		}
	case w.space:
		w.text = append(w.text, ' ')
	}
	w.breaks, w.space = 0, false
}
