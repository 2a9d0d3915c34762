package workspace

import (
	"maps"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/message"
)

const (
	maxSteps         = 100
	maxTemplateBytes = 64 << 10
)

var stepKinds = []string{"email", "http", "wait"}

// sequenceParser reads one campaign's steps.
type sequenceParser struct {
	*parser
	def    *Campaign
	served map[domain.Channel]bool
}

func (p *sequenceParser) steps(v value) domain.Steps {
	items := v.nonEmptyList()
	if len(items) > maxSteps {
		v.fail("has %d steps, and may have %d", len(items), maxSteps)
		return nil
	}
	before := len(*v.problems)
	var steps domain.Steps
	for _, item := range items {
		steps = append(steps, p.step(item))
	}
	if len(steps) > 0 && len(steps.Actions()) == 0 && len(*v.problems) == before {
		v.fail("has no step that sends anything")
	}
	return steps
}

func (p *sequenceParser) step(item value) domain.Step {
	o := item.object(stepKinds...)
	if len(o.fields) != 1 {
		if o.fields != nil {
			item.fail("a step has exactly one of %s; start each step with a dash", strings.Join(stepKinds, ", "))
		}
		return domain.Step{}
	}
	kind := slices.Collect(maps.Keys(o.fields))[0]
	v := o.get(kind)
	switch kind {
	case "wait":
		return domain.Step{Wait: v.duration()}
	case "email":
		o := v.object("subject", "body")
		return p.send(v, domain.ActionEmail, domain.Content{Subject: template(o.get("subject").required()), Text: template(o.get("body").required())})
	case "http":
		return p.send(v, domain.ActionHTTP, domain.Content{Text: template(v.object("text").get("text").required())})
	}
	return domain.Step{}
}

func (p *sequenceParser) send(v value, action domain.Action, content domain.Content) domain.Step {
	if p.served != nil && !p.served[action.Channel()] {
		v.fail("needs an account on the %s channel, and the campaign has none", action.Channel())
	}
	id := p.ContentID(content)
	p.def.Contents = append(p.def.Contents, domain.ContentSaved{ID: id, Content: content})
	return domain.Step{Action: action, Content: id}
}

func template(v value) string {
	source, ok := v.scalar()
	if !ok {
		return ""
	}
	if len(source) > maxTemplateBytes {
		v.fail("is longer than %d KiB", maxTemplateBytes>>10)
	} else if _, err := message.Compile(source); err != nil {
		v.fail("%v", err)
	}
	return source
}
