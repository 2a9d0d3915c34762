package command

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/workspacefile"
	"github.com/sendledger/sendledger/internal/operations"
)

const secretBytes = 32

// WebhookSettings is what can be set on a new webhook and changed later. In an edit, what is left out stays.
type WebhookSettings struct {
	Events  []string           `json:"events,omitzero" required:"false" doc:"Types of event, or patterns such as send.*. None means all."`
	Include []domain.Inclusion `json:"include,omitzero" required:"false" doc:"What to add to each event: person, text or both."`
	Secret  string             `json:"secret,omitempty" doc:"A signing secret of your own. A new webhook without one gets a generated one."`
	CA      *string            `json:"ca,omitempty" doc:"PEM certificates to trust instead of the system's. Empty means the system's."`
	Enabled *bool              `json:"enabled,omitempty"`
}

// NewWebhook asks for a webhook.
type NewWebhook struct {
	ID    domain.WebhookID `json:"id"`
	URL   string           `json:"url"`
	Since string           `json:"since,omitempty" doc:"A past date or time to start from. Left out, it starts now."`
	WebhookSettings
}

// WebhookEdit changes a webhook.
type WebhookEdit struct {
	URL       string `json:"url,omitempty"`
	NewSecret bool   `json:"new_secret,omitempty" doc:"Generate another secret. The old one ends at once."`
	WebhookSettings
}

// WebhookSaved is the answer to a [NewWebhook] or a [WebhookEdit].
type WebhookSaved struct {
	operations.Receipt
	ID       domain.WebhookID `json:"id"`
	Result   string           `json:"result" enum:"created,updated,unchanged"`
	Secret   string           `json:"secret,omitempty" doc:"The signing secret, if one was generated. It is shown this once."`
	Warnings []string         `json:"warnings,omitempty"`
}

// Create adds a webhook.
func (c Webhooks) Create(ctx context.Context, request NewWebhook) (WebhookSaved, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (WebhookSaved, error) {
		id := domain.WebhookID(strings.TrimSpace(string(request.ID)))
		switch _, err := w.view.Webhook(ctx, id); {
		case err == nil:
			return WebhookSaved{}, operations.Conflict("the webhook %s exists already; choose another id", id)
		case !errors.Is(err, operations.ErrNotFound):
			return WebhookSaved{}, err
		}
		blank := webhookDefinition{ID: id, URL: request.URL, Since: request.Since, Enabled: true}
		return blank.with(request.WebhookSettings).save(ctx, w)
	}, domain.TopicCatalog, domain.TopicPrivate)
}

// Edit changes what a request names, and keeps the rest.
func (c Webhooks) Edit(ctx context.Context, id domain.WebhookID, edit WebhookEdit) (WebhookSaved, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (WebhookSaved, error) {
		webhook, endpoint, err := webhookWithEndpoint(ctx, w, id)
		if err != nil {
			return WebhookSaved{}, err
		}
		if edit.NewSecret && edit.Secret != "" {
			return WebhookSaved{}, operations.Invalid("either give a secret or have one generated, not both")
		}
		if edit.NewSecret {
			endpoint.Token = ""
		}
		stored := webhookDefinition{
			ID: id, URL: cmp.Or(edit.URL, endpoint.URL), Events: webhook.Events, Include: webhook.Include, Enabled: !webhook.Disabled,
			secret: endpoint.Token, ca: string(endpoint.CA),
		}
		return stored.with(edit.WebhookSettings).save(ctx, w)
	}, domain.TopicCatalog, domain.TopicPrivate)
}

// webhookDefinition is a webhook as a workspace file has it, so that one parser checks both.
type webhookDefinition struct {
	ID        domain.WebhookID   `json:"id"`
	URL       string             `json:"url"`
	Events    []string           `json:"events,omitempty"`
	Include   []domain.Inclusion `json:"include,omitempty"`
	Since     string             `json:"since,omitempty"`
	Enabled   bool               `json:"enabled"`
	SecretEnv string             `json:"secret_env"`
	CAEnv     string             `json:"ca_env,omitempty"`

	secret, ca string
}

func (d webhookDefinition) with(settings WebhookSettings) webhookDefinition {
	d.secret = cmp.Or(settings.Secret, d.secret)
	if settings.Events != nil {
		d.Events = settings.Events
	}
	if settings.Include != nil {
		d.Include = settings.Include
	}
	if settings.CA != nil {
		d.ca = *settings.CA
	}
	if settings.Enabled != nil {
		d.Enabled = *settings.Enabled
	}
	return d
}

// save applies the definition. If it has no secret, one is generated.
func (d webhookDefinition) save(ctx context.Context, w writer) (WebhookSaved, error) {
	saved := WebhookSaved{ID: d.ID}
	if d.secret == "" {
		key := make([]byte, secretBytes)
		_, _ = rand.Read(key) // It never fails.
		saved.Secret = "whsec_" + base64.StdEncoding.EncodeToString(key)
	}
	env := map[string]string{"secret": cmp.Or(d.secret, saved.Secret), "ca": d.ca}
	if d.SecretEnv = "secret"; d.ca != "" {
		d.CAEnv = "ca"
	}
	source, err := json.Marshal(map[string][]webhookDefinition{"webhooks": {d}})
	if err != nil {
		return WebhookSaved{}, err
	}
	applied, err := apply(ctx, w, ApplyRequest{Source: string(source), Env: env})
	if problems, refused := errors.AsType[workspacefile.Problems](err); refused {
		err = withoutLines(problems)
	}
	if err != nil {
		return WebhookSaved{}, err
	}
	saved.Receipt, saved.Result, saved.Warnings = applied.Receipt, applied.Changes[0].Result, applied.Changes[0].Warnings
	return saved, nil
}

var fileNotation = regexp.MustCompile(`^webhooks\[0\]\.?|\[\d+\]$|_env$`)

// withoutLines words a definition's problems for someone who wrote no file.
func withoutLines(problems workspacefile.Problems) error {
	texts := make([]string, len(problems))
	for i, problem := range problems {
		texts[i] = strings.TrimPrefix(fileNotation.ReplaceAllString(problem.Path, "")+": "+problem.Message, ": ")
	}
	return operations.Invalid("%s", strings.Join(texts, "\n"))
}
