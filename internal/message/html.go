package message

import (
	"errors"
	"fmt"
	"html"
	"regexp"
	"strings"

	"github.com/osteele/liquid/parser"
)

const (
	textFilter = "sendledger_text"
	linkFilter = "sendledger_link"
)

var errNotALink = errors.New("a link's address is not an https, http or mailto URL")

var safeLink = regexp.MustCompile(`(?i)^(https?://|mailto:)`)

func escapeLink(value string) (string, error) {
	if !safeLink.MatchString(value) {
		return "", errNotALink
	}
	return html.EscapeString(value), nil
}

// These match the HTML that stands before an output.
var (
	inCode      = regexp.MustCompile(`(?is)<(?:script|style)\b(?:[^<]|<[^/])*$`)
	inTag       = regexp.MustCompile(`(?s)<[A-Za-z/!](?:[^>"']|"[^"]*"|'[^']*')*(?:"[^"]*|'[^']*)?$|<$`)
	inAttribute = regexp.MustCompile(`(?s)^<(?:[^>"']|"[^"]*"|'[^']*')*?([\w:-]+)\s*=\s*(?:"([^"]*)|'([^']*))$`)
	comment     = regexp.MustCompile(`(?s)<!--.*?-->`)

	codeAttribute = regexp.MustCompile(`(?i)^(on\w+|style|srcdoc)$`)
	linkAttribute = regexp.MustCompile(`(?i)^(href|src|srcset|action|formaction|background|poster|cite|data)$`)
	ownEscape     = regexp.MustCompile(`\|\s*escape(_once)?\s*$`)
)

// CompileHTML is [Compile] for HTML. Every value is escaped, and an output may
// stand only where escaping keeps it text.
func CompileHTML(source string) (*Template, error) {
	if _, err := Compile(source); err != nil {
		return nil, err
	}
	var (
		escaped        strings.Builder
		before, closer string
		// blocks holds what stood before each open if, unless, case and for.
		blocks []string
	)
	for _, token := range parser.Scan(source, parser.SourceLoc{LineNo: 1}, nil) {
		switch {
		case token.Type == parser.TextTokenType && (closer == "" || closer == "endraw"):
			before += token.Source
		case closer != "":
			if token.Name == closer {
				closer = ""
			}
		case token.Name == "raw" || token.Name == "comment" || token.Name == "capture":
			closer = "end" + token.Name // What is captured is escaped where it is put out.
		case token.Type == parser.TagTokenType:
			before, blocks = afterTag(token.Name, before, blocks)
		case token.Type == parser.ObjTokenType:
			filter, err := filterAfter(before)
			if err != nil {
				return nil, fmt.Errorf("template line %d: %w", token.SourceLoc.LineNo, err)
			}
			token.Source = strings.Replace(token.Source, token.Args, ownEscape.ReplaceAllString(token.Args, "")+" | "+filter, 1)
			if filter == linkFilter {
				before += "https:" // A later output only adds to the link.
			}
		}
		escaped.WriteString(token.Source)
	}
	return Compile(escaped.String())
}

// afterTag returns the HTML that is sure to stand before what follows a Liquid tag.
func afterTag(name, before string, blocks []string) (string, []string) {
	last := len(blocks) - 1
	switch name {
	case "if", "unless", "case", "for", "tablerow":
		return before, append(blocks, before)
	case "else", "elsif", "when":
		return blocks[last], blocks
	case "endif", "endunless", "endcase", "endfor", "endtablerow":
		// A branch that stays within one attribute may not be taken.
		if !strings.ContainsAny(before[len(blocks[last]):], `<>"'`) {
			before = blocks[last]
		}
		return before, blocks[:last]
	}
	return before, blocks
}

// filterAfter picks the escaping for an output that follows some HTML.
func filterAfter(before string) (string, error) {
	before = comment.ReplaceAllString(before, "")
	tag := inTag.FindString(before)
	attribute := inAttribute.FindStringSubmatch(tag)
	switch {
	case inCode.MatchString(before) || (attribute != nil && codeAttribute.MatchString(attribute[1])):
		return "", errors.New("a value cannot go into a script, a style or an event handler")
	case tag != "" && attribute == nil:
		return "", errors.New(`a value inside a tag must be within an attribute's quotes, as in href="{{ site }}"`)
	case attribute != nil && linkAttribute.MatchString(attribute[1]) && !strings.ContainsAny(attribute[2]+attribute[3], ":/?#"):
		return linkFilter, nil
	}
	return textFilter, nil
}
