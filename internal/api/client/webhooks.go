package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func webhookPath(id domain.WebhookID) string { return "/webhooks/" + url.PathEscape(string(id)) }

// Webhooks lists the subscriptions to outgoing webhooks.
func (c Client) Webhooks(ctx context.Context) ([]query.Webhook, error) {
	return get[[]query.Webhook](ctx, c, "/webhooks")
}

// DeadLetters lists the events that a subscription's endpoint did not take.
func (c Client) DeadLetters(ctx context.Context, id domain.WebhookID) ([]webhooks.DeadLetter, error) {
	return get[[]webhooks.DeadLetter](ctx, c, webhookPath(id)+"/dead-letters")
}

// Redeliver orders a subscription's dead letters again.
func (c Client) Redeliver(ctx context.Context, id domain.WebhookID) (command.Redelivery, error) {
	return call[command.Redelivery](ctx, c, http.MethodPost, webhookPath(id)+"/redeliver", nil)
}

// ResumeWebhook ends a pause, and has a subscription's endpoint tried at once.
func (c Client) ResumeWebhook(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return call[operations.Receipt](ctx, c, http.MethodPost, webhookPath(id)+"/resume", nil)
}

// WebhookEvents describes the types of event that are commonly subscribed to.
func (c Client) WebhookEvents(ctx context.Context) ([]query.WebhookEvent, error) {
	return get[[]query.WebhookEvent](ctx, c, "/webhook-events")
}

// CreateWebhook adds a subscription.
func (c Client) CreateWebhook(ctx context.Context, request command.NewWebhook) (command.WebhookSaved, error) {
	return post[command.WebhookSaved](ctx, c, "/webhooks", request)
}

// EditWebhook changes some of a subscription's settings.
func (c Client) EditWebhook(ctx context.Context, id domain.WebhookID, edit command.WebhookEdit) (command.WebhookSaved, error) {
	return post[command.WebhookSaved](ctx, c, webhookPath(id)+"/edit", edit)
}

// TestWebhook has a test event posted to a subscription's endpoint.
func (c Client) TestWebhook(ctx context.Context, id domain.WebhookID) (webhooks.TestResult, error) {
	return call[webhooks.TestResult](ctx, c, http.MethodPost, webhookPath(id)+"/test", nil)
}

// PauseWebhook stops a subscription's deliveries until it is resumed.
func (c Client) PauseWebhook(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return call[operations.Receipt](ctx, c, http.MethodPost, webhookPath(id)+"/pause", nil)
}

// RemoveWebhook ends a subscription for good.
func (c Client) RemoveWebhook(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return call[operations.Receipt](ctx, c, http.MethodPost, webhookPath(id)+"/remove", nil)
}
