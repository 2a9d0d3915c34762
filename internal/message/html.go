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
	// linkBegun stands for an output that has given a link its scheme.
	linkBegun = "\x00:"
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
	var escaped, before strings.Builder
	closer := ""
	for _, token := range parser.Scan(source, parser.SourceLoc{LineNo: 1}, nil) {
		switch {
		case closer == "" && (token.Name == "raw" || token.Name == "comment" || token.Name == "capture"):
			closer = "end" + token.Name // What is captured is escaped where it is put out.
		case closer != "" && token.Name == closer:
			closer = ""
		case token.Type == parser.TextTokenType && (closer == "" || closer == "endraw"):
			before.WriteString(token.Source)
		case token.Type == parser.ObjTokenType && closer == "":
			filter, err := filterAfter(before.String())
			if err != nil {
				return nil, fmt.Errorf("template line %d: %w", token.SourceLoc.LineNo, err)
			}
			token.Source = strings.Replace(token.Source, token.Args, ownEscape.ReplaceAllString(token.Args, "")+" | "+filter, 1)
			if filter == linkFilter {
				before.WriteString(linkBegun) // A later output only adds to the link.
			}
		case token.Type == parser.TagTokenType:
			// The last output may be in a branch that is not taken.
			text := strings.TrimSuffix(before.String(), linkBegun)
			before.Reset()
			before.WriteString(text)
		}
		escaped.WriteString(token.Source)
	}
	return Compile(escaped.String())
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
