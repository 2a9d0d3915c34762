package api

import (
	"context"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// WebhookPath names a subscription in a route.
type WebhookPath struct {
	Webhook domain.WebhookID `path:"webhook"`
}

func (r routes) registerWebhooks() {
	route(r, analyst, get, "/webhooks", "list-webhooks", "List the subscriptions to outgoing webhooks",
		func(ctx context.Context, c caller, _ *struct{}) ([]query.Webhook, error) {
			return c.Queries.Webhooks.List(ctx)
		})
	route(r, analyst, get, "/webhook-events", "list-webhook-events", "Describe the types of event that are commonly subscribed to",
		func(context.Context, caller, *struct{}) ([]query.WebhookEvent, error) {
			return query.WebhookEvents(), nil
		})
	route(r, admin, post, "/webhooks", "create-webhook", "Add a webhook",
		func(ctx context.Context, c caller, in *struct{ Body command.NewWebhook }) (command.WebhookSaved, error) {
			return c.Commands.Webhooks.Create(ctx, in.Body)
		})
	route(r, admin, post, "/webhooks/{webhook}/edit", "edit-webhook", "Change some of a webhook's settings, and keep the rest",
		func(ctx context.Context, c caller, in *struct {
			WebhookPath
			Body command.WebhookEdit
		},
		) (command.WebhookSaved, error) {
			return c.Commands.Webhooks.Edit(ctx, in.Webhook, in.Body)
		})
	route(r, admin, post, "/webhooks/{webhook}/test", "test-webhook", "Post a test event, and say how the endpoint answered",
		func(ctx context.Context, c caller, in *WebhookPath) (webhooks.TestResult, error) {
			return c.Commands.Webhooks.Test(ctx, in.Webhook)
		})
	route(r, admin, post, "/webhooks/{webhook}/pause", "pause-webhook", "Keep a webhook's events until it is resumed",
		func(ctx context.Context, c caller, in *WebhookPath) (operations.Receipt, error) {
			return c.Commands.Webhooks.Pause(ctx, in.Webhook)
		})
	route(r, admin, post, "/webhooks/{webhook}/remove", "remove-webhook", "Remove a webhook, and give up the events that it is owed",
		func(ctx context.Context, c caller, in *WebhookPath) (operations.Receipt, error) {
			return c.Commands.Webhooks.Remove(ctx, in.Webhook)
		})
	route(r, analyst, get, "/webhooks/{webhook}/dead-letters", "list-dead-letters",
		"List the events that a webhook's endpoint did not take",
		func(ctx context.Context, c caller, in *WebhookPath) ([]webhooks.DeadLetter, error) {
			return c.Queries.Webhooks.DeadLetters(ctx, in.Webhook)
		})
	route(r, admin, post, "/webhooks/{webhook}/resume", "resume-webhook", "End a pause, and try the endpoint now, even after a 410",
		func(ctx context.Context, c caller, in *WebhookPath) (operations.Receipt, error) {
			return c.Commands.Webhooks.Resume(ctx, in.Webhook)
		})
	route(r, admin, post, "/webhooks/{webhook}/redeliver", "redeliver", "Order a webhook's dead letters again",
		func(ctx context.Context, c caller, in *WebhookPath) (command.Redelivery, error) {
			return c.Commands.Webhooks.Redeliver(ctx, in.Webhook)
		})
}
