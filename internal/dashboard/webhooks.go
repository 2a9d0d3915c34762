package dashboard

import (
	"bytes"
	"encoding/json"
	"net/http"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func webhookRoutes() []Route {
	return []Route{
		{"GET /webhooks", analyst, live("webhooks", loadWebhooks)},
		{"GET /new/webhook", admin, show("webhook_form", newWebhookForm)},
		{"POST /new/webhook", admin, createWebhook},
		{"GET /webhooks/{id}/edit", admin, show("webhook_form", editWebhookForm)},
		{"POST /webhooks/{id}/edit", admin, editWebhook},
		{"POST /webhooks/{id}", admin, steerWebhook},
		{"POST /webhooks/{id}/test", admin, show("webhooks", testWebhook)},
		{"GET /webhooks/{id}/dead-letters", analyst, show("dead_letters", loadDeadLetters)},

		// The first release had these.
		{"GET /system/webhooks/{id}", analyst, show("dead_letters", loadDeadLetters)},
		{"POST /system/webhooks/{id}", admin, steerWebhook},
	}
}

type webhooksPage struct {
	Webhooks []query.Webhook
	// Saved is set on the one page that shows a generated secret.
	Saved *command.WebhookSaved
	Test  *webhookTest
}

// Tone picks the colour of a webhook's state.
func (webhooksPage) Tone(state query.WebhookState) string {
	switch state {
	case query.WebhookCatchingUp:
		return "busy"
	case query.WebhookRetrying:
		return "warn"
	case query.WebhookFailing, query.WebhookGone:
		return "bad"
	default:
		return tone(string(state))
	}
}

type webhookTest struct {
	Webhook domain.WebhookID
	webhooks.TestResult
}

// Indented returns what was sent, laid out for reading.
func (t webhookTest) Indented() (string, error) {
	var out bytes.Buffer
	err := json.Indent(&out, []byte(t.Sent), "", "  ")
	return out.String(), err
}

func loadWebhooks(v *visit) (p webhooksPage, err error) {
	p.Webhooks, err = v.Queries.Webhooks.List(v.ctx())
	return p, err
}

func testWebhook(v *visit) (webhooksPage, error) {
	id := domain.WebhookID(v.id())
	result, err := v.Commands.Webhooks.Test(v.ctx(), id)
	if err != nil {
		return webhooksPage{}, err
	}
	p, err := loadWebhooks(v)
	p.Test = &webhookTest{id, result}
	return p, err
}

type deadLettersPage struct {
	Webhook domain.WebhookID
	Letters []webhooks.DeadLetter
}

func loadDeadLetters(v *visit) (p deadLettersPage, err error) {
	p.Webhook = domain.WebhookID(v.id())
	p.Letters, err = v.Queries.Webhooks.DeadLetters(v.ctx(), p.Webhook)
	return p, err
}

func steerWebhook(v *visit) error {
	id := domain.WebhookID(v.id())
	switch v.field("do") {
	case "redeliver":
		redelivery, err := v.Commands.Webhooks.Redeliver(v.ctx(), id)
		return v.done(operations.Receipt{}, err, "/webhooks", "Ordered again: "+plural(redelivery.Ordered, "event")+".")
	case "pause":
		receipt, err := v.Commands.Webhooks.Pause(v.ctx(), id)
		return v.done(receipt, err, "/webhooks", "The webhook is paused. Its events are kept.")
	case "remove":
		receipt, err := v.Commands.Webhooks.Remove(v.ctx(), id)
		return v.done(receipt, err, "/webhooks", "The webhook is removed.")
	case "resume", "":
		receipt, err := v.Commands.Webhooks.Resume(v.ctx(), id)
		return v.done(receipt, err, "/webhooks", "The endpoint is tried again now.")
	}
	return pageError{http.StatusUnprocessableEntity, "A webhook has no such action."}
}
