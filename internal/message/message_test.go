package message_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/message"
)

func TestRender(t *testing.T) {
	t.Parallel()
	values := map[string]string{"name": "Ada", "spaces": "  ", "braces": "{{ name }} {% if %}", "secret": "Hidden"}
	for source, want := range map[string]string{
		"Hi {{ name }}":                               "Hi Ada",
		"{{ name | upcase | append: '!' }}":           "ADA!",
		"{{ company | default: 'you' }}":              "you",
		"{{ company | default: name | downcase }}":    "ada",
		"{{ name | default: company }}":               "Ada",
		"{{ spaces | default: 'x' }}":                 "x",
		"{% if company %}at {{ company }}{% endif %}": "",
		"{% assign a = name | size %}{{ a }}":         "3",
		"{% raw %}{{ company }} {{{% endraw %}":       "{{ company }} {{",
		"a {{- name -}} b":                            "aAdab",
		"{{ braces }}":                                "{{ name }} {% if %}",
		"{{ 'company' }}":                             "company",
		"{{ name.size }}":                             "3",

		"Hi {{ company }}":                               "error: {{ company }} has no value and no default",
		"{{ spaces }}":                                   "error: {{ spaces }} has no value and no default",
		"{{ company | upcase }}":                         "error: {{ company }} has no value and no default",
		"{{ name | append: company }}":                   "error: {{ company }} has no value and no default",
		"{% if name %}\n{{ company }}{% endif %}":        "error: {{ company }} has no value and no default",
		"{% assign a = company | upcase %}{{ a }}":       "error: {{ a }} has no value and no default",
		"{{ company | default: team }}":                  "error: {{ company }} has no value and no default",
		"{{ company | default: team | upcase }}":         "error: {{ company }} has no value and no default",
		"{{ company | default: team | default: 'all' }}": "all",
		"\n{{ secret | plus: 1 }}":                       "error: a filter on template line 2 cannot use this contact's value",
	} {
		template, err := message.Compile(source)
		if err != nil {
			t.Errorf("compile %q: %v", source, err)
			continue
		}
		got, err := template.Render(values)
		if err != nil {
			got = "error: " + err.Error()
		}
		if got != want {
			t.Errorf("%q gave %q, want %q", source, got, want)
		}
	}
}

func TestCompileNamesTheFault(t *testing.T) {
	t.Parallel()
	for source, want := range map[string]string{
		"a\n{% if name %}":                       "template line 2: unterminated",
		"Hi {{ name":                             "{{ is not closed",
		"Hi {{ name }":                           "{{ is not closed",
		"{{ first name }}":                       "syntax error",
		"\n\n{{ name | shout }}":                 `template line 3: there is no filter "shout"`,
		"{% include 'secret-key' %}":             "include is not allowed",
		"{% for i in (1..999999) %}{% endfor %}": "ranges are not allowed",
		"{{ a | default: ‘there’ }}":             "curly quotes",
		"{% frobnicate %}":                       "undefined tag",
	} {
		if _, err := message.Compile(source); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gave %v, want %q", source, err, want)
		}
	}
}

func TestComposeHoldsWhatCannotBeSent(t *testing.T) {
	t.Parallel()
	person := domain.Person{Email: "a@example.org", LinkedIn: "https://www.linkedin.com/in/a", Fields: map[string]string{"long": strings.Repeat("é", 299)}}
	for _, test := range []struct {
		action     domain.Action
		text, want string
	}{
		{domain.ActionInvite, "", "<nil>"},
		{domain.ActionInvite, "{{ long }}!", "<nil>"},
		{domain.ActionInvite, "{{ long }}😀", "the note has 301 characters, and LinkedIn takes 300"},
		{domain.ActionEmail, "{% if company %}x{% endif %}", "the text comes out empty"},
	} {
		composer, err := message.NewComposer(domain.Content{Text: test.text})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := composer.Compose(test.action, person); fmt.Sprint(err) != test.want {
			t.Errorf("%s %q gave %v, want %s", test.action, test.text, err, test.want)
		}
	}
}
