// Package message turns a step's Liquid templates into the text for one contact.
package message

import (
	"errors"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"

	"github.com/osteele/liquid"
	"github.com/osteele/liquid/parser"
	"github.com/osteele/liquid/render"
)

const (
	maxRenderedBytes = 512 << 10
	// requireTag is put before every output, and fails if a variable that it needs is blank.
	requireTag = "sendledger_require"
)

// MissingError says that an output has no value and no default.
type MissingError struct {
	Variable string
}

func (e MissingError) Error() string {
	return fmt.Sprintf("{{ %s }} has no value and no default", e.Variable)
}

var errTooLong = fmt.Errorf("the text is longer than %d KiB", maxRenderedBytes>>10)

var engine = newEngine()

func newEngine() *liquid.Engine {
	engine := liquid.NewEngine()
	engine.StrictVariables()
	engine.RegisterFilter(textFilter, html.EscapeString)
	engine.RegisterFilter(linkFilter, escapeLink)
	engine.RegisterTag(requireTag, func(ctx render.Context) (string, error) {
		for need := range strings.FieldsSeq(ctx.TagArgs()) {
			choices := strings.Split(need, ",")
			if !slices.ContainsFunc(choices, func(name string) bool { return ctx.Get(name) != nil && ctx.Get(name) != "" }) {
				return "", MissingError{choices[0]}
			}
		}
		return "", nil
	})
	return engine
}

// Template is one compiled template. It is safe for concurrent use.
type Template struct {
	liquid *liquid.Template
}

// Compile checks a template, and reports its first fault with the line.
func Compile(source string) (*Template, error) {
	guarded, err := guardOutputs(source)
	if err != nil {
		return nil, err
	}
	// The source is parsed as it stands first, so that an error quotes none of the checks.
	if _, err := engine.ParseTemplateLocation([]byte(source), "", 1); err != nil {
		return nil, describe(err)
	}
	parsed, parseErr := engine.ParseTemplateLocation([]byte(guarded), "", 1)
	if parseErr != nil {
		return nil, describe(parseErr)
	}
	return &Template{parsed}, nil
}

var liquidPrefix = regexp.MustCompile(`^Liquid error( \(line \d+\))?: `)

func describe(err liquid.SourceError) error {
	return fmt.Errorf("template line %d: %s", max(1, err.LineNumber()), liquidPrefix.ReplaceAllString(err.Error(), ""))
}

var (
	quoted       = regexp.MustCompile(`"[^"]*"|'[^']*'`)
	filterName   = regexp.MustCompile(`\|\s*([A-Za-z_][\w-]*)`)
	lastDefault  = regexp.MustCompile(`(?s)^.*\|\s*default\s*:[^|]*`)
	defaultValue = regexp.MustCompile(`\|\s*default\s*:([^|]*)`)
	// A name after a bar is a filter, and one after a dot a property.
	name     = regexp.MustCompile(`([|.]\s*)?([A-Za-z_][\w-]*)`)
	keywords = map[string]bool{"true": true, "false": true, "nil": true, "and": true, "or": true, "contains": true, "empty": true, "blank": true}
)

// guardOutputs refuses what Liquid would let pass, and puts a check before each output.
func guardOutputs(source string) (string, error) {
	var guarded strings.Builder
	verbatimUntil := ""
	for _, token := range parser.Scan(source, parser.SourceLoc{LineNo: 1}, nil) {
		switch {
		case verbatimUntil != "":
			if token.Name == verbatimUntil {
				verbatimUntil = ""
			}
		case token.Name == "raw" || token.Name == "comment":
			verbatimUntil = "end" + token.Name
		default:
			if err := checkToken(token); err != nil {
				return "", fmt.Errorf("template line %d: %w", token.SourceLoc.LineNo, err)
			}
			if token.Type == parser.ObjTokenType {
				trim := ""
				if strings.HasPrefix(token.Source, "{{-") {
					trim = "-"
				}
				fmt.Fprintf(&guarded, "{%%%s %s %s %%}", trim, requireTag, strings.Join(required(token.Args), " "))
			}
		}
		guarded.WriteString(token.Source)
	}
	return guarded.String(), nil
}

