package dashboard

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// webhookForm shows again what was typed, except for the secret. It never holds the stored URL, which may be a secret too.
type webhookForm struct {
	ID, URL, Since string
	Events         []string
	Include        []domain.Inclusion
	NewSecret      bool
	Enabled        bool
	// Stored is the webhook that is edited, and Revision the one that the form was opened with.
	Stored   *query.Webhook
	Revision string
	Problems []string
}

type eventGroup struct {
	Name    string
	Choices []eventChoice
}

type eventChoice struct {
	query.WebhookEvent
	Chosen bool
}

// Groups returns a checkbox for each described type of event.
func (f webhookForm) Groups() (groups []eventGroup) {
	for _, event := range query.WebhookEvents() {
		if len(groups) == 0 || groups[len(groups)-1].Name != event.Group {
			groups = append(groups, eventGroup{Name: event.Group})
		}
		group := &groups[len(groups)-1]
		group.Choices = append(group.Choices, eventChoice{event, slices.Contains(f.Events, event.Type)})
	}
	return groups
}

// OtherEvents returns the chosen types and patterns that have no checkbox.
func (f webhookForm) OtherEvents() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(f.Events), func(pattern string) bool {
		return slices.ContainsFunc(query.WebhookEvents(), func(event query.WebhookEvent) bool { return event.Type == pattern })
	}), ", ")
}

// Includes reports whether an inclusion is ticked.
func (f webhookForm) Includes(what domain.Inclusion) bool { return slices.Contains(f.Include, what) }

func newWebhookForm(*visit) (webhookForm, error) {
	return webhookForm{Events: []string{"contact.replied", "conversation.labelled"}, Enabled: true}, nil
}

func editWebhookForm(v *visit) (webhookForm, error) {
	stored, err := v.Queries.Webhooks.Get(v.ctx(), domain.WebhookID(v.id()))
	return webhookForm{
		ID: v.id(), Events: stored.Events, Include: stored.Include, Enabled: stored.Enabled,
		Stored: &stored, Revision: fmt.Sprint(stored.Revision),
	}, err
}

func readWebhookForm(v *visit) webhookForm {
	f := webhookForm{
		ID: v.field("id"), URL: v.field("url"), Since: v.field("since"), Revision: v.field("revision"),
		NewSecret: v.field("new_secret") != "", Enabled: v.field("enabled") != "", Include: []domain.Inclusion{},
	}
	f.Events = slices.Concat(v.r.PostForm["event"], strings.Fields(strings.ReplaceAll(v.field("other_events"), ",", " ")))
	for _, what := range v.r.PostForm["include"] {
		f.Include = append(f.Include, domain.Inclusion(what))
	}
	// To the operations none means all, which nobody who cleared every box wants.
	if len(f.Events) == 0 {
		f.Problems = []string{"Choose at least one event."}
	}
	return f
}

func createWebhook(v *visit) error {
	f := readWebhookForm(v)
	return v.saveWebhook(f, func() (command.WebhookSaved, error) {
		return v.Commands.Webhooks.Create(v.ctx(), command.NewWebhook{
			ID: domain.WebhookID(f.ID), URL: f.URL, Since: f.Since,
			WebhookSettings: command.WebhookSettings{Events: f.Events, Include: f.Include, Secret: v.field("secret")},
		})
	})
}

func editWebhook(v *visit) error {
	stored, err := v.Queries.Webhooks.Get(v.ctx(), domain.WebhookID(v.id()))
	if err != nil {
		return err
	}
	f := readWebhookForm(v)
	f.ID, f.Stored = v.id(), &stored
	f.Problems = append(f.Problems, overtaken(&f.Revision, stored.Revision)...)
	settings := command.WebhookSettings{Include: f.Include, Secret: v.field("secret"), Enabled: &f.Enabled}
	// The form has its own order, which must not count as a change.
	if !slices.Equal(slices.Sorted(slices.Values(f.Events)), slices.Sorted(slices.Values(stored.Events))) {
		settings.Events = f.Events
	}
	edit := command.WebhookEdit{URL: f.URL, NewSecret: f.NewSecret, WebhookSettings: settings}
	return v.saveWebhook(f, func() (command.WebhookSaved, error) { return v.Commands.Webhooks.Edit(v.ctx(), stored.ID, edit) })
}

// saveWebhook answers with the form and its problems, with a generated secret, or with the list.
func (v *visit) saveWebhook(f webhookForm, save func() (command.WebhookSaved, error)) (err error) {
	var saved command.WebhookSaved
	if f.Problems == nil {
		saved, err = save()
	}
	if operations.IsRefusal(err) {
		for line := range strings.Lines(err.Error()) {
			f.Problems = append(f.Problems, sentence(strings.TrimSpace(line)))
		}
	}
	switch {
	case f.Problems != nil:
		render(v, formStatus(f.Problems), "webhook_form", f)
	case err != nil:
		return err
	case saved.Secret == "":
		notice := "Saved."
		for _, warning := range saved.Warnings {
			notice += " " + sentence(warning) + "."
		}
		return v.done(saved.Receipt, nil, "/webhooks", notice)
	default:
		// The secret cannot be shown later, so a list that cannot be read must not take its place.
		p, _ := loadWebhooks(v)
		p.Saved = &saved
		render(v, http.StatusOK, "webhooks", p)
	}
	return nil
}