func checkToken(token parser.Token) error {
	if token.Type == parser.TextTokenType {
		for _, opening := range []string{"{{", "{%"} {
			if strings.Contains(token.Source, opening) {
				return fmt.Errorf("%s is not closed, and would be sent as it stands", opening)
			}
		}
		return nil
	}
	bare := quoted.ReplaceAllString(token.Args, `""`)
	switch {
	case strings.ContainsAny(bare, "\u00a0‘’“”"):
		return errors.New("a tag has a non-breaking space or curly quotes, as word processors write; use plain ones")
	case token.Name == "include":
		return errors.New("include is not allowed, because it would read the server's files")
	case strings.Contains(bare, ".."):
		return errors.New("ranges are not allowed, because one could loop for hours")
	}
	// Liquid looks a filter up only when it renders.
	for _, filter := range filterName.FindAllStringSubmatch(bare, -1) {
		if _, err := engine.ParseAndRenderString("{{ '' | "+filter[1]+" }}", nil); err != nil && strings.Contains(err.Error(), "undefined filter") {
			return fmt.Errorf("there is no filter %q", filter[1])
		}
	}
	return nil
}

// required lists what an output needs. Each entry is a variable, or several
// joined by commas of which one will do: the output's own and its defaults.
func required(expression string) []string {
	bare := quoted.ReplaceAllString(expression, `""`)
	needs := variables(lastDefault.ReplaceAllString(bare, ""))
	defaults := defaultValue.FindAllStringSubmatch(bare, -1)
	if len(defaults) == 0 {
		return needs
	}
	own, _, _ := strings.Cut(bare, "|")
	var choices []string
	for _, source := range append([][]string{{"", own}}, defaults...) {
		names := variables(source[1])
		if len(names) == 0 {
			return needs // A literal always has a value.
		}
		choices = append(choices, names...)
	}
	return append(needs, strings.Join(choices, ","))
}

func variables(expression string) []string {
	var names []string
	for _, match := range name.FindAllStringSubmatch(expression, -1) {
		if match[1] == "" && !keywords[match[2]] {
			names = append(names, match[2])
		}
	}
	return names
}

type boundedText struct {
	text strings.Builder
	full bool
}

// Write never fails, because Liquid panics on a write error.
func (b *boundedText) Write(p []byte) (int, error) {
	if b.full = b.full || b.text.Len()+len(p) > maxRenderedBytes; !b.full {
		b.text.Write(p)
	}
	return len(p), nil
}

// Render fills the template in. Values are text, and are never read as Liquid.
// No error quotes a value, so errors may go on the history topics.
func (t *Template) Render(values map[string]string) (text string, err error) {
	bindings := make(liquid.Bindings, len(values))
	for name, value := range values {
		if strings.TrimSpace(value) != "" {
			bindings[name] = value
		}
	}
	defer func() {
		// Some filters panic on values that they do not expect.
		if recover() != nil {
			text, err = "", errors.New("a filter cannot use this contact's value")
		}
	}()
	var out boundedText
	if renderErr := t.liquid.FRender(&out, bindings); renderErr != nil {
		return "", explain(renderErr)
	}
	if out.full {
		return "", errTooLong
	}
	return out.text.String(), nil
}

func explain(err liquid.SourceError) error {
	for cause := err.Cause(); cause != nil; {
		if missing, ok := errors.AsType[MissingError](cause); ok {
			return missing
		}
		wrapper, ok := errors.AsType[liquid.SourceError](cause)
		if !ok {
			break
		}
		cause = wrapper.Cause()
	}
	if strings.Contains(err.Error(), errNotALink.Error()) {
		return errNotALink
	}
	if strings.Contains(err.Error(), "undefined variable") {
		return fmt.Errorf("an output on template line %d has no value", max(1, err.LineNumber()))
	}
	return fmt.Errorf("a filter on template line %d cannot use this contact's value", max(1, err.LineNumber()))
}
